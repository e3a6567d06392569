#include "parallel/partition.h"

#include <inttypes.h>

#include "hierarchy/hierarchy.h"
#include "parallel/cursors.h"
#include "parallel/digest.h"
#include "trace/trace.h"

enum {
    /* Short enough that a digest stays in the host's caches; a seam costs two events a line. */
    WINDOW_REFERENCES = 1 << 21,
    UNSIFTED_WINDOW_REFERENCES = 1 << 20 /* most of these become events */
};

typedef struct worker {
    cm_trace *cursor;
    cmi_digester *digester;
    size_t overflowed; /* one past a window that had too many events; 0 if none */
} worker;

typedef struct partition {
    cm_hierarchy *h;
    cm_trace *trace;
    const cmi_cuts *cuts;
    const cm_run_options *options;
    cmi_front_purpose purpose;
    unsigned threads;
    unsigned most_shards;
    worker *workers;
    cmi_digest *digests; /* a ring */
    size_t digest_count;

    size_t first;  /* the window that is the job's task 0 */
    size_t joined; /* windows */
    uint64_t position;
    cmi_shards shards;
    atomic_bool keeps_journal;
} partition;

bool cmi_has_host_policy(const cm_config *config)
{
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (unsigned i = 0; i < chain->cache_count; i++)
            if (chain->caches[i].policy == CMI_POLICY_HOST)
                return true;
    return false;
}

cmi_cuts cmi_partition_cuts(const cm_hierarchy *h, const cm_trace *trace, uint64_t to,
                            uint64_t length)
{
    bool sifts = h->state->chains[CMI_CACHES].back.rules.sifts;
    return cmi_cuts_of(trace, to, length, sifts ? WINDOW_REFERENCES : UNSIFTED_WINDOW_REFERENCES);
}

/* --- On any thread --- */

/* Each thread equips itself, so that they do it side by side and use memory that is near. */
static cm_status equip(const partition *p, worker *w)
{
    if (p->threads == 1)
        w->cursor = p->trace;
    if (!w->cursor)
        CMI_TRY(cmi_open_cursor(p->trace, &w->cursor));
    return w->digester ? CM_OK : cmi_digester_new(&p->shards, p->purpose, &w->digester);
}

static cm_status digest_window(void *context, const cmi_task *task, void **result)
{
    partition *p = context;
    worker *w = &p->workers[task->worker];
    size_t index = p->first + task->index;
    cmi_slice slice;
    bool fits;
    CMI_TRY(equip(p, w));
    CMI_TRY(cmi_slice_enter(&slice, p->cuts, index, w->cursor));
    CMI_TRY(cmi_digester_read(w->digester, &slice, task, &fits));
    if (!fits) {
        w->overflowed = index + 1;
        return cmi_fail(CM_ERROR_LIMIT, "the window has too many events to hold");
    }
    *result = &p->digests[index % p->digest_count];
    return cmi_digest_make(*result, w->digester, p->keeps_journal);
}

static cm_status apply_shard(void *context, unsigned shard, void *digest)
{
    const partition *p = context;
    return cmi_digest_apply(digest, &p->shards, shard);
}

/* --- On the caller's thread --- */

static cm_status report(void *context)
{
    const partition *p = context;
    const cm_run_options *options = p->options;
    uint64_t done = cmi_min(p->position, p->cuts->end);
    if (options->progress && !options->progress(options->progress_context, done, p->cuts->end))
        return cmi_fail(CM_ERROR_CANCELLED, "%s: cancelled at instruction %" PRIu64, p->trace->name,
                        done);
    return CM_OK;
}

static cm_status complete(partition *p, cmi_digest *digest)
{
    for (unsigned shard = 0; shard < cmi_shard_count(&p->shards); shard++)
        if (!(digest->applied >> shard & 1))
            CMI_TRY(apply_shard(p, shard, digest));
    cmi_digest_commit(digest, p->h->state);
    p->keeps_journal = cmi_state_has_record(p->h->state);
    p->position += digest->seen.instructions;
    p->joined++;
    return CM_OK;
}

static cm_status join(void *context, size_t index, void *digest)
{
    (void)index;
    CMI_TRY(complete(context, digest));
    return report(context);
}

/* A job that ends early must still leave every shard at the same point of the trace. */
static void complete_if_begun(void *context, void *result)
{
    cmi_digest *digest = result;
    if (digest->applied != 0)
        (void)complete(context, digest); /* a fault stays in the state */
}

static cm_status run_job(partition *p)
{
    cmi_hierarchy_close_fronts(p->h);
    p->keeps_journal = cmi_state_has_record(p->h->state);
    p->first = p->joined;
    for (unsigned i = 0; i < p->threads; i++)
        p->workers[i].overflowed = 0;
    cm_status status = cmi_shards_split(&p->shards, p->h->state, p->most_shards);
    if (status == CM_OK)
        status = cmi_run_job(&(cmi_job){
            .task_count = p->cuts->count - p->first,
            .threads = p->threads,
            .context = p,
            .run = digest_window,
            .lane_count = cmi_has_host_policy(&p->h->config) ? 0 : cmi_shard_count(&p->shards),
            .pass = apply_shard,
            .join = join,
            .discard = complete_if_begun,
            .idle = report,
        });
    cmi_shards_gather(&p->shards);
    cmi_hierarchy_open_fronts(p->h);
    CMI_TRY(cmi_hierarchy_check_fault(p->h));
    return status;
}

static bool has_next_overflowed(const partition *p)
{
    for (unsigned i = 0; i < p->threads; i++)
        if (p->workers[i].overflowed == p->joined + 1)
            return true;
    return false;
}

/* Warms the next window in the ordinary way, which holds no events back. */
static cm_status warm_next_alone(partition *p)
{
    cmi_slice slice;
    const cm_ref *refs;
    size_t count;
    CMI_TRY(cmi_slice_enter(&slice, p->cuts, p->joined, p->trace));
    do {
        CMI_TRY(cmi_slice_next(&slice, &refs, &count));
        CMI_TRY(cmi_hierarchy_feed(p->h, refs, count));
        p->position = cm_trace_position(p->trace);
        CMI_TRY(report(p));
    } while (count > 0);
    p->joined++;
    return CM_OK;
}

static cm_status warm_windows(partition *p)
{
    while (p->joined < p->cuts->count) {
        cm_status status = run_job(p);
        CMI_TRY(status == CM_ERROR_LIMIT && has_next_overflowed(p) ? warm_next_alone(p) : status);
    }
    return CM_OK;
}

static unsigned choose_shards(const cm_parallel_options *parallel, unsigned threads)
{
    return parallel->parts ? parallel->parts : 1U << cmi_ceil_log2(threads);
}

cm_status cmi_partition_warm(cm_hierarchy *h, cm_trace *trace, const cmi_cuts *cuts,
                             const cm_parallel_options *parallel, const cm_run_options *options)
{
    partition p = {.h = h, .trace = trace, .cuts = cuts, .options = options};
    p.purpose = h->purpose == CMI_FOR_JOURNAL ? CMI_FOR_JOURNAL : CMI_FOR_ANY_STATE;
    p.position = cuts->start;
    p.threads = (unsigned)cmi_max(1, cmi_min(parallel->threads, cuts->count));
    p.most_shards = choose_shards(parallel, p.threads);
    p.digest_count = cmi_job_reach(p.threads);
    p.workers = cmi_alloc(p.threads, sizeof *p.workers);
    p.digests = p.workers ? cmi_alloc(p.digest_count, sizeof *p.digests) : NULL;
    if (!p.digests) {
        free(p.workers);
        return CM_ERROR_MEMORY;
    }
    for (size_t i = 0; i < p.digest_count; i++)
        cmi_digest_init(&p.digests[i], h->state);

    cm_status status = warm_windows(&p);

    for (size_t i = 0; i < p.digest_count; i++)
        cmi_digest_destroy(&p.digests[i]);
    for (worker *w = p.workers; w < p.workers + p.threads; w++) {
        if (w->cursor && w->cursor != trace)
            cmi_close_cursor(trace, w->cursor);
        cmi_digester_free(w->digester);
    }
    free(p.digests);
    free(p.workers);
    return status;
}
