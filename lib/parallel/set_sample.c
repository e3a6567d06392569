/*
 * Each sampled group is a small hierarchy of its own: the group's sets alone, which see addresses
 * with the group's bits taken out.
 */
#include <math.h>

#include <cachemerge/set_sample.h>

#include "base/random.h"
#include "base/refs.h"
#include "base/sized.h"
#include "feed/source.h"
#include "parallel/groups.h"
#include "trace/lead_in.h"
#include "trace/trace.h"

enum {
    MOST_GROUP_BITS = 10, /* beyond this, more groups cost memory and add little precision */
    MOST_GROUPS = 1 << MOST_GROUP_BITS,
    QUEUE = 512,
    BLOCK = 1024
};

#define DEFAULT_SHARE 0.125

typedef struct member {
    cm_hierarchy *h;
    size_t queued;
    cm_ref queue[QUEUE];
} member;

struct cm_set_sample {
    cmi_groups groups;
    unsigned cores;
    cmi_lead_in lead_in;
    bool has_begun;
    size_t member_count;
    member *members;
    member *member_of[MOST_GROUPS]; /* null for a group that is not sampled */
};

static cm_config config_of_one_group(const cm_config *whole, const cmi_groups *groups)
{
    cm_config config = *whole;
    config.chains[CMI_TLBS] = (cmi_chain_spec){0};
    cmi_chain_spec *chain = &config.chains[CMI_CACHES];
    for (unsigned i = 0; i < chain->cache_count; i++)
        chain->caches[i].sets >>= groups->bits;
    return config;
}

static cm_status draw_members(cm_set_sample *sample, const cm_config *whole, uint64_t seed)
{
    cm_config config = config_of_one_group(whole, &sample->groups);
    for (member *m = sample->members; m < sample->members + sample->member_count; m++) {
        uint32_t group;
        do
            group = cmi_random_below(&seed, (uint32_t)cmi_group_count(&sample->groups));
        while (sample->member_of[group]);
        sample->member_of[group] = m;
        config.seed = cmi_mix(whole->seed + group);
        CMI_TRY(cm_hierarchy_new(&config, &m->h));
    }
    return CM_OK;
}

cm_status cm_set_sample_new(const cm_config *config, const cm_set_sample_options *options,
                            cm_set_sample **out)
{
    CMI_REQUIRE(config);
    CMI_REQUIRE(out);
    cm_set_sample_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    double share = ours.share == 0 ? DEFAULT_SHARE : ours.share;
    if (!(share > 0 && share <= 1))
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the share of sets must be above 0 and at most 1, not %g", share);
    cmi_lead_in lead_in;
    CMI_TRY(cmi_lead_in_read(ours.warmup, &lead_in));
    cmi_groups groups = cmi_groups_of(config);
    if (cmi_branch_spec_is_used(&config->branches))
        groups.obstacle = "a predictor, like keep-branches, needs every branch";
    if (groups.obstacle)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "cannot sample the sets of '%s': %s", config->text,
                        groups.obstacle);
    groups.bits = (unsigned)cmi_min(groups.bits, MOST_GROUP_BITS);

    cm_set_sample *sample = cmi_alloc(1, sizeof *sample);
    if (!sample)
        return CM_ERROR_MEMORY;
    sample->groups = groups;
    sample->cores = config->cores;
    sample->lead_in = lead_in;
    sample->member_count = cmi_max(2, (size_t)lround(share * (double)cmi_group_count(&groups)));
    sample->members = cmi_alloc(sample->member_count, sizeof *sample->members);
    cm_status status = sample->members ? draw_members(sample, config, ours.seed) : CM_ERROR_MEMORY;
    if (status == CM_OK)
        *out = sample;
    else
        cm_set_sample_free(sample);
    return status;
}

void cm_set_sample_free(cm_set_sample *sample)
{
    if (!sample)
        return;
    for (size_t i = 0; sample->members && i < sample->member_count; i++)
        cm_hierarchy_free(sample->members[i].h);
    free(sample->members);
    free(sample);
}

static cm_status drain(member *m)
{
    size_t count = m->queued;
    m->queued = 0;
    return count ? cm_warm(m->h, m->queue, count) : CM_OK;
}

static cm_status enqueue(member *m, cm_ref ref)
{
    m->queue[m->queued++] = ref;
    return m->queued == QUEUE ? drain(m) : CM_OK;
}

/* Gives each piece of a reference to its group, if that is sampled. */
static cm_status deal(cm_set_sample *sample, cm_ref ref)
{
    if ((ref.flags & CM_REF_ALL_LINES) && ref.kind >= CM_CLEAN) {
        for (size_t i = 0; i < sample->member_count; i++)
            CMI_TRY(enqueue(&sample->members[i], ref));
        return CM_OK;
    }
    const cmi_groups *groups = &sample->groups;
    const uint64_t offset_mask = (UINT64_C(1) << groups->shift) - 1;
    for (uint64_t first = ref.address, end = cmi_last_byte(first, ref.size);;) {
        uint64_t last = cmi_min(end, first | offset_mask);
        member *m = sample->member_of[cmi_group_of(groups, first)];
        ref.address = (first >> groups->bits & ~offset_mask) | (first & offset_mask);
        ref.size = (uint16_t)(last - first + 1);
        if (m)
            CMI_TRY(enqueue(m, ref));
        if (last == end)
            return CM_OK;
        first = last + 1;
    }
}

/* Lists, without a branch, the references that may touch the sample. */
static size_t sift(const cm_set_sample *sample, const cm_ref *refs, size_t count, uint16_t *kept)
{
    const cmi_groups groups = sample->groups;
    const uint64_t size = UINT64_C(1) << groups.shift;
    size_t kept_count = 0;
    for (size_t i = 0; i < count; i++) {
        const cm_ref *ref = &refs[i];
        kept[kept_count] = (uint16_t)i;
        kept_count += (sample->member_of[cmi_group_of(&groups, ref->address)] != NULL) |
                      ((ref->address & (size - 1)) + ref->size > size) | (ref->kind >= CM_CLEAN);
    }
    return kept_count;
}

static cm_status deal_all(cm_set_sample *sample, const cm_ref *refs, size_t count)
{
    uint16_t kept[BLOCK] = {0};
    for (size_t done = 0; done < count; done += BLOCK) {
        size_t kept_count = sift(sample, refs + done, cmi_min(count - done, BLOCK), kept);
        for (size_t i = 0; i < kept_count; i++)
            CMI_TRY(deal(sample, refs[done + kept[i]]));
    }
    return CM_OK;
}

/* Ends a call that has had `status` so far. */
static cm_status drain_all(cm_set_sample *sample, cm_status status)
{
    for (size_t i = 0; i < sample->member_count; i++)
        CMI_TRY(drain(&sample->members[i]));
    return status;
}

cm_status cm_set_sample_feed(cm_set_sample *sample, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(sample);
    if (count != 0)
        CMI_REQUIRE(refs);
    CMI_TRY(cmi_refs_check(refs, count, sample->cores));
    sample->has_begun |= count > 0;
    return drain_all(sample, deal_all(sample, refs, count));
}

static cm_status deal_window(cm_set_sample *sample, cmi_window_run *run)
{
    const cm_ref *refs;
    size_t count;
    do {
        CMI_TRY(cmi_window_next(run, &refs, &count));
        CMI_TRY(deal_all(sample, refs, count));
    } while (count > 0);
    return CM_OK;
}

static cm_status run_stretch(void *context, cmi_window_run *run, bool is_lead_in)
{
    cm_set_sample *sample = context;
    sample->has_begun = true;
    CMI_TRY(drain_all(sample, deal_window(sample, run)));
    for (size_t i = 0; is_lead_in && i < sample->member_count; i++)
        CMI_TRY(cm_hierarchy_reset_counters(sample->members[i].h));
    return CM_OK;
}

static cm_status warn_if_cold(const cm_set_sample *sample, const cmi_window_run *run)
{
    const cmi_chain_spec *chain = &cm_hierarchy_config(sample->members->h)->chains[CMI_CACHES];
    const char *last_level = chain->caches[chain->cache_count - 1].name;
    uint64_t cold_misses = 0, misses = 0;
    for (size_t i = 0; i < sample->member_count; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        CMI_TRY(cm_hierarchy_counters(sample->members[i].h, last_level, CM_ALL_CORES, &counters));
        cold_misses += counters.cold_misses;
        misses += counters.misses;
    }
    if (cmi_lead_in_falls_short(sample->lead_in, run->from, cold_misses, misses))
        cmi_warn_of_cold_start(sample->lead_in, run, last_level);
    return CM_OK;
}

cm_status cm_set_sample_run(cm_set_sample *sample, cm_trace *trace, uint64_t from, uint64_t to,
                            const cm_run_options *options)
{
    CMI_REQUIRE(sample);
    CMI_REQUIRE(trace);
    cmi_window_run run = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&run.options, options));
    cmi_warn_of_unserved(trace, cm_hierarchy_config(sample->members->h));
    uint32_t callers_fold = cmi_trace_fold_onto(trace, sample->cores);
    bool starts = !sample->has_begun;
    cm_status status =
        cmi_lead_in_run(starts ? sample->lead_in : (cmi_lead_in){0}, &run, run_stretch, sample);
    trace->fold = callers_fold;
    return status == CM_OK && starts && from > 0 ? warn_if_cold(sample, &run) : status;
}

cm_status cm_set_sample_estimate(const cm_set_sample *sample, const char *cache, double confidence,
                                 cm_set_estimate *estimate)
{
    CMI_REQUIRE(sample);
    CMI_REQUIRE(cache);
    uint64_t misses[MOST_GROUPS], accesses[MOST_GROUPS];
    for (size_t i = 0; i < sample->member_count; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        CMI_TRY(cm_hierarchy_counters(sample->members[i].h, cache, CM_ALL_CORES, &counters));
        misses[i] = counters.misses;
        accesses[i] = counters.accesses;
    }
    return cm_estimate_sets(misses, accesses, sample->member_count,
                            cmi_group_count(&sample->groups), confidence, estimate);
}
