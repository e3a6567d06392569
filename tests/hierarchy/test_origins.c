/* Each request carries the PC of its reference, however that reached the front. */
#include "feed/terms.h"
#include "hierarchy/hierarchy.h"
#include "support/block_program.h"
#include "support/reading.h"

typedef struct requests {
    cmi_event *events;
    size_t count;
    cmi_back back; /* only for its cores' PCs */
    cmi_core cores[CMI_MAX_CORES];
} requests;

static void collect(void *context, const cmi_event *events, size_t count)
{
    requests *all = context;
    all->back.cores = all->cores;
    all->events = realloc(all->events, (all->count + count + 1) * sizeof *events);
    for (const cmi_event *event = events; event < events + count; event++) {
        if (event->code == (CMI_EVENT_RESET | CMI_EVENT_LEAVES_PC))
            all->cores[event->core].origin = event->address;
        /* Which hits a front tells of can depend on where batches end. */
        if (!cmi_event_is_access(event->code) || (event->code & CMI_EVENT_PLACE) == CMI_EVENT_HELD)
            continue;
        all->events[all->count] = *event;
        all->events[all->count++].origin =
            cmi_origin_at(cmi_back_pc_of(&all->back, event)) | (event->origin & CMI_ORIGIN_KIND);
    }
}

/* The misses of a front that takes each reference alone, with the origins that they should have. */
static requests expected_requests(const scenario *s)
{
    requests all = {0};
    uint64_t pcs[CMI_MAX_CORES] = {0};
    cmi_front *front = malloc(sizeof *front);
    expect_ok(cmi_front_init(front, s->parsed, CMI_CACHES, CMI_FOR_JOURNAL, collect, &all));
    for (const cm_ref *ref = s->refs; ref < s->refs + s->count; ref++) {
        if (ref->kind == CM_FETCH || ref->kind == CM_MARK)
            pcs[ref->core] = ref->address;
        size_t first = all.count;
        cmi_front_take(front, ref);
        cmi_front_drain(front);
        for (size_t i = first; i < all.count; i++)
            all.events[i].origin = cmi_origin_at(pcs[ref->core]) | cmi_min(ref->kind, CM_PREFETCH);
    }
    cmi_front_destroy(front);
    free(front);
    return all;
}

static void expect_origins(const scenario *s, cm_hierarchy *h)
{
    requests expected = expected_requests(s), got = {0};
    cmi_journal_replay(&h->state->chains[CMI_CACHES].journal, collect, &got);
    expect_in(s, got.count == expected.count, "%zu requests, not %zu", got.count, expected.count);
    for (size_t i = 0; i < got.count; i++)
        expect_in(s, got.events[i].origin == expected.events[i].origin,
                  "request %zu has the origin %" PRIx64 ", not %" PRIx64, i, got.events[i].origin,
                  expected.events[i].origin);
    free(got.events);
    free(expected.events);
    cm_hierarchy_free(h);
}

static cm_hierarchy *keeping_pcs(scenario *s)
{
    s->parsed->keeps_pcs = true;
    return scenario_hierarchy(s, true);
}

PROPERTY(batches_of_references_give_each_request_its_pc, 80)
{
    cm_hierarchy *h = keeping_pcs(s);
    scenario_warm(s, h, 0, s->count);
    expect_origins(s, h);
}

PROPERTY(blocks_give_each_request_its_pc, 80)
{
    block_program program = block_program_of(s);
    cm_hierarchy *h = keeping_pcs(s);
    for (size_t next = 0; next < program.count;) {
        cm_block_batch batch = block_program_batch(s, &program, &next, program.count);
        expect_ok_in(s, cm_warm_blocks(h, program.table, &batch));
    }
    expect_origins(s, h);
    block_program_free(&program);
}

/* --- Sources without fetches --- */

enum {
    ROWS = 70000, /* past the look-ahead for instructions */
    FIRST_PC = 0x400000
};

static uint64_t pc_of_row(uint64_t row)
{
    return FIRST_PC + row % 97 * 4;
}

static void add_varint(written *bytes, uint64_t value)
{
    for (; value > 0x7f; value >>= 7)
        add_integer(bytes, (value & 0x7f) | 0x80, 1);
    add_integer(bytes, value, 1);
}

static void add_packet(written *bytes, uint64_t pc, uint64_t address)
{
    const uint64_t fields[] = {1 << 3, 0, 2 << 3, 1, 3 << 3, address, 4 << 3, 1, 7 << 3, pc};
    written packet = {0};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        add_varint(&packet, fields[i]);
    add_varint(bytes, packet.size);
    add_bytes(bytes, packet.bytes, packet.size);
    free(packet.bytes);
}

static void add_entry(written *bytes, uint16_t type, uint16_t size, uint64_t value)
{
    add_integer(bytes, type | (uint32_t)size << 16, 4);
    add_integer(bytes, value, 8);
}

static const struct {
    given how;
    const char *start;
    const char *row;
} sources[] = {
    {{.format = "pinatrace"}, "", "0x%" PRIx64 ": R 0x%" PRIx64 "\n"},
    {{.format = "csv"}, "pc,address,kind\n", "0x%" PRIx64 ",0x%" PRIx64 ",read\n"},
    {{.format = "csv"}, "ip,address,kind\n", "%" PRIu64 ",0x%" PRIx64 ",read\n"},
    {{.columns = "pc:hex,address:hex,kind"}, "", "%" PRIx64 ",%" PRIx64 ",read\n"},
    {{.format = "gem5"}, "gem5\x02\x18\x01", NULL},
    {{.format = "drmemtrace"}, "", NULL},
};

static written source_bytes(int source)
{
    enum {
        READ = 0,
        INSTRUCTION = 10,
        HEADER = 25,
        FOOTER = 26
    };
    bool is_entries = !sources[source].row && !*sources[source].start;
    written bytes = {0};
    add_text(&bytes, "%s", sources[source].start);
    if (is_entries)
        add_entry(&bytes, HEADER, 0, 7);
    for (uint64_t row = 0; row < ROWS; row++) {
        if (sources[source].row) {
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
            add_text(&bytes, sources[source].row, pc_of_row(row), row * 64);
        } else if (is_entries) {
            add_entry(&bytes, INSTRUCTION, 0, pc_of_row(row));
            add_entry(&bytes, READ, 1, row * 64);
        } else {
            add_packet(&bytes, pc_of_row(row), row * 64);
        }
    }
    if (is_entries)
        add_entry(&bytes, FOOTER, 0, 0);
    return bytes;
}

static void expect_window(cm_trace *trace, const char *spec, uint64_t from, uint64_t to)
{
    cm_config *config;
    cm_hierarchy *h;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_hierarchy_new(config, &h));
    expect_ok(cm_hierarchy_keep_journal(h, CM_UNBOUNDED));
    expect_ok(cm_warm_trace(h, trace, from, to, NULL));

    requests got = {0};
    cmi_journal_replay(&h->state->chains[CMI_CACHES].journal, collect, &got);
    ck_assert_uint_eq(got.count, to - from);
    ck_assert_uint_eq(h->state->span.seen.instructions, to - from);
    ck_assert_uint_eq(h->state->span.seen.references, (to - from) << config->keeps_pcs);
    for (size_t i = 0; i < got.count; i++)
        expect(got.events[i].address == (from + i) * 64 &&
                   cmi_origin_pc(got.events[i].origin) ==
                       (config->keeps_pcs ? pc_of_row(from + i) : 0),
               "row %zu has the origin %" PRIx64, (size_t)from + i, got.events[i].origin);
    free(got.events);
    cm_hierarchy_free(h);
    cm_config_free(config);
}

START_TEST(data_alone_brings_its_pcs_to_those_who_ask)
{
    written bytes = source_bytes(_i);
    cm_trace *trace;
    expect_ok(open_bytes(bytes, sources[_i].how, &trace));
    expect_window(trace, "l1=1K:2,keep-pcs", 4001, ROWS);
    expect_window(trace, "l1=1K:2", 3, 5000);
    expect_window(trace, "l1=1K:2,keep-pcs", 5000, 9001);
    ck_assert_pstr_eq(cm_trace_warning(trace, 0), NULL);
    cm_trace_free(trace);
    free(bytes.bytes);
}
END_TEST

START_TEST(a_trace_without_pcs_says_so)
{
    cm_config *config;
    cm_trace *trace;
    expect_ok(cm_config_parse("l1=1K:2,keep-pcs", &config));
    expect_ok(cm_trace_from_refs(&(cm_ref){.address = 64}, 1, &trace));
    cmi_trace_suit(trace, config);
    ck_assert(strstr(cm_trace_warning(trace, 0), "no PCs"));
    cm_trace_free(trace);
    cm_config_free(config);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("origins", &tests);
    tcase_add_test(tests, batches_of_references_give_each_request_its_pc);
    tcase_add_test(tests, blocks_give_each_request_its_pc);
    tcase_add_loop_test(tests, data_alone_brings_its_pcs_to_those_who_ask, 0,
                        sizeof sources / sizeof *sources);
    tcase_add_test(tests, a_trace_without_pcs_says_so);
    return suite;
}
