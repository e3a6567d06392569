/* A journal gives back the events that it was given, in few bytes, however it is put together. */
#include <stdlib.h>

#include "journal/journal.h"
#include "model/table.h"
#include "support/random.h"
#include "support/suite.h"

enum {
    SEVERAL_CHUNKS = 40000 /* events */
};

static cmi_journal journal_with_lines_of(uint8_t data_bits, uint8_t code_bits)
{
    return (cmi_journal){.coder.shifts = {[CMI_DATA] = data_bits, [CMI_CODE] = code_bits}};
}

/* Steps of every length, and each field both at its usual values and at its largest. */
static cmi_event *random_events(rng *r, const cmi_journal *journal, size_t count)
{
    cmi_event *events = model_allocate(count, sizeof *events), e = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t step = rng_next(r) >> rng_below(r, 64);
        e.address += rng_percent(r, 50) ? step : 0 - step;
        e.address = rng_percent(r, 2) ? 0 - rng_below(r, 2) : e.address;
        e.code = (uint16_t)rng_below(r, rng_percent(r, 60) ? 32 : CMI_EVENT_OWN_PREFETCH);
        e.detail = (uint32_t)rng_below(r, rng_percent(r, 90) ? 65 : 100000);
        e.core = rng_percent(r, 90) ? e.core : (uint16_t)rng_below(r, 256);
        events[i] = e;
        if (cmi_event_is_access(e.code) || (e.code & CMI_EVENT_TYPE) == CMI_EVENT_SYNC)
            events[i].address &= UINT64_MAX << journal->coder.shifts[cmi_stream_of(e.code)];
    }
    return events;
}

static void record_in_batches(rng *r, cmi_journal *journal, const cmi_event *events, size_t count)
{
    for (size_t done = 0, batch; done < count; done += batch) {
        batch = rng_below(r, rng_percent(r, 80) ? 10 : 9000);
        batch = batch < count - done ? batch : count - done;
        expect_ok(cmi_journal_record(journal, events + done, batch));
        if (rng_percent(r, 3))
            cmi_journal_seal(journal);
    }
}

typedef struct expectation {
    const cmi_event *next;
    size_t left;
} expectation;

static void compare_events(void *context, const cmi_event *events, size_t count)
{
    expectation *e = context;
    expect(count <= e->left && memcmp(events, e->next, count * sizeof *events) == 0,
           "the events differ within %zu of the last %zu", count, e->left);
    e->next += count;
    e->left -= count;
}

/* Clears the journal. */
static void expect_events(cmi_journal *journal, const cmi_event *events, size_t count)
{
    expectation e = {events, count};
    uint64_t bytes = 0;
    cmi_journal_replay(journal, compare_events, &e);
    for (size_t i = 0; i < journal->chunk_count; i++) {
        expect(journal->chunks[i]->size <= CMI_CHUNK_CAPACITY, "chunk %zu is too large", i);
        bytes += journal->chunks[i]->size;
    }
    ck_assert_uint_eq(e.left, 0);
    ck_assert_uint_eq(journal->events, count);
    ck_assert_uint_eq(journal->bytes, bytes);
    cmi_journal_clear(journal);
}

START_TEST(any_events_come_back)
{
    rng r = rng_seeded((uint64_t)_i);
    cmi_journal journal = journal_with_lines_of((uint8_t)(_i * 3), (uint8_t)rng_below(&r, 41));
    cmi_event *events = random_events(&r, &journal, SEVERAL_CHUNKS);
    for (int round = 0; round < 2; round++) { /* a cleared journal can be used again */
        record_in_batches(&r, &journal, events, SEVERAL_CHUNKS);
        ck_assert_uint_gt(journal.chunk_count, 2);
        expect_events(&journal, events, SEVERAL_CHUNKS);
    }
    free(events);
}
END_TEST

START_TEST(joined_journals_share_chunks_and_still_go_their_own_ways)
{
    rng r = rng_seeded((uint64_t)_i);
    cmi_journal early = journal_with_lines_of(6, 5), late = early;
    cmi_event *events = random_events(&r, &early, SEVERAL_CHUNKS);
    size_t start = rng_below(&r, 1000), joined_at = SEVERAL_CHUNKS - rng_below(&r, 1000);
    record_in_batches(&r, &early, events, start);
    record_in_batches(&r, &late, events + start, joined_at - start);

    size_t early_chunks = early.chunk_count;
    expect_ok(cmi_journal_extend(&early, &late));
    ck_assert_ptr_eq(early.chunks[early_chunks], late.chunks[0]);
    record_in_batches(&r, &late, events + joined_at, SEVERAL_CHUNKS - joined_at);
    expect_events(&late, events + start, SEVERAL_CHUNKS - start);
    record_in_batches(&r, &early, events + joined_at, SEVERAL_CHUNKS - joined_at);
    expect_events(&early, events, SEVERAL_CHUNKS);
    free(events);
}
END_TEST

/* Files hold these bytes, so they must stay as docs/snapshot-format.md gives them. */
static const cmi_event worked_events[] = {
    {.address = 0x1000, .code = CMI_EVENT_FRESH},
    {.address = 0x0fc0, .code = CMI_EVENT_REPLACES | CMI_EVENT_WRITES, .detail = 7, .core = 2},
    {.address = 5, .code = CMI_EVENT_TALLY, .core = 1},
};
static const uint8_t worked_bytes[] = {
    0x42, 0x00, 0x20, 0x08, 0x02, 0x89, 0x47, 0x00, 0x01, 0x80, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0,
};

START_TEST(records_have_the_documented_bytes)
{
    cmi_journal journal = journal_with_lines_of(6, 6);
    expect_ok(cmi_journal_record(&journal, worked_events, 3));
    ck_assert_uint_eq(journal.bytes, sizeof worked_bytes);
    ck_assert_mem_eq(journal.chunks[0]->bytes, worked_bytes, sizeof worked_bytes);
    expect_events(&journal, worked_events, 3);
}
END_TEST

static void ignore_events(void *context, const cmi_event *events, size_t count)
{
    (void)context, (void)events, (void)count;
}

START_TEST(a_chunk_that_ends_inside_a_record_is_noticed)
{
    cmi_journal journal = journal_with_lines_of(6, 6);
    for (size_t size = 1; size <= sizeof worked_bytes; size++) {
        bool is_whole = size == 3 || size == 5 || size == 7 || size == sizeof worked_bytes;
        expect_ok(cmi_journal_add_chunk(&journal, worked_bytes, size));
        ck_assert(cmi_journal_replay_chunk(&journal, size - 1, ignore_events, NULL) == is_whole);
    }
    cmi_journal_clear(&journal);
}
END_TEST

START_TEST(a_miss_anywhere_in_a_48_bit_space_takes_at_most_8_bytes)
{
    rng r = rng_seeded(1);
    cmi_journal journal = journal_with_lines_of(6, 6);
    for (int i = 0; i < 1000; i++) {
        cmi_event miss =
            cmi_event_of(rng_next(&r) >> 22 << 6, CMI_EVENT_REPLACES | CMI_EVENT_WRITES, 63, 0);
        uint64_t before = journal.bytes;
        expect_ok(cmi_journal_record(&journal, &miss, 1));
        expect(journal.bytes - before <= 8, "event %d is too long", i);
    }
    cmi_journal_clear(&journal);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("journal", &tests);
    tcase_add_loop_test(tests, any_events_come_back, 0, 5);
    tcase_add_loop_test(tests, joined_journals_share_chunks_and_still_go_their_own_ways, 0, 5);
    tcase_add_test(tests, records_have_the_documented_bytes);
    tcase_add_test(tests, a_chunk_that_ends_inside_a_record_is_noticed);
    tcase_add_test(tests, a_miss_anywhere_in_a_48_bit_space_takes_at_most_8_bytes);
    return suite;
}
