/* Text whose format or columns are guessed: what is assumed, what is doubted, and the cures. */
#include <stdio.h>
#include <stdlib.h>

#include "support/reading.h"

/* clang-format off */
#define LISTED(list, content, ...) \
    {.text = (content), .outcome = {__VA_ARGS__}, .how.columns = (list)}
#define BARE(content, wanted, list) \
    CASE(content, .refs = (wanted), .warning = "--columns " list " is assumed", .format = "csv")

TEXT_CASES(tables_with_no_header,
    BARE("l 0x2b000010 1\ns 0x2b000014 3\n", "r2b000010,1 w2b000014,1", "kind,address,-"),
    BARE("l 0x2b000010\n", "r2b000010,1", "kind,address"),
    BARE("1 r 2b000010\n0 w 2b000014\n", "r2b000010,1 w2b000014,1", "-,kind,address:hex"),
    BARE("0x51000040 R\n0x51000080 W\n", "r51000040,1 w51000080,1", "address,kind"),
    BARE("0x2000 READ 30000\n0x2040 WRITE 160\n", "r2000,1 w2040,1", "address,kind,-"),
    BARE("0x2000 P_MEM_WR 3\n0x2040 P_FETCH 16\n", "w2000,1 i2040,1", "address,kind,-"),
    BARE("7 R 0x2000 0x400100\n0 W 0x2040\n", "r2000,1 w2040,1", "-,kind,address,-"),
    BARE("LD 4096\nST 8192\n", "r1000,1 w2000,1", "kind,address"),
    BARE("0.5;read;0x10;8\n1.5;write;0x20;4\n", "r10,8 w20,4", "-,kind,address,size"),
    BARE("i 0x400\nr 0x10\nw 0x20\n", "i400,1 r10,1 w20,1", "kind,address"),
    BARE("2024 results\n2b000010 R\n", "r2b000010,1", "address:hex,kind"),
    BARE("memory address trace\n0x10 W\n", "w10,1", "address,kind"),
    BARE("R,4096.0,8.0\nW,8192.0,4E+00\n", "r1000,8 w2000,4", "kind,address,size"),
    CASE("0x10,R\n0x20,W\nTotal,2\n", .error = "line 3: the address 'Total' is not"),
    BARE("R:4:7ffe1000\nW:8:7ffe1008\n", "r7ffe1000,1 w7ffe1008,1", "kind,-,address:hex"),
    BARE("0x1000: W\n0x2000: R\n", "w1000,1 r2000,1", "address,kind"),
    CASE("obj_id size\nred 1\nblue 2\nred 1\n", .refs = "r0,1 r40,1 r0,1", .warning = "objects"),
    LISTED("object", "user:1\nuser:2\n", .refs = "r0,1 r40,1", .warning = "objects"),
    BARE("0x1000\n0x2000\n", "r1000,1 r2000,1", "address"),
    CASE("address,mode\n0x10,W\n", .refs = "w10,1", .warning = "'mode' is taken for the kind"),
    LISTED("kind,address:hex", "# 0 3a001000 2\n# 1 3a001008 1\n",
           .refs = "r3a001000,1 w3a001008,1", .warning = "their mark is no column"),
    CASE("# seed 12345\n# 2024\n", .refs = "", .warning = "holds no references"),
    CASE("# 0 3a001000\n1 20\n", .refs = "w20,4"))

TEXT_CASES(implausible_content,
    CASE("I 5600a000 3\nI 5600a003 5\nR 7ffc4000 8\nI 5600a034 10\n",
         .warning = "the sizes look decimal"),
    CASE("i 5600a000 b\ni 5600a00b 10\n", .refs = "i5600a000,11 i5600a00b,16"),
    CASE("0 0x6a4000\n2 0x5\n0 0x6a4004\n2 0xc\n", .warning = "din, but its fetches have tiny"),
    CASE("0 6a4000\n2 4\n2 8\n1 6a4004\n2 1b\n", .warning = "its fetches have tiny"),
    CASE("2 0\n0 6a4000\n2 4\n2 8\n2 40\n", .format = "din"),
    CASE("W 0x2000 0x0001e240\n", .warning = "xdin, but a size of 123456 bytes is implausible"),
    CASE("R 0x2000 3\nW 0x2040 7\n", .warning = "a size of 7 bytes is implausible"),
    CASE("0x400: W 0x2000 123456\n", .warning = "pinatrace, but a size of 123456 bytes"),
    CASE(" S 2000,123456\n", .warning = "lackey, but a size of 123456 bytes"),
    CASE("4 a0\n5 a0\n0 a0\n4 a0\n1 a0\n5 a0\n2 a0\n3 a0\n", .warning = "clean or invalidate"),
    {"W 0x2000 0x0001e240\n", {.format = "xdin"}, {.format = "xdin"}},
    CASE("0 10\n0 zz\n", .error = "the format was guessed to be din"),
    CASE(" L 10,1\n L 20\n", .error = "the format was guessed to be lackey"))

TEXT_CASES(units,
    CASE("op,address,size (bits)\nr,0x0,64\n", .refs = "r0,8"),
    CASE("op,address,Size [KiB]\nr,0x0,2\n", .refs = "r0,2048"),
    CASE("op,address,size_in_bits\nr,0x0,64\n", .refs = "r0,8"),
    CASE("op,address,size_bits,size\nr,0x0,64,2\n", .refs = "r0,2", .warning = "is not used"),
    CASE("op,address [hex],size (hex bytes)\nr,10,10\n", .refs = "r10,16"),
    CASE("op,address (64-bit),size (B)\nr,0x10,8\n", .refs = "r10,8"),
    CASE("op,address,instructions (thousands)\nr,0x0,2\n", .refs = "r0,1+2000"),
    CASE("op address size (in bits)\nread 0x0 64\n", .refs = "r0,8"),
    CASE("op,address,size (flits)\nr,0x0,2\n", .refs = "r0,2", .warning = "taken to count bytes"),
    CASE("op,address,size (bits)\nr,0x0,12\n", .error = "line 2: 12 bits are no whole number"),
    CASE("op,address (octal)\nr,10\n", .error = "has to be decimal or hexadecimal"),
    LISTED("kind,address,size", "x,y,z (bits)\nr,0x0,64\n", .refs = "r0,8", .warning = "skipped"),
    LISTED("address=y,size=z (bits)", "x,y,z (bits)\nr,0x0,64\n", .refs = "r0,8"),
    LISTED("address:hex:x64,size:bits", "10,16\n", .refs = "r400,2"),
    LISTED("address:x2", "0x8000000000000000\n", .error = "line 1: the address times 2 is past"),
    LISTED("address:bits", "1\n", .error = "only sizes can", .status = CM_ERROR_ARGUMENT))

TEXT_CASES(names,
    CASE("obj_id,size\nkey-red,10\nkey-blue,20\nkey-red,10\n", .refs = "r0,1 r40,1 r0,1",
         .warning = "names objects", .format = "csv"),
    CASE("time,key,op\n1,a,get\n2,A,set\n3,\"a\",get\n", .refs = "r0,1 w40,1 r0,1", .warning = ""),
    CASE("obj_id,op\n7,r\n007,r\n1f,r\n7,r\n", .refs = "r0,1 r40,1 r80,1 r0,1",
         .warning = "only some, such as '1f', are"),
    CASE("key,op,address\nx,r,0x10\n", .refs = "r10,1", .warning = "'key' is not used"),
    CASE("thread,op,address\nmain,r,0x1\nio,r,0x2\nmain,r,0x3\n", .refs = "r1,1 r2,1@1 r3,1"),
    CASE("obj_id,op\nred,r\n,r\n", .error = "line 3: the object is missing"),
    CASE("obj_id,op\n1,r\n1.40737E+14,r\n", .error = "may have been rounded"),
    CASE("obj_id,size\nred,1\nTotal,1\n", .refs = "r0,1", .warning = "line 3: looks like a total"),
    CASE("obj_id,size\nred,1\nsum,1\ntotal,1\nred,1\nsum,1\n```\n", .refs = "r0,1 r40,1 r80,1 r0,1",
         .warning = "line 7: skipped a Markdown fence"),
    CASE("obj_id,size\nred,1\nThe end\n", .warning = "line 3: has only one cell"),
    LISTED("object", "red\nblue\nred\n", .refs = "r0,1 r40,1 r0,1", .warning = "names objects"),
    LISTED("object", "obj_id\nred\n", .refs = "r0,1", .warning = "skipped 'obj_id'"),
    LISTED("object", "My ids\n3\n", .refs = "rc0,1", .warning = "skipped 'My ids'"))

TEXT_CASES(a_last_line_may_be_cut,
    CASE("0x400810: R 0x602040\n0x400814: W 0x6020", .refs = "r602040,1 w6020,1",
         .warning = "line 2: has no line end, so the last record may be cut"),
    CASE("0x400810: R 0x602040\n#eof", .refs = "r602040,1"),
    LISTED("-,kind,address:hex", "# 0 3a001000\n# 1 3a00", .warning = "may be cut"))

/* Each text draws an error or a warning, whose first list of columns gives these references. */
static const struct {
    const char *text;
    const char *refs;
} cures[] = {
    {"# 0 3a001000 2\n# 1 3a001008 1\n", "r3a001000,1 w3a001008,1"},
    {"# made by hand\n#r,0x1000\n#w,0x2000\n", "r1000,1 w2000,1"},
    {"0x400810 R 0x602040\n0x400814 W 0x602048\n", "r602040,1 w602048,1"},
    {"0x400810,0x602040\n", "r602040,1"},
    {"0x602040 0\n0x602048 1\n", "r602040,1 w602048,1"},
    {"7 1 0x602040\n9 0 0x602048\n", "w602040,1 r602048,1"},
    {"1 1 0x602040\n1 0 0x602048\n", "w602040,1 r602048,1"},
    {"4096\n8192\n", "r1000,1 r2000,1"},
    {"W 0x2000 0x0001e240\n", "w2000,1"},
    {"W 0x2000 0xdeadbeefdeadbeef\n", "w2000,1"},
    {"I 5600a000 3\nI 5600a034 10\n", "i5600a000,3 i5600a034,10"},
    {"0 65536\n1 131072\n", "r10000,1 w20000,1"},
    {"size,op,address\n8,w,1000\n", "w1000,8"},
    {"// 0 3a001000\n// 1 3a001008\n", "r3a001000,1 w3a001008,1"},
    {"# 0x1000\n# 0x2000\n", "r1000,1 r2000,1"},
    {"1,red,10\n2,blue,20\n3,red,10\n", "r0,1 r40,1 r0,1"},
    {"red,10\nblue,20\nred,10\n", "r0,1 r40,1 r0,1"},
    {"10 red\n20 blue\n30 red\n", "r0,1 r40,1 r0,1"},
    {"0 7ffe1000 W\n1 7ffe2000 R\n", "w7ffe1000,1 r7ffe2000,1"},
    {"op,vaddr,paddr\nw,0x1,0x2\n", "w1,1"},
    {"op,address,cpu,tid\nw,0x1,1,2\n", "w1,1@1"},
    {"op,address,size (words)\nw,0x10,2\n", "w10,8"},
    {"op,address,size (kB)\nw,0x10,2\n", "w10,2048"},
    {"op,address (lines)\nw,0x10\n", "w400,1"},
};
/* clang-format on */

static void expect_cure(written text, const char *refs)
{
    const reading *got = read_bytes(text, (given){0});
    const char *message = got->status == CM_OK ? got->warnings : got->error;
    const char *advice = strstr(message, "--columns ");
    expect(advice, "'%s' suggests no columns", message);
    char list[256];
    advice += strlen("--columns ");
    snprintf(list, sizeof list, "%.*s", (int)strcspn(advice, " ;\n"), advice);
    expect_outcome(read_bytes(text, (given){.columns = list}),
                   (outcome){.refs = refs, .warning = ""});
}

START_TEST(suggested_columns_work)
{
    expect_cure(bytes_of(cures[_i].text), cures[_i].refs);
}
END_TEST

START_TEST(a_long_instruction_may_come_late)
{
    written text = {0};
    add_repeated(&text, "I 5600a000 3\n", 20000);
    add_text(&text, "I 5600a034 11\n");
    expect_outcome(read_bytes(text, (given){0}), (outcome){.warning = "the sizes look decimal"});
    free(text.bytes);
}
END_TEST

START_TEST(a_name_may_come_late)
{
    written text = {0};
    add_text(&text, "obj_id,op\n");
    add_repeated(&text, "12345678,r\n", 20000);
    add_text(&text, "red,r\n");
    expect_outcome(read_bytes(text, (given){0}),
                   (outcome){.error = "line 20002: the object 'red'"});
    expect_cure(text, NULL);
    free(text.bytes);
}
END_TEST

START_TEST(decimal_addresses_in_din_are_doubted)
{
    written text = {0};
    for (int i = 0; i < 100; i++)
        add_text(&text, _i ? "%d %d\n" : "%d %x\n", i % 2, 1000000 + 4 * i);
    expect_outcome(read_bytes(text, (given){0}),
                   (outcome){.format = "din", .warning = _i ? "addresses look decimal" : NULL});
    free(text.bytes);
}
END_TEST

START_TEST(a_binary_guess_is_named)
{
    written file = {0};
    for (int i = 0; i < 1000; i++)
        add_bytes(&file, "\xa0\4\0\0\4\0\2\0", 8);
    add_bytes(&file, "\xa0\4\0\0\4\0\7\0", 8);
    expect_outcome(read_bytes(file, (given){0}),
                   (outcome){.error = "0 to 5; the format was guessed to be dinero-binary"});
    ck_assert_ptr_null(
        strstr(read_bytes(file, (given){.format = "dinero-binary"})->error, "guessed"));
    free(file.bytes);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("guesses", &tests);
    add_text_cases(tests, tables_with_no_header);
    add_text_cases(tests, implausible_content);
    add_text_cases(tests, units);
    add_text_cases(tests, names);
    add_text_cases(tests, a_last_line_may_be_cut);
    tcase_add_loop_test(tests, suggested_columns_work, 0, sizeof cures / sizeof cures[0]);
    tcase_add_test(tests, a_long_instruction_may_come_late);
    tcase_add_test(tests, a_name_may_come_late);
    tcase_add_loop_test(tests, decimal_addresses_in_din_are_doubted, 0, 2);
    tcase_add_test(tests, a_binary_guess_is_named);
    return suite;
}
