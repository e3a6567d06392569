/* Spike's commit log, QEMU's execlog and Ramulator's CPU traces. */
#include <stdlib.h>

#include "support/reading.h"

/* clang-format off */
#define NAMED(name, content, ...) {.text = (content), .outcome = {__VA_ARGS__}, .how.format = (name)}
#define RV64 "core   0: 3 0x0000000000001000 "
#define RV32 "core   0: 0 0x00001000 "
#define ZERO "0x0000000000000000"

TEXT_CASES(spike,
    CASE("core   0: 3 0x0000000080002004 (0x0002b303) x6  0x0000000000000007 mem 0x0000000080006000\n",
         .refs = "i80002004,4 r80006000,8", .format = "spike"),
    /* lbu, lhu, lwu, flw, flq */
    CASE(RV32 "(0x0002c303) x6  0x00000007 mem 0x00000010\n" RV32 "(0x0002d303) mem 0x00000020\n"
         RV64 "(0x0002e303) mem 0x30\n" RV32 "(0x0002a307) c1_fflags 0x0 f6  0x0 mem 0x40\n"
         RV64 "(0x0002c307) mem 0x50\n",
         .refs = "i1000,4 r10,1 i1000,4 r20,2 i1000,4 r30,4 i1000,4 r40,4 i1000,4 r50,16"),
    /* sb, sh, sd, and sb as old versions print it */
    CASE(RV64 "(0x00628023) mem 0x10 0x07\n" RV64 "(0x00629023) mem 0x20 0x0007\n"
         RV64 "(0x0062b023) mem 0x30 " ZERO "\n" RV64 "(0x00628023) mem 0x40 0x7\n",
         .refs = "i1000,4 w10,1 i1000,4 w20,2 i1000,4 w30,8 i1000,4 w40,1"),
    /* amoadd.w, lr.d, an sc.d that fails, hlv.h */
    CASE(RV64 "(0x0062a32f) x6  " ZERO " mem 0x10 mem 0x10 0x00000001\n"
         RV64 "(0x1002b32f) x6  " ZERO " mem 0x20\n" RV64 "(0x1862b32f) x6  0x1\n"
         RV64 "(0x6402c373) x6  0x1 mem 0x30\n",
         .refs = "i1000,4 r10,4 w10,4 i1000,4 r20,8 i1000,4 i1000,4 r30,2"),
    /* c.lw, c.ldsp, c.flw, c.fld, c.lbu, c.lhu, cm.pop */
    CASE(RV64 "(0x4108) x10 0x0 mem 0x10\n" RV64 "(0x60a2) x1  0x0 mem 0x20\n"
         RV32 "(0x6108) f10 0x0 mem 0x30\n" RV32 "(0x2108) f10 0x0 mem 0x40\n"
         RV32 "(0x8108) mem 0x50\n" RV32 "(0x8508) mem 0x60\n" RV32 "(0xba52) mem 0x7c mem 0x78\n",
         .refs = "i1000,2 r10,4 i1000,2 r20,8 i1000,2 r30,4 i1000,2 r40,8 i1000,2 r50,1 "
                 "i1000,2 r60,2 i1000,2 r7c,4 r78,4"),
    /* vle16.v, vluxei8.v, vse32.v */
    CASE(RV64 "(0x02055087) e32 mf2 l2 v1  0x00000000000000000000000000000000 c8_vstart " ZERO
         " mem 0x10 mem 0x12\n" RV64 "(0x06250087) e64 m1 l2 v1  0x00 mem 0x20 mem 0x80\n"
         RV64 "(0x020560a7) c8_vstart " ZERO " mem 0x30 0x00000001 mem 0x34 0x00000002\n",
         .refs = "i1000,4 r10,2 r12,2 i1000,4 r20,8 r80,8 i1000,4 w30,4 w34,4"),
    CASE("core   1: 3 0x10 (0x4108) mem 0x80\ncore1000: 1 0x20 (0x0001)\n",
         .refs = "i10,2@1 r80,4@1 i20,2@1000"),
    CASE("core   0: >>>>  main\ncore   0: 0x00001000 (0x00004108) c.lw    a0, 0(a0)\n"
         RV32 "(0x4108) mem 0x10\ncore   0: exception trap_load_page_fault, epc 0x00001002\n"
         "core   0:           tval 0x00000000\ncore   0: Executed 2 times\n"
         "core   0: trigger action 1\n", .refs = "i1000,2 r10,4"),
    CASE("3 0x00001000 (0x0002a303) x 6 0x00000007 mem 0x00000010\n", .refs = "i1000,4 r10,4",
         .format = "spike"),
    CASE("bbl loader\n" RV32 "(0x0001)\nHello\nscore? " RV32 "(0x0001)\n", .refs = "i1000,2 i1000,2",
         .warning = "line 4: skipped the text before"),
    CASE("core   0: 0x00001000 (0x00000297) auipc   t0, 0x0\n", .error = "with --log-commits"),
    CASE(RV32 "(0x0001)\n" RV32 "(0x4108) mem\n", .error = "line 2: the address is missing"),
    CASE(RV32 "(0x4108) lmem 0x10\n", .error = "line 1: 'lmem' is not a register"),
    NAMED("spike", RV32 "(0x41\n", .error = "line 1: 0xPC and (0xINSTRUCTION) must follow"),
    NAMED("spike", "core65536: 3 0x10 (0x0001)\n", .error = "past the limit of 65535"))

TEXT_CASES(execlog,
    CASE("0, 0x402000, 0xf9400001, \"ldr x1, [x0]\", load, 0x00606000\n",
         .refs = "i402000,1 r606000,1", .format = "execlog"),
    CASE("1, 0x10, 0xa9bf7bfd, \"stp x29, x30, [sp, #-0x10]!\", store, 0x00000080, store, 0x00000088"
         ", sp -> 0x0000000000000080\n0, 0x20, 0xa4, \"movsb\", load, 0x00000001, store, 0x00000002\n"
         "0, 0x24, 0x0, \"load, 0x5, \"x\"\", x0 -> 0x01, x1 -> 0x02\n0, 0x28, 0x0, \"\"\n\n\n",
         .refs = "i10,1@1 w80,1@1 w88,1@1 i20,1 r1,1 w2,1 i24,1 i28,1"),
    CASE("0, 0x10, 0x1, \"ldp\", load, 0x40000000, RAM, load, 0x40000008, RAM, x0 -> 0x01\n",
         .refs = "i10,1 r40000000,1 r40000008,1", .warning = "data addresses are physical"),
    CASE("0, 0x10, 0x1, \"movs\", store, 0x09000000, soc,uart 0, load, 0x40000000, RAM\n",
         .refs = "i10,1 r40000000,1", .warning = "skipped an access to the device 'soc,uart 0'"),
    CASE("0, 0x10, 0x1, \"nop\"\nHello, world\n0, 0x14, 0x1, \"nop\"\n", .refs = "i10,1 i14,1",
         .warning = "line 2: skipped 'Hello, world'"),
    CASE("0, 0x10, 0x1, \"ldr\", load\n", .error = "line 1: the address is missing"),
    CASE("0, 0x10, 0x1, \"ldr\", lo\n", .error = "line 1: 'lo' is not load, store or a register"),
    NAMED("execlog", "0, 0x10, 0x1, \"ld\n", .error = "line 1: an opcode and a disassembly"),
    NAMED("execlog", "65536, 0x10, 0x1, \"\"\n", .error = "past the limit of 65535"))

TEXT_CASES(ramulator,
    CASE("0 65536\n2 131072\n9 196608 65536\n4 262144\n", .format = "ramulator",
         .refs = "r10000,1+1 r20000,1+3 r30000,1+10 w10000,1 r40000,1+5"),
    CASE("0 65536\n2 131072\n4 262144\n", .refs = "r10000,1+1 r20000,1+3 r40000,1+5",
         .warning = "guessed to be ramulator"),
    CASE("0 64000\n1 128000 64000\n", .refs = "rfa00,1+1 r1f400,1+2 wfa00,1", .warning = "guessed"),
    {"0 65536\n2 131072\n", {.format = "din", .warning = ""}, {.name = "a.din"}},
    CASE("0 10000000\n1 20000000\n2 400000\n", .format = "din"),
    CASE("12 0x1000\n7 0x2040 0x1000\n", .refs = "r1000,1+13 r2040,1+8 w1000,1"),
    CASE("70000 131072 65536\n", .refs = "m0,0+65535 r20000,1+4466 w10000,1"),
    CASE("10 8192\n20 4096\n30 8192\n40 4096\n50 8192\n", .error = "guessed to be din"),
    NAMED("ramulator", "3 64 W\n0 128 R\n", .refs = "w40,1+4 r80,1+1"),
    NAMED("ramulator", "3 64 128 192\n", .error = "line 1: '192' follows the record"),
    NAMED("ramulator", "3 64\n3\n", .error = "line 2: the address is missing"),
    NAMED("ramulator", "4294967296 64\n", .error = "past the limit of 2^32 - 1"))
/* clang-format on */

START_TEST(a_line_may_span_batches)
{
    written text = {0};
    for (int line = 0; line < 3; line++) {
        add_text(&text, RV64 "(0x02050087)");
        for (int i = 0; i < 5000; i++)
            add_text(&text, " mem 0x%x", 5000 * line + i);
        add_text(&text, "\n");
    }
    const reading *got = read_bytes(text, (given){.piped = _i});
    expect_outcome(got, (outcome){.format = "spike"});
    ck_assert_uint_eq(got->count, 15003);
    for (size_t i = 0; i < got->count; i++)
        ck_assert_uint_eq(got->refs[i].address, i % 5001 ? i - 1 - i / 5001 : 0x1000);
    free(text.bytes);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("simulator logs", &tests);
    add_text_cases(tests, spike);
    add_text_cases(tests, execlog);
    add_text_cases(tests, ramulator);
    tcase_add_loop_test(tests, a_line_may_span_batches, 0, 2);
    return suite;
}
