/* The targets for traces in text. The codecs and UTF-16 ride along with din. */
#include <inttypes.h>
#include <string.h>
#include <zstd.h>

#include "base/crc32.h"
#include "fuzz/target.h"
#include "fuzz/trace_checks.h"
#include "fuzz/workload.h"

#define TEXT_TARGET(format, ...)                                                                   \
    static const char *const format##_texts[] = {__VA_ARGS__};                                     \
    static bool run_##format(input in)                                                             \
    {                                                                                              \
        return check_formats(in, (const char *[]){#format}, 1);                                    \
    }                                                                                              \
    static void write_##format##_seed(FILE *out, unsigned number)                                  \
    {                                                                                              \
        put_mode(out, number, 0);                                                                  \
        fputs(format##_texts[number], out);                                                        \
    }                                                                                              \
    const fuzz_target fuzz_##format = {#format, run_##format, write_##format##_seed,               \
                                       COUNT_OF(format##_texts)}

TEXT_TARGET(xdin, "i 408ed4 4\nr 7ffd8c7c 10\nw 7ffd8c7c 8\nm 10 1\nc 0 0\nv 40 40\n",
            "A title\r\n# a comment\r\nI\t0x400000 4 text\r\nW ffffffffffffffff 2\r\n",
            "r 1000 20000\ni 0 1\n");

TEXT_TARGET(lackey, "==12== Lackey\nI  0400d7d4,8\n M 0421c7f0,4\n L 04f6b868,8\n S 7ff0005c8,8\n",
            "SB 0400d7d4\nI  0400d7d4,3\nhelloI  0400d7d7,2\noutput\n--12-- done\n l 10,1\n",
            " L 10,70000\r M 20,1\r");

TEXT_TARGET(pinatrace, "0x400810: R 0x602040\n0x400814: W 0x602048\n0x400818: R (nil)\n#eof\n",
            "0x400810: R 0x602040  8  0x1f\n0x400814: W 0x602048 4 0 ; TID: 7\n",
            "R 4096\nW 8192.0\nR 8.192E+03\n");

TEXT_TARGET(execlog, "0, 0x400, 0xf9400001, \"ldr x1, [x0]\", load, 0x00606000, x1 -> 0x07\n",
            "1, 0x10, 0xa4, \"movsb\", load, 0x40000000, RAM, store, 0x09000000, pl011\nHello\n",
            "0, 0x404, 0xf9000001, \"str x1, [x0]\", store, 0x00606000\n");

TEXT_TARGET(spike, "core   0: 3 0x80002004 (0x0062a32f) x6  0x00000007 mem 0x10 mem 0x10 0x0001\n",
            "core   1: >>>>  main\nhi core   1: 0 0x10 (0x06250087) e64 mf2 l2 mem 0x20 mem 0x80\n",
            "3 0x00001000 (0x4108) x 6 0x00000007 c8_vstart 0x0 mem 0x00000010\n");

TEXT_TARGET(ramulator, "0 65536\n2 131072\n9 196608 65536\n", "70000 0x20000\n8 0x40 0x1000\n");

/* The first variant starts with a list of columns. */
static const struct {
    const char *columns;
    const char *table;
} tables[] = {
    {NULL, "kind,address,size\nfetch,0x400,4\nr,0x1000,8\nmodify,0x1008,8\nflush,0,64\n"},
    {NULL, "A title\n\"Addr (hex)\";is_write;tid\n\"7ffe\";true;70\n10;0;9\n"},
    {NULL, "obj_id|op|time\n7|28|1\n144115188075855873|2a|2\n"},
    {NULL, "address\tbytes\tcpu\n8192.0\t8\t0\n8.192E+03\t70000\t1\n"},
    {NULL, "# address,size\n0x10,4\n"},
    {NULL, "1 r 2b000010 4\n0 w 2b000014 8\n"},
    {NULL, "key,thread,op\nred,main,get\nblue,io,set\nred,main,get\n"},
    {NULL, "op address (hex) size_bits\nread 10 64\n"},
    {"-,kind,address:hex:x4", "# 0 3a001000 2\n# 1 3a001008 1\n"},
    {"pc,address:hex,kind", "0x400, 1000, W\n0x404, 1040, R\n"},
    {"address=Adresse:dec,kind=3", "No;Adresse;Art\n1;4096;R\n"},
    {"kind,-,address,size:hex", "r x 10 8\nw y 20 10\n"},
};

static bool run_csv(input in)
{
    uint8_t mode = take_byte(&in);
    char *columns = (mode & VARIANT_MASK) == 1 ? text_of(take_part(&in)) : NULL;
    bool accepted = check_trace(in, mode, (cm_trace_options){.format = "csv", .columns = columns});
    free(columns);
    return accepted;
}

static void write_csv_seed(FILE *out, unsigned number)
{
    bool is_listed = number < COUNT_OF(tables);
    put_mode(out, number, is_listed && tables[number].columns);
    if (!is_listed)
        put_refs(out, "csv", small_program(), 12, 12);
    else if (tables[number].columns)
        fprintf(out, "%s" JOINT "%s", tables[number].columns, tables[number].table);
    else
        fputs(tables[number].table, out);
}

const fuzz_target fuzz_csv = {"csv", run_csv, write_csv_seed, COUNT_OF(tables) + 1};

static const char din_text[] = "A title\r\n2 408ed4\r\n0 0x10 text\r\n// a comment\r\n4\xc2\xa0"
                               "10\r\n";
static const input din_bytes = {(const uint8_t *)din_text, sizeof din_text - 1};

static void put_plain(FILE *out)
{
    put_input(out, din_bytes);
}

static void put_program(FILE *out)
{
    const cm_ref *refs = small_program();
    for (size_t i = 0; i < 12; i++)
        fprintf(out, "%d %" PRIx64 "\n", refs[i].kind, refs[i].address);
}

static void put_wide_text(FILE *out, size_t width)
{
    put_number(out, 0xfeff, width);
    for (const char *at = "2 400\n1 80\n"; *at; at++)
        put_number(out, (uint8_t)*at, width);
}

static void put_utf16(FILE *out)
{
    put_wide_text(out, 2);
}

static void put_utf32(FILE *out)
{
    put_wide_text(out, 4);
}

static void put_zstd(FILE *out)
{
    uint8_t packed[2 * sizeof din_text];
    size_t size = ZSTD_compress(packed, sizeof packed, din_bytes.bytes, din_bytes.size, 1);
    require(!ZSTD_isError(size));
    put_input(out, (input){packed, size});
}

#ifdef CMI_HAVE_ZLIB
/* With one stored block. */
static void put_gzip(FILE *out)
{
    fputs("\x1f\x8b\x08", out);
    put_number(out, 0, 7);
    put_number(out, 1, 1);
    put_number(out, din_bytes.size, 2);
    put_number(out, ~din_bytes.size, 2);
    put_plain(out);
    put_number(out, cmi_crc32(0, din_bytes.bytes, din_bytes.size), 4);
    put_number(out, din_bytes.size, 4);
}
#endif

#ifdef CMI_HAVE_LIBZIP
#define MEMBER "chunk.0"

/* What a member's header and its entry in the directory have in common. */
static void put_zip_fields(FILE *out)
{
    put_number(out, 10, 4);
    put_number(out, 0, 6);
    put_number(out, cmi_crc32(0, din_bytes.bytes, din_bytes.size), 4);
    put_number(out, din_bytes.size, 4);
    put_number(out, din_bytes.size, 4);
    put_number(out, strlen(MEMBER), 4);
}

/* With one stored member. */
static void put_zip(FILE *out)
{
    long start = ftell(out);
    fputs("PK\3\4", out);
    put_zip_fields(out);
    fputs(MEMBER, out);
    put_plain(out);

    long directory = ftell(out);
    fputs("PK\1\2\n\3", out);
    put_zip_fields(out);
    put_number(out, 0, 6);
    put_number(out, 0, 8);
    fputs(MEMBER, out);

    long end = ftell(out);
    fputs("PK\5\6", out);
    put_number(out, 0, 4);
    put_number(out, 1, 2);
    put_number(out, 1, 2);
    put_number(out, (uint64_t)(end - directory), 4);
    put_number(out, (uint64_t)(directory - start), 4);
    put_number(out, 0, 2);
}
#endif

static void (*const din_writers[])(FILE *out) = {
    put_program, put_plain, put_utf16, put_utf32, put_zstd,
#ifdef CMI_HAVE_ZLIB
    put_gzip,
#endif
#ifdef CMI_HAVE_LIBZIP
    put_zip,
#endif
};

static bool run_din(input in)
{
    return check_formats(in, (const char *[]){"din"}, 1);
}

static void write_din_seed(FILE *out, unsigned number)
{
    put_mode(out, number, 0);
    din_writers[number](out);
}

const fuzz_target fuzz_din = {"din", run_din, write_din_seed, COUNT_OF(din_writers)};
