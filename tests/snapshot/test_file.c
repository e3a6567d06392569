/* Snapshot files: damage of every kind is refused with its place, and a failed write loses nothing.
 */
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <zstd.h>

#include "base/bytes.h"
#include "base/crc32.h"
#include "base/file.h"
#include "snapshot/snapshot.h"
#include "support/scenario.h"
#include "support/worked.h"

/* It needs every kind of section. */
#define SPEC "l1=128:2,l2=256:2:drrip,dtlb=2:2:page=64,page=64,translate=first-touch,classify"

enum {
    HEADER_SIZE = 12,
    VERSION_AT = 8,
    HEAD_SIZE = 20,
    CRC_SIZE = 4
};

typedef struct file {
    uint8_t *bytes;
    size_t size;
} file;

/* Frees the snapshot. */
static file file_of(cm_snapshot *snapshot)
{
    void *bytes;
    size_t size;
    expect_ok(cm_snapshot_encode(snapshot, &bytes, &size));
    cm_snapshot_free(snapshot);
    return (file){bytes, size};
}

static cm_snapshot *sample(void)
{
    return state_after(SPEC, "A wB C D wE A vC F");
}

/* Decodes a copy of just that size, so that a sanitizer sees any read past the end. */
static cm_status decode(file f, cm_snapshot **out)
{
    uint8_t *copy = malloc(f.size ? f.size : 1);
    expect(copy, "out of memory");
    cm_status status = cm_snapshot_decode(memcpy(copy, f.bytes, f.size), f.size, out);
    free(copy);
    return status;
}

/* Returns the byte offset that the message starts with. */
static size_t expect_refusal(file f, cm_status expected, const char *words)
{
    cm_snapshot *out = NULL;
    cm_status status = decode(f, &out);
    const char *message = cm_last_error();
    expect(status == expected && !out, "status %d for %zu bytes: %s", status, f.size, message);
    expect(strncmp(message, "byte ", 5) == 0 && strstr(message, words), "'%s' lacks '%s'", message,
           words);
    return strtoul(message + 5, NULL, 10);
}

START_TEST(a_file_cut_at_any_length_is_refused)
{
    file whole = file_of(sample());
    expect_refusal((file){whole.bytes, 0}, CM_ERROR_FORMAT, "empty");
    for (size_t size = 1; size < whole.size; size++)
        expect(expect_refusal((file){whole.bytes, size}, CM_ERROR_FORMAT, "cut short") <= size,
               "the place is past the end: %s", cm_last_error());
    cm_free(whole.bytes);
}
END_TEST

START_TEST(any_changed_byte_is_refused_at_or_before_its_place)
{
    static const uint8_t changes[] = {0x01, 0x20, 0xff};
    file f = file_of(sample());
    for (size_t at = 0; at < f.size; at++) {
        f.bytes[at] ^= changes[_i];
        size_t place;
        if (at < VERSION_AT)
            place = expect_refusal(f, CM_ERROR_FORMAT, "not a snapshot");
        else if (at < HEADER_SIZE && cmi_load32(f.bytes + VERSION_AT) != 0)
            place = expect_refusal(f, CM_ERROR_UNSUPPORTED, "version");
        else
            place = expect_refusal(f, CM_ERROR_FORMAT, "damaged");
        expect(place <= at, "byte %zu was changed: %s", at, cm_last_error());
        f.bytes[at] ^= changes[_i];
    }
    cm_free(f.bytes);
}
END_TEST

START_TEST(a_later_version_is_refused_with_both_numbers)
{
    file f = file_of(sample());
    cmi_store32(f.bytes + VERSION_AT, 2);
    expect_refusal(f, CM_ERROR_UNSUPPORTED, "version 2, and this library reads up to version 1");
    cm_free(f.bytes);
}
END_TEST

/* --- Files with right checksums, which another program might write --- */

static size_t next_section(file f, size_t at)
{
    return at + HEAD_SIZE + cmi_load64(f.bytes + at + 4) + CRC_SIZE;
}

static size_t find_section(file f, const char *tag)
{
    size_t at = HEADER_SIZE;
    while (at < f.size && memcmp(f.bytes + at, tag, 4) != 0)
        at = next_section(f, at);
    expect(at < f.size, "there is no section %s", tag);
    return at;
}

static void renew_checksums(file f)
{
    uint32_t crc = cmi_crc32(0, f.bytes, HEADER_SIZE);
    for (size_t at = HEADER_SIZE; at < f.size; at = next_section(f, at)) {
        size_t end = next_section(f, at) - CRC_SIZE;
        crc = cmi_crc32(crc, f.bytes + at, end - at);
        cmi_store32(f.bytes + end, crc);
    }
}

/* Puts an uncompressed section in the place of the bytes [from, to). Frees `f`. */
static file spliced(file f, size_t from, size_t to, const char *tag, const void *content,
                    size_t size)
{
    size_t section = HEAD_SIZE + size + CRC_SIZE;
    file result = {malloc(from + section + f.size - to), from + section + f.size - to};
    expect(result.bytes, "out of memory");
    memcpy(result.bytes, f.bytes, from);
    memcpy(result.bytes + from, tag, 4);
    cmi_store64(result.bytes + from + 4, size);
    cmi_store64(result.bytes + from + 12, size);
    memcpy(result.bytes + from + HEAD_SIZE, content, size);
    memcpy(result.bytes + from + section, f.bytes + to, f.size - to);
    renew_checksums(result);
    free(f.bytes);
    return result;
}

START_TEST(only_a_section_marked_as_optional_is_skipped)
{
    file f = file_of(sample());
    size_t at = find_section(f, "CNTR");
    f = spliced(f, at, at, "note", "later", 5);
    cm_snapshot *decoded, *original = sample();
    expect_ok(decode(f, &decoded));
    ck_assert_pstr_eq(difference_between(decoded, original), NULL);

    f = spliced(f, at, at, "NOTE", "later", 5);
    ck_assert_uint_eq(expect_refusal(f, CM_ERROR_FORMAT, "'NOTE' where 'CNTR' is due"), at);
    cm_snapshot_free(decoded);
    cm_snapshot_free(original);
    free(f.bytes);
}
END_TEST

START_TEST(nothing_may_follow_the_end)
{
    file f = file_of(sample());
    size_t size = f.size;
    f = spliced(f, size, size, "note", "", 0);
    ck_assert_uint_eq(expect_refusal(f, CM_ERROR_FORMAT, "follow the end"), size);
    free(f.bytes);
}
END_TEST

#define BYTES(text)              text, sizeof(text) - 1
#define NO_DRAWS                 "\0\0\0\0\0\0\0\0\0\0\0\0"
#define SET(number, warm, count) number "\0\0\0" warm "\0\0\0" count "\0\0\0"
#define LINE(way, flags, number) way "\0\0\0" flags number "\0\0\0\0\0\0\0"

/* Each replaces the first section with its tag, in a snapshot of l1=256:2. */
static const struct {
    const char *tag;
    const char *content;
    size_t size;
    const char *words; /* null if it is right */
} forgeries[] = {
    {"CONF", BYTES("l1=256:2\0l2=1K:2"), "zero byte"},
    {"WNDW", BYTES("\1"), "ends early"},
    {"CNTR", BYTES("\1"), "ends early"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\2", "\1") LINE("\1", "\1", "\3")), NULL},
    {"LINE", BYTES(NO_DRAWS SET("\2", "\2", "\0")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\3", "\0")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\1", "\0") SET("\1", "\1", "\0")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\1", "\1") LINE("\1", "\1", "\3")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\2", "\1") LINE("\1", "\2", "\3")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\2", "\1") LINE("\1", "\1", "\2")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\2", "\2") LINE("\1", "\1", "\3")), "cannot hold"},
    {"LINE", BYTES(NO_DRAWS SET("\1", "\2", "\2") LINE("\0", "\0", "\3") LINE("\1", "\0", "\3")),
     "cannot hold"},
    {"JRNL", BYTES("\x41\x01"), NULL},
    {"JRNL", BYTES("\x41\x02"), "cannot take"},         /* a third way */
    {"JRNL", BYTES("\x08\x01\x41\x00"), "cannot take"}, /* a second core */
    {"JRNL", BYTES("\x42\x00"), "cannot take"},         /* a record cut short */
};

START_TEST(content_that_no_hierarchy_could_have_is_refused)
{
    file f = file_of(state_after("l1=256:2", "A"));
    size_t at = find_section(f, forgeries[_i].tag);
    f = spliced(f, at, next_section(f, at), forgeries[_i].tag, forgeries[_i].content,
                forgeries[_i].size);
    cm_snapshot *decoded = NULL;
    if (forgeries[_i].words)
        ck_assert_uint_eq(expect_refusal(f, CM_ERROR_FORMAT, forgeries[_i].words), at);
    else
        expect_ok(decode(f, &decoded));
    cm_snapshot_free(decoded);
    free(f.bytes);
}
END_TEST

#define MISS(place, way, address) "\0\0" place way "\0" address "\0\0\0\0\0\0\0"
#define FILLS(way, address)       MISS("\x08", way, address)
#define REPLACES(way, address)    MISS("\x10", way, address)

/* Journals of l1=128:2, in which each event could be right by itself. */
static const struct {
    const char *content;
    size_t size;
    cm_status status;
} journals[] = {
    {BYTES(FILLS("\0", "\x40") FILLS("\1", "\x80") REPLACES("\0", "\xc0")), CM_OK},
    {BYTES(FILLS("\0", "\x40") FILLS("\1", "\x80") REPLACES("\0", "\x80")), CM_ERROR_FORMAT},
    {BYTES(REPLACES("\0", "\x80")), CM_ERROR_FORMAT},
};

START_TEST(a_journal_that_contradicts_itself_gives_no_state)
{
    file f = file_of(state_after("l1=128:2", "A"));
    f = spliced(f, find_section(f, "JRNL"), find_section(f, "DONE"), "JRNL", journals[_i].content,
                journals[_i].size);
    cm_snapshot *decoded, *replayed = NULL;
    expect_ok(decode(f, &decoded));
    cm_status status = cm_retarget(decoded, cm_snapshot_config(decoded), &replayed);
    ck_assert_int_eq(status, journals[_i].status);
    ck_assert(status == CM_OK || strstr(cm_last_error(), "contradict"));
    cm_snapshot_free(replayed);
    cm_snapshot_free(decoded);
    free(f.bytes);
}
END_TEST

/* The real cache can take these, but a filter has started cold again, and has no line to replace.
 */
START_TEST(a_forged_summary_is_not_summarised_again)
{
    enum {
        WAYS = 128,
        COUNT = 2 * WAYS + 2
    };
    cmi_event events[COUNT];
    for (uint64_t i = 0; i < COUNT; i++) {
        uint32_t place = i > WAYS && i < COUNT - 1 ? CMI_EVENT_REPLACES : CMI_EVENT_FRESH;
        events[i] =
            cmi_event_of(i * 64, (i == WAYS ? 0 : CMI_EVENT_NEXT_LEVEL) | place, i % WAYS, 0);
    }
    cm_snapshot *early = state_after("l1=128:2,l2=8K:full", ""), *late, *merged;
    cm_hierarchy *h;
    expect_ok(cm_hierarchy_new(cm_snapshot_config(early), &h));
    expect_ok(cm_hierarchy_keep_summary(h, CM_DEFAULT_JOURNAL_BUDGET));
    expect_ok(cm_snapshot_take(h, &late));
    expect_ok(cmi_journal_record(&late->state->chains[CMI_CACHES].journal, events, COUNT));
    late = encoded_and_decoded(late);

    expect_ok(cm_merge(early, late, CM_MERGE_EXACT, &merged));
    ck_assert_int_eq(window_of(merged).journal, CM_JOURNAL_OVER_BUDGET);
    cm_snapshot_free(merged);
    cm_snapshot_free(late);
    cm_snapshot_free(early);
    cm_hierarchy_free(h);
}
END_TEST

START_TEST(a_configuration_from_a_later_version_is_unsupported)
{
    file f = file_of(sample());
    f = spliced(f, HEADER_SIZE, next_section(f, HEADER_SIZE), "CONF", BYTES("l1=1K:2:unheard"));
    expect_refusal(f, CM_ERROR_UNSUPPORTED, "unheard");
    free(f.bytes);
}
END_TEST

/* Changes a few bytes inside one section that is neither the configuration nor the last. */
static file with_changed_content(scenario *s, file f)
{
    size_t at = 0, seen = 0;
    for (size_t next = next_section(f, HEADER_SIZE); next_section(f, next) < f.size;
         next = next_section(f, next))
        if (rng_below(&s->rng, ++seen) == 0 ||
            (memcmp(f.bytes + next, "JRNL", 4) == 0 && rng_percent(&s->rng, 50)))
            at = next;

    size_t stored = cmi_load64(f.bytes + at + 4), size = cmi_load64(f.bytes + at + 12);
    uint8_t *content = malloc(size + 1);
    char tag[4];
    expect(content, "out of memory");
    memcpy(tag, f.bytes + at, sizeof tag);
    if (stored == size)
        memcpy(content, f.bytes + at + HEAD_SIZE, size);
    else
        expect(ZSTD_decompress(content, size, f.bytes + at + HEAD_SIZE, stored) == size, "no zstd");
    for (uint64_t changes = 1 + rng_below(&s->rng, 3); changes > 0 && size > 0; changes--)
        content[rng_below(&s->rng, size)] ^= (uint8_t)(1U << rng_below(&s->rng, 8));
    f = spliced(f, at, next_section(f, at), tag, content, size);
    free(content);
    return f;
}

PROPERTY(whatever_is_accepted_can_be_used, 150)
{
    size_t cut = scenario_cut(s, 0, s->count < 300 ? s->count : 300);
    file f = with_changed_content(s, file_of(scenario_window(s, 0, cut)));
    cm_snapshot *decoded = NULL, *merged = NULL;
    cm_status status = decode(f, &decoded);
    expect_in(s, status == CM_OK || status == CM_ERROR_FORMAT, "%s", cm_last_error());
    if (status == CM_OK) {
        cm_hierarchy *h = scenario_hierarchy(s, false);
        expect_ok_in(s, cm_hierarchy_restore(h, decoded));
        scenario_warm(s, h, 0, cut);
        cm_snapshot_free(encoded_and_decoded(frozen(h)));
        if (window_of(decoded).journal == CM_JOURNAL_KEPT)
            status = cm_retarget(decoded, s->parsed, &merged);
        expect_in(s, status == CM_OK || status == CM_ERROR_FORMAT, "%s", cm_last_error());
        if (merged)
            cm_snapshot_free(encoded_and_decoded(merged));
    }
    cm_snapshot_free(decoded);
    free(f.bytes);
}

/* --- On disk --- */

START_TEST(errors_name_the_file)
{
    char *path = scratch_path("named.cms"), *astray = scratch_path("no-folder/a.cms");
    cm_snapshot *snapshot = sample(), *out;
    expect_error(cm_snapshot_load(path, &out), CM_ERROR_IO, "named.cms: No such file");
    expect_error(cm_snapshot_save(snapshot, astray), CM_ERROR_IO, "no-folder/a.cms");
    expect_ok(cmi_file_write_all(path, BYTES("2 400000\n")));
    expect_error(cm_snapshot_load(path, &out), CM_ERROR_FORMAT, "named.cms: byte 0: not a snap");
    cm_snapshot_free(snapshot);
    free(astray);
    free(path);
}
END_TEST

START_TEST(an_endless_file_that_is_no_snapshot_is_refused_at_once)
{
    cm_snapshot *out;
    expect_error(cm_snapshot_load("/dev/zero", &out), CM_ERROR_FORMAT, "not a snapshot");
}
END_TEST

static cm_status save_with_room_for(rlim_t bytes, const cm_snapshot *snapshot, const char *path)
{
    struct rlimit usual;
    expect(getrlimit(RLIMIT_FSIZE, &usual) == 0, "cannot read the limit");
    signal(SIGXFSZ, SIG_IGN);
    expect(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, usual.rlim_max}) == 0, "no limit");
    cm_status status = cm_snapshot_save(snapshot, path);
    expect(setrlimit(RLIMIT_FSIZE, &usual) == 0, "cannot lift the limit");
    return status;
}

START_TEST(a_failed_write_leaves_the_old_file_and_nothing_else)
{
    char *path = scratch_path("kept.cms"), *pattern = scratch_path("kept.cms*");
    cm_snapshot *old = state_after("l1=64:1", "wA"), *new = sample(), *loaded;
    expect_ok(cm_snapshot_save(old, path));
    cm_status status = save_with_room_for(100, new, path);
    expect_error(status, CM_ERROR_IO, "kept.cms: File too large");

    glob_t found;
    ck_assert_int_eq(glob(pattern, 0, NULL, &found), 0);
    ck_assert_uint_eq(found.gl_pathc, 1);
    expect_ok(cm_snapshot_load(path, &loaded));
    ck_assert_pstr_eq(difference_between(loaded, old), NULL);
    globfree(&found);
    cm_snapshot_free(loaded);
    cm_snapshot_free(old);
    cm_snapshot_free(new);
    free(pattern);
    free(path);
}
END_TEST

START_TEST(a_file_holds_the_bytes_of_the_encoding)
{
    char *path = scratch_path("same.cms"), *saved;
    size_t size;
    cm_snapshot *snapshot = sample();
    expect_ok(cm_snapshot_save(snapshot, path));
    expect_ok(cmi_file_read_all(path, SIZE_MAX / 2, &saved, &size));
    file again = file_of(saved_and_loaded(snapshot));
    ck_assert_uint_eq(size, again.size);
    ck_assert_mem_eq(saved, again.bytes, size);
    cm_free(again.bytes);
    free(saved);
    free(path);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("snapshot file", &tests);
    tcase_add_test(tests, a_file_cut_at_any_length_is_refused);
    tcase_add_loop_test(tests, any_changed_byte_is_refused_at_or_before_its_place, 0, 3);
    tcase_add_test(tests, a_later_version_is_refused_with_both_numbers);
    tcase_add_test(tests, only_a_section_marked_as_optional_is_skipped);
    tcase_add_test(tests, nothing_may_follow_the_end);
    tcase_add_loop_test(tests, content_that_no_hierarchy_could_have_is_refused, 0,
                        sizeof forgeries / sizeof *forgeries);
    tcase_add_loop_test(tests, a_journal_that_contradicts_itself_gives_no_state, 0,
                        sizeof journals / sizeof *journals);
    tcase_add_test(tests, a_forged_summary_is_not_summarised_again);
    tcase_add_test(tests, a_configuration_from_a_later_version_is_unsupported);
    tcase_add_test(tests, whatever_is_accepted_can_be_used);
    tcase_add_test(tests, errors_name_the_file);
    tcase_add_test(tests, an_endless_file_that_is_no_snapshot_is_refused_at_once);
    tcase_add_test(tests, a_failed_write_leaves_the_old_file_and_nothing_else);
    tcase_add_test(tests, a_file_holds_the_bytes_of_the_encoding);
    return suite;
}
