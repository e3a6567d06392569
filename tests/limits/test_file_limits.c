/* The limits of docs/limits.md on what a file may hold, or claim to. */
#include <zstd.h>

#include "base/compiler.h"
#include "base/crc32.h"
#include "limits/caps.h"
#include "support/reading.h"
#include "trace/native/layout.h"

typedef cm_status loader(const char *path);

static cm_status count_trace(const char *path, const char *format, const char *columns)
{
    cm_trace_options options = {sizeof options, .format = format, .columns = columns};
    cm_trace *trace = NULL;
    cm_trace_counts counts = CM_INIT(cm_trace_counts);
    cm_status status = cm_trace_open(path, &options, &trace);
    if (status == CM_OK)
        status = cm_trace_count(trace, 0, CM_UNBOUNDED, NULL, &counts);
    cm_trace_free(trace);
    return status;
}

static cm_status load_trace(const char *path)
{
    return count_trace(path, NULL, NULL);
}

static cm_status load_csv(const char *path)
{
    return count_trace(path, "csv", NULL);
}

static cm_status load_bare_csv(const char *path)
{
    return count_trace(path, "csv", "address");
}

#define DEFINE_LOADER(type, ...)                                                                   \
    static cm_status load_##type(const char *path)                                                 \
    {                                                                                              \
        cm_##type *loaded = NULL;                                                                  \
        cm_status status = cm_##type##_load(__VA_ARGS__, &loaded);                                 \
        cm_##type##_free(loaded);                                                                  \
        return status;                                                                             \
    }

DEFINE_LOADER(config, path)
DEFINE_LOADER(space, path, CM_STREAM_ALL)
DEFINE_LOADER(cost_model, path)
DEFINE_LOADER(plan, path)
DEFINE_LOADER(histogram, path)
DEFINE_LOADER(vectors, path)
DEFINE_LOADER(timeline, path)
DEFINE_LOADER(snapshot, path)

/* Frees the bytes. */
static cm_status load_bytes(loader *load, written bytes)
{
    char *path = scratch_path("input");
    write_file(path, bytes);
    free(bytes.bytes);
    cm_status status = load(path);
    free(path);
    return status;
}

static const struct {
    loader *load;
    uint64_t limit;
} file_sizes[] = {{load_config, MIB},
                  {load_space, 64 * MIB},
                  {load_cost_model, 64 * MIB},
                  {load_plan, 1024 * MIB},
                  {load_histogram, 1024 * MIB}};

START_TEST(a_file_that_is_too_long_is_not_read_to_its_end)
{
    char *path = scratch_path("long"), words[64];
    write_file(path, bytes_of("# a hole follows"));
    ck_assert_int_eq(truncate(path, (off_t)file_sizes[_i].limit + 1), 0);
    snprintf(words, sizeof words, "limit of %zu bytes", (size_t)file_sizes[_i].limit);
    expect_error(file_sizes[_i].load(path), CM_ERROR_LIMIT, words);
    free(path);
}
END_TEST

/* A text is accepted with `most` pieces, and refused with one more. A piece prints its number. */
static const struct counted_text {
    loader *load;
    const char *start, *piece, *end;
    size_t most;
    cm_status status;
    const char *words;
} counted_texts[] = {
    {load_trace, "0 10\n#", "x", "\n", 131070, CM_ERROR_LIMIT, "131071 bytes"},
    {load_trace, "", "A title\n", "0 10\n1 20\n", 20, CM_ERROR_FORMAT, "A title"},
    {load_csv, "address", ",c%zu", "\n", 255, CM_ERROR_FORMAT, "limit of 256"},
    {load_bare_csv, "0x10", ",%zu", "\n", 255, CM_ERROR_FORMAT, "256"},
    {load_trace, "address,thread\n", "0x10,%zu\n", "", 65536, CM_ERROR_LIMIT, "65536"},
    {load_timeline, "interval", ",c%zu", "\n0\n", 250, CM_ERROR_LIMIT, "250 columns"},
};

static cm_status load_counted(const struct counted_text *text, size_t count)
{
    written bytes = {0};
    FILE *out = open_memstream((char **)&bytes.bytes, &bytes.size);
    expect(out, "out of memory");
    fputs(text->start, out);
    for (size_t i = 0; i < count; i++)
        fprintf(out, text->piece, i);
    fputs(text->end, out);
    fclose(out);
    return load_bytes(text->load, bytes);
}

START_TEST(a_text_may_reach_each_limit_and_not_pass_it)
{
    const struct counted_text *text = &counted_texts[_i];
    expect_ok(load_counted(text, text->most));
    expect_error(load_counted(text, text->most + 1), text->status, text->words);
}
END_TEST

static const struct {
    loader *load;
    const char *text;
    cm_status status;
    const char *words;
} claims[] = {
    {load_trace, "r 0 100000000\n", CM_OK, ""},
    {load_trace, "r 0 100000001\n", CM_ERROR_LIMIT, "4 GiB"},
    {load_trace, "gem5\x03\x0a\x01p\x81\x80\x08", CM_ERROR_FORMAT, "131072 bytes"},
    {load_vectors, "T:50000000:1\n", CM_OK, ""},
    {load_vectors, "T:50000001:1\n", CM_ERROR_LIMIT, "50000000"},
    {load_timeline, "interval,a\n4000000,1\n", CM_ERROR_LIMIT, "3999999"},
    {load_timeline, "interval,a,b,c,d,e,f,g,h,i,j,k,l,m,o,p,q,r\n3999999,1\n", CM_ERROR_LIMIT,
     "2^26 values"},
};

START_TEST(a_plan_has_at_most_256_columns)
{
    const struct counted_text header = {load_plan, "start,length", ",", .end = "\n"};
    expect_error(load_counted(&header, 254), CM_ERROR_FORMAT, "at least one sample");
    expect_error(load_counted(&header, 255), CM_ERROR_LIMIT, "256");
}
END_TEST

START_TEST(a_number_in_a_file_is_checked_before_it_is_acted_on)
{
    written bytes = {0};
    add_text(&bytes, "%s", claims[_i].text);
    expect_error(load_bytes(claims[_i].load, bytes), claims[_i].status, claims[_i].words);
}
END_TEST

/* Frees the bytes. */
static written compressed(written bytes)
{
    size_t room = ZSTD_compressBound(bytes.size);
    written packed = {malloc(room), 0};
    expect(packed.bytes, "out of memory");
    packed.size = ZSTD_compress(packed.bytes, room, bytes.bytes, bytes.size, 1);
    free(bytes.bytes);
    return packed;
}

static written filled(int byte, size_t size)
{
    written bytes = {malloc(size), size};
    expect(bytes.bytes, "out of memory");
    memset(bytes.bytes, byte, size);
    return bytes;
}

static written layered(unsigned layers)
{
    written bytes = {0};
    add_text(&bytes, "0 10\n");
    for (; layers > 0; layers--)
        bytes = compressed(bytes);
    return bytes;
}

START_TEST(compression_has_at_most_three_layers)
{
    expect_ok(load_bytes(load_trace, layered(3)));
    expect_error(load_bytes(load_trace, layered(4)), CM_ERROR_LIMIT, "3 times");
}
END_TEST

START_TEST(zstd_may_not_claim_a_window_of_4_gib)
{
    const unsigned least_window_log = 10, window_log = 32;
    written bytes = {0};
    add_integer(&bytes, ZSTD_MAGICNUMBER, 5);
    add_integer(&bytes, (window_log - least_window_log) << 3, 4);
    expect_error(load_bytes(load_trace, bytes), CM_ERROR_LIMIT, "2 GiB");
}
END_TEST

static void add_with_crc(written *bytes, const void *more, size_t size)
{
    add_bytes(bytes, more, size);
    add_integer(bytes, cmi_crc32(0, more, size), 4);
}

START_TEST(xz_may_not_claim_a_window_of_4_gib)
{
    written bytes = {0};
    add_bytes(&bytes,
              "\375"
              "7zXZ",
              6);
    add_with_crc(&bytes, "\0", 2);
    add_with_crc(&bytes, "\2\0\x21\1\x28\0\0", 8); /* LZMA2, with its largest dictionary */
    cm_status status = load_bytes(load_trace, bytes);
    if (status != CM_ERROR_UNSUPPORTED) /* as in a build without liblzma */
        expect_error(status, CM_ERROR_LIMIT, "2 GiB");
}
END_TEST

START_TEST(an_endless_vector_is_given_up)
{
    written piece = compressed(filled('T', MIB)), bytes = {0};
    for (size_t i = 0; i < 4096; i++)
        add_bytes(&bytes, piece.bytes, piece.size);
    free(piece.bytes);
    cap_growth(1024 * MIB);
    expect_error(load_bytes(load_vectors, bytes), CM_ERROR_LIMIT, "268435456 bytes");
}
END_TEST

/* A native trace that ends after one section, compressed so that its index is not looked for. */
static written cmt_with(uint32_t claimed_size, written payload)
{
    written bytes = {0};
    add_with_crc(&bytes, CMI_CMT_MAGIC "\1\0\0", offsetof(cmi_cmt_header, crc));
    cmi_cmt_section section = {.size = claimed_size,
                               .payload_crc = cmi_crc32(0, payload.bytes, payload.size)};
    memcpy(section.tag, CMI_CMT_BLOCK_TAG, sizeof section.tag);
    add_with_crc(&bytes, &section, offsetof(cmi_cmt_section, crc));
    add_bytes(&bytes, payload.bytes, payload.size);
    return compressed(bytes);
}

START_TEST(a_native_section_may_not_claim_more_than_16_mib)
{
    expect_error(load_bytes(load_trace, cmt_with(CMI_CMT_MAX_SECTION, bytes_of(""))),
                 CM_ERROR_FORMAT, "cut short");
    expect_error(load_bytes(load_trace, cmt_with(CMI_CMT_MAX_SECTION + 1, bytes_of(""))),
                 CM_ERROR_FORMAT, "header is damaged");
}
END_TEST

/* Each block has one stream, of one byte repeated. */
static const struct {
    uint64_t references;
    cmi_cmt_stream stream;
    uint8_t byte;
    uint32_t size;
    const char *words;
} blocks[] = {
    {CMI_CMT_MAX_REFERENCES + 1, CMI_CMT_ORDER, 0, 2, "too long"},
    {1, CMI_CMT_EXTRAS, 0, CMI_CMT_MAX_DECOMPRESSED + 1, "too large"},
    {1, CMI_CMT_SHAPES, 0, 8 * (CMI_CMT_MAX_ENTRIES + 1), "too many"},
    {1, CMI_CMT_LENGTHS, 1, CMI_CMT_MAX_RUNS + 1, "dictionary is too large"},
    {1, CMI_CMT_LENGTHS, CMI_CMT_MAX_RUN_LENGTH + 1, 1, "run is empty or too long"},
    {1, CMI_CMT_LENGTHS, CMI_CMT_MAX_RUN_LENGTH, CMI_CMT_MAX_ENTRIES / CMI_CMT_MAX_RUN_LENGTH + 1,
     "dictionary is too large"},
};

START_TEST(a_native_block_may_not_pass_its_limits)
{
    written frame = compressed(filled(blocks[_i].byte, blocks[_i].size)), payload = {0};
    cmi_cmt_block block = {.references = blocks[_i].references};
    block.streams[blocks[_i].stream].size = blocks[_i].size;
    block.streams[blocks[_i].stream].stored = (uint32_t)frame.size;
    add_bytes(&payload, &block, sizeof block);
    add_bytes(&payload, frame.bytes, frame.size);
    expect_error(load_bytes(load_trace, cmt_with((uint32_t)payload.size, payload)), CM_ERROR_FORMAT,
                 blocks[_i].words);
    free(frame.bytes);
    free(payload.bytes);
}
END_TEST

/* Each snapshot ends after its configuration. A size of 0 stands for the true one. */
static const struct {
    const char *config;
    uint64_t stored;
    uint64_t size;
    cm_status status;
    const char *words;
} snapshots[] = {
    {"l1=1K:2", UINT64_MAX, 0, CM_ERROR_FORMAT, "runs past the end"},
    {"l1=1K:2", 0, 256 * sizeof "l1=1K:2", CM_ERROR_FORMAT, "two sizes"},
    {"l1=1K:2", 0, UINT64_MAX, CM_ERROR_FORMAT, "two sizes"},
    {"l1=65G:16", 0, 0, CM_ERROR_UNSUPPORTED, "2^30 lines"},
    {"l1=64G:16", 0, 0, CM_ERROR_MEMORY, "bytes for l1"},
};

START_TEST(a_snapshot_gets_no_memory_for_an_empty_claim)
{
    size_t length = strlen(snapshots[_i].config);
    written bytes = {0};
    add_bytes(&bytes, "\211CMS\r\n\032\n\1\0\0\0CONF", 16);
    add_integer(&bytes, snapshots[_i].stored ? snapshots[_i].stored : length, 8);
    add_integer(&bytes, snapshots[_i].size ? snapshots[_i].size : length, 8);
    add_text(&bytes, "%s", snapshots[_i].config);
    add_integer(&bytes, cmi_crc32(0, bytes.bytes, bytes.size), 4);
    expect_error(load_bytes(load_snapshot, bytes), snapshots[_i].status, snapshots[_i].words);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = capped_suite("file limits", &tests);
    tcase_add_loop_test(tests, a_file_that_is_too_long_is_not_read_to_its_end, 0,
                        CMI_COUNT_OF(file_sizes));
    tcase_add_loop_test(tests, a_text_may_reach_each_limit_and_not_pass_it, 0,
                        CMI_COUNT_OF(counted_texts));
    tcase_add_loop_test(tests, a_number_in_a_file_is_checked_before_it_is_acted_on, 0,
                        CMI_COUNT_OF(claims));
    tcase_add_test(tests, a_plan_has_at_most_256_columns);
    tcase_add_test(tests, compression_has_at_most_three_layers);
    tcase_add_test(tests, zstd_may_not_claim_a_window_of_4_gib);
    tcase_add_test(tests, xz_may_not_claim_a_window_of_4_gib);
    tcase_add_test(tests, an_endless_vector_is_given_up);
    tcase_add_test(tests, a_native_section_may_not_claim_more_than_16_mib);
    tcase_add_loop_test(tests, a_native_block_may_not_pass_its_limits, 0, CMI_COUNT_OF(blocks));
    tcase_add_loop_test(tests, a_snapshot_gets_no_memory_for_an_empty_claim, 0,
                        CMI_COUNT_OF(snapshots));
    return suite;
}
