#include "parallel/scheme.h"

#include "hierarchy/hierarchy.h"
#include "parallel/groups.h"

enum {
    /* Short enough that the events stay in the host's caches; a seam costs two events a line. */
    WINDOW_REFERENCES = 1 << 21,
    DENSE_WINDOW_REFERENCES = 1 << 19, /* many of these become events */

    EVENTS_PER_SUMMARISED_LINE = 3,
    REFERENCES_PER_SUMMARISED_LINE = 1024, /* to repay those events */
    MOST_SUMMARISED_LINES = 1 << 18, /* so that each thread's copy stays in the host's caches */
    SUMMARIES_PER_THREAD = 4,        /* so that the threads end together */
    THREADS_ASSUMED_FOR_A_RECORD = 8,
    THREADS_TO_MAKE_UP_FOR_HITS = 4, /* keeping them all is about three times the work */

    THREADS_BESIDE_A_PREDICTOR = 4, /* it runs on one, and more would only wait with their lists */
    MOST_THREADS = 64,              /* each has a cursor and fronts, of about 4 MiB */
    BYTES_PER_EVENT = 16 /* a thread holds two digests, and in each a journal's copy too */
};

static bool drops_hits(const cmi_front_rules *rules)
{
    return rules->keeps_tags ||
           (rules->sifts && (!rules->sifts_everything || rules->drops_second_repeats));
}

/* As far as dropping hits goes, a thread's front has a journal's rules. */
static const cmi_front_rules *rules_of_threads(const cm_hierarchy *h)
{
    return &h->state->chains[CMI_CACHES].back.rules;
}

static uint64_t summarised_lines(const cmi_state *state)
{
    uint64_t lines = 0;
    for (unsigned i = 0; i < state->chain_count; i++) {
        const cmi_back *back = &state->chains[i].back;
        for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
            if (node->level < back->filtered_levels)
                lines += (uint64_t)node->cache.spec->sets * node->cache.ways;
    }
    return lines;
}

static unsigned threads_with_room_for(uint64_t events)
{
    return (unsigned)cmi_min(MOST_THREADS,
                             CMI_ROOM_FOR_DIGESTS / BYTES_PER_EVENT / cmi_max(1, events));
}

static size_t choose_windows_per_summary(const cmi_state *state, const cmi_scheme *scheme,
                                         uint64_t window_references)
{
    /* With one level that filters, a summary leaves out no more than a front does. */
    if (state->journal_state == CM_JOURNAL_KEPT ||
        state->chains[CMI_CACHES].back.filtered_levels < 2)
        return 0;
    uint64_t lines = summarised_lines(state);
    unsigned threads = state->has_summary ? THREADS_ASSUMED_FOR_A_RECORD : scheme->threads;
    if (lines > MOST_SUMMARISED_LINES ||
        threads > threads_with_room_for(lines * EVENTS_PER_SUMMARISED_LINE))
        return 0;
    size_t windows = (lines * REFERENCES_PER_SUMMARISED_LINE - 1) / window_references + 1;
    return scheme->cuts.count / windows >= (size_t)threads * SUMMARIES_PER_THREAD ? windows : 0;
}

cmi_scheme cmi_scheme_choose(const cm_hierarchy *h, const cm_trace *trace, uint64_t to,
                             const cm_parallel_options *parallel)
{
    bool is_dense = !drops_hits(rules_of_threads(h)) || rules_of_threads(h)->passes_writes;
    uint64_t references = is_dense ? DENSE_WINDOW_REFERENCES : WINDOW_REFERENCES;
    cmi_scheme scheme = {.cuts = cmi_cuts_of(trace, to, parallel->window_length, references)};
    /* Cuts move back to landmarks, which can double a short window. */
    unsigned most = is_dense ? threads_with_room_for(2 * references) : MOST_THREADS;
    bool has_branches = cmi_branch_unit_is_on(&h->state->branches);
    if (has_branches)
        most = (unsigned)cmi_min(most, THREADS_BESIDE_A_PREDICTOR);
    scheme.threads =
        (unsigned)cmi_max(1, cmi_min(cmi_min(parallel->threads, most), scheme.cuts.count));
    if (parallel->window_length == 0 && !has_branches)
        scheme.windows_per_summary = choose_windows_per_summary(h->state, &scheme, references);
    scheme.most_shards = parallel->parts ? parallel->parts : 1U << cmi_ceil_log2(scheme.threads);
    return scheme;
}

/* A front that knows its back can drop hits which a thread's front would have to keep. */
static bool is_faster_alone(const cmi_scheme *scheme, const cm_hierarchy *h)
{
    const cmi_front_rules *live = &h->fronts[CMI_CACHES].rules;
    if (!drops_hits(live) || drops_hits(rules_of_threads(h)))
        return false;
    cmi_groups groups = cmi_groups_of(&h->config);
    return live->hears || groups.bits == 0 || groups.share_draws ||
           scheme->threads < THREADS_TO_MAKE_UP_FOR_HITS;
}

bool cmi_scheme_is_wanted(const cmi_scheme *scheme, const cm_hierarchy *h,
                          const cm_parallel_options *parallel)
{
    if (scheme->cuts.count < 2)
        return false;
    if (cmi_state_has_record(h->state))
        return true;
    return scheme->threads > 1 && (parallel->window_length != 0 || !is_faster_alone(scheme, h));
}
