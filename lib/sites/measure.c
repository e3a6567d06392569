/*
 * Charging references to their sites. They go to the fronts one at a time. One that sends no event
 * has seldom changed more than the front's tallies; after any other, the counters are read and
 * compared. So nothing here knows a protocol's rules.
 */
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "feed/branches.h"
#include "feed/source.h"
#include "feed/terms.h"
#include "hierarchy/amend.h"
#include "hierarchy/front/origin.h"
#include "hierarchy/hierarchy.h"
#include "sites/ledger.h"
#include "trace/trace.h"
#include "trace/window.h"

/* One instance of a cache. */
typedef struct meter {
    cm_counters charged; /* its counters, as far as sites have been charged with them */
    size_t column;
} meter;

typedef struct watch {
    cm_hierarchy *h;
    cmi_chain_id chain;
    meter *meters; /* one for each node */
    cmi_event_sink *sink;
    void *sink_context;
    bool has_sent;
    uint64_t tallies[CMI_TALLIES]; /* charged to accounts since the meters were read */
    uint64_t pcs[CMI_MAX_CORES];
} watch;

typedef struct measurement {
    cm_hierarchy *h;
    cm_trace *trace;
    bool adds_marks; /* that cm_warm_trace() would not have asked for */
    watch watches[CMI_CHAINS];
    cmi_ledger ledger;
} measurement;

static cm_status watch_init(watch *w, cm_hierarchy *h, cmi_chain_id chain)
{
    const cmi_back *back = &h->state->chains[chain].back;
    w->h = h;
    w->chain = chain;
    w->meters = cmi_alloc(back->node_count, sizeof *w->meters);
    if (!w->meters)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < back->node_count; i++) {
        cmi_cache_place place;
        CMI_TRY(cmi_config_find(&h->config, back->nodes[i].cache.spec->name, &place));
        w->meters[i].column = cmi_column_of(&h->config, place);
    }
    return CM_OK;
}

static void pass_events_on(void *context, const cmi_event *events, size_t count)
{
    watch *w = context;
    w->has_sent = true;
    w->sink(w->sink_context, events, count);
}

/* Adds to `row`, unless that is null, what the caches have counted and no site has been charged. */
static void read_meters(watch *w, cm_counters *row)
{
    const cmi_back *back = &w->h->state->chains[w->chain].back;

    /* Sites add the cores up, so the first one's meters can stand for all. */
    for (unsigned side = 0; side < CMI_SIDES; side++)
        if (back->cores->first[side])
            cmi_add_tallies(w->tallies, side,
                            &w->meters[back->cores->first[side] - back->nodes].charged);
    memset(w->tallies, 0, sizeof w->tallies);

    for (size_t i = 0; i < back->node_count; i++) {
        meter *m = &w->meters[i];
        cm_counters now = back->nodes[i].counters;
        cmi_hierarchy_add_unreported(w->h, w->chain, &back->nodes[i], &now);
        if (memcmp(&now, &m->charged, sizeof now) == 0)
            continue;
        for (unsigned n = 0; row && n < CMI_COUNTERS; n++)
            cmi_counter_set(&row[m->column], n,
                            cmi_counter(&row[m->column], n) + cmi_counter(&now, n) -
                                cmi_counter(&m->charged, n));
        m->charged = now;
    }
}

/* `instructions` are those of the batch, up to and with this reference. */
static CMI_NOINLINE void take_alone(watch *w, cmi_ledger *ledger, size_t site, const cm_ref *ref,
                                    uint64_t instructions)
{
    cmi_front *front = &w->h->fronts[w->chain];
    const uint64_t *tallies = front->cores[ref->core].tallies;
    uint64_t before[CMI_TALLIES];
    memcpy(before, tallies, sizeof before);

    w->has_sent = false;
    if (w->chain == CMI_CACHES)
        cmi_tap_start(w->h->tap, cmi_time_span_end(&w->h->state->span) + instructions);
    if (w->chain == CMI_CACHES && w->h->translator)
        cmi_translate_and_run(w->h->translator, front, ref, 1, &(uint64_t){0});
    else if (!front->rules.keeps_tags || !cmi_front_absorb_straddle(front, ref))
        cmi_front_take(front, ref);
    cmi_front_drain(front);

    /*
     * A miss that writes a whole line may send nothing. The host's translation goes by the path for
     * batches, which counts more than tallies.
     */
    bool may_write_a_line = ref->kind == CM_WRITE && ref->size > front->offset_masks[CM_WRITE];
    if (w->has_sent || may_write_a_line || w->h->translator) {
        read_meters(w, cmi_sites_row(&ledger->sites, site));
        return;
    }
    for (unsigned code = 0; code < CMI_TALLIES; code++) {
        ledger->accounts[site].tallies[w->chain][code] += tallies[code] - before[code];
        w->tallies[code] += tallies[code] - before[code];
    }
}

/* If `is_plain`, a constant, there is one core and its front absorbs hits without noting PCs. */
CMI_INLINE uint64_t take_each(watch *w, cmi_ledger *ledger, const cm_ref *refs, size_t count,
                              cmi_chain_id chain, bool is_plain)
{
    cmi_front *front = &w->h->fronts[chain];
    const bool absorbs = is_plain || (front->rules.keeps_tags && !w->h->translator);
    const bool finds_pcs = !is_plain && absorbs && front->rules.finds_pcs;
    const uint32_t code_mask = front->code_mask;
    cmi_account *const accounts = ledger->accounts;
    uint64_t instructions = 0, pc = w->pcs[0];
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        const unsigned core = is_plain ? 0 : ref->core, kind = ref->kind;
        pc = is_plain ? pc : w->pcs[core];
        /* No predictor can tell which reference is a fetch. */
        pc ^= (pc ^ ref->address) & -(uint64_t)cmi_ref_gives_pc(ref);
        w->pcs[core] = pc;
        size_t site = cmi_ledger_find(ledger, pc);
        instructions += ref->instructions;
        if (chain == CMI_CACHES)
            accounts[site].instructions += ref->instructions;

        if (finds_pcs)
            cmi_origin_note(front, ref);
        if (CMI_LIKELY(absorbs && cmi_ref_is_ordinary(ref) &&
                       cmi_front_absorb_on(front, &front->cores[core], ref, kind))) {
            accounts[site].tallies[chain][kind & code_mask]++;
            w->tallies[kind & code_mask]++;
        } else {
            take_alone(w, ledger, site, ref, instructions);
        }
    }
    return instructions;
}

/* Feeds valid references to one chain, and returns their instructions. */
static uint64_t feed_chain(watch *w, cmi_ledger *ledger, const cm_ref *refs, size_t count)
{
    cmi_front *front = &w->h->fronts[w->chain];
    const bool is_plain = w->chain == CMI_CACHES && front->core_count == 1 &&
                          front->rules.keeps_tags && !front->rules.finds_pcs && !w->h->translator;
    w->sink = front->sink;
    w->sink_context = front->sink_context;
    front->sink = pass_events_on;
    front->sink_context = w;
    read_meters(w, NULL);
    uint64_t instructions = is_plain ? take_each(w, ledger, refs, count, CMI_CACHES, true)
                                     : take_each(w, ledger, refs, count, w->chain, false);
    front->sink = w->sink;
    front->sink_context = w->sink_context;
    return instructions;
}

static cm_status feed(measurement *m, const cm_ref *refs, size_t count)
{
    cmi_state *state = m->h->state;
    CMI_TRY(cmi_ledger_reserve(&m->ledger, count));
    uint64_t instructions = feed_chain(&m->watches[CMI_CACHES], &m->ledger, refs, count);
    cmi_state_advance(state, (cmi_progress){.instructions = instructions});
    if (state->chain_count > CMI_TLBS)
        feed_chain(&m->watches[CMI_TLBS], &m->ledger, refs, count);
    if (cmi_branch_unit_is_on(&state->branches))
        cmi_find_branches(&cmi_next_branches(state)->finder, refs, count);
    return cmi_hierarchy_check_fault(m->h);
}

/* How many of the references that end at the trace's position come before an instruction. */
static size_t count_before(const cm_trace *trace, const cm_ref *refs, size_t count, uint64_t time)
{
    size_t before = count;
    uint64_t position = cm_trace_position(trace);
    for (size_t i = count; i-- > 0 && position - refs[i].instructions >= time;) {
        position -= refs[i].instructions;
        before = refs[i].instructions ? i : before;
    }
    return before;
}

/* How many the latest references of a trace were before it put marks among them for their PCs. */
static size_t count_unmarked(const cm_trace *trace, size_t count)
{
    const uint64_t *end = trace->pending.pcs, *pc = end;
    if (!end)
        return count;
    while (count > 0)
        count -= 1 + (*--pc != 0);
    return (size_t)(end - pc);
}

static cm_status consume(void *context, const cm_ref *refs, size_t count)
{
    measurement *m = context;
    CMI_TRY(cmi_state_require_sound(m->h->state));
    CMI_TRY(cmi_refs_check(refs, count, m->h->config.cores));
    size_t references = m->adds_marks ? count_unmarked(m->trace, count) : count;
    cmi_state_advance(m->h->state, (cmi_progress){.references = references});
    for (;;) {
        uint64_t change = cmi_ledger_next_change(&m->ledger, m->trace);
        if (change >= cm_trace_position(m->trace))
            return feed(m, refs, count);
        size_t before = count_before(m->trace, refs, count, change);
        CMI_TRY(feed(m, refs, before));
        cmi_ledger_change(&m->ledger, m->trace, change);
        refs += before;
        count -= before;
    }
}

static cm_status measure(measurement *m, uint64_t from, uint64_t to, const cm_run_options *options,
                         cm_sites **out)
{
    cm_hierarchy *h = m->h;
    cmi_window_run run = {.trace = m->trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&run.options, options));
    /* An empty window checks the start, and takes the trace and the caches there. */
    CMI_TRY(cm_warm_trace(h, m->trace, from, cmi_min(from, to), options));
    CMI_TRY(cmi_ledger_init(&m->ledger, &h->config, from));
    for (unsigned chain = 0; chain < h->state->chain_count; chain++)
        CMI_TRY(watch_init(&m->watches[chain], h, chain));

    cmi_trace_terms callers = cmi_trace_suit(m->trace, &h->config);
    m->adds_marks = !m->trace->marks_pcs;
    m->trace->marks_pcs = true;
    run.may_be_cut = cm_trace_position(m->trace) < from; /* which has been said */
    cm_status status = cmi_window_feed(&run, consume, m);
    cmi_trace_put_back(m->trace, callers);
    CMI_TRY(status);
    cmi_note_source(h, m->trace);
    cmi_warn_of_no_branches(m->trace, h);
    return cmi_ledger_close(&m->ledger, m->trace, out);
}

cm_status cm_sites_measure(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                           const cm_run_options *options, cm_sites **out)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(trace);
    CMI_REQUIRE(out);
    measurement *m = cmi_alloc(1, sizeof *m);
    if (!m)
        return CM_ERROR_MEMORY;
    m->h = h;
    m->trace = trace;
    cm_status status = measure(m, from, to, options, out);
    for (unsigned chain = 0; chain < CMI_CHAINS; chain++)
        free(m->watches[chain].meters);
    cmi_ledger_destroy(&m->ledger);
    free(m);
    return status;
}
