#include "parallel/partition.h"

#include <inttypes.h>

#include "hierarchy/hierarchy.h"
#include "parallel/cursors.h"
#include "parallel/digest.h"
#include "trace/trace.h"

typedef struct worker {
    cm_trace *cursor;
    cmi_digester *digester;
    size_t overflowed; /* one past the first window of a task that had too many events; or 0 */
} worker;

typedef struct partition {
    cm_hierarchy *h;
    cm_trace *trace;
    cmi_scheme scheme;
    const cm_run_options *options;
    cmi_front_purpose purpose;
    bool
        keeps_summary; /* so the digests pass through the state's filters, on the caller's thread */

    unsigned threads; /* those of the scheme that there has been room for */
    worker *workers;

    size_t first;  /* the window where the job's task 0 begins */
    size_t joined; /* windows */
    uint64_t position;
    cmi_shards shards;
    cmi_digest_terms terms;
} partition;

bool cmi_has_host_policy(const cm_config *config)
{
    for (const cmi_chain_spec *chain = config->chains; chain < config->chains + CMI_CHAINS; chain++)
        for (unsigned i = 0; i < chain->cache_count; i++)
            if (cmi_calls_host(&chain->caches[i]))
                return true;
    return config->branches.predictor == CMI_PREDICTOR_HOST;
}

static size_t windows_per_task(const partition *p)
{
    return cmi_max(1, p->scheme.windows_per_summary);
}

static size_t end_of_task(const partition *p, size_t first_window)
{
    return cmi_min(first_window + windows_per_task(p), p->scheme.cuts.count);
}

/* On the caller's thread. */
static cm_status report(void *context)
{
    const partition *p = context;
    const cm_run_options *options = p->options;
    CMI_TRY(cmi_branch_listener_status(&p->h->state->branches.listener));
    uint64_t end = p->scheme.cuts.end, done = cmi_min(p->position, end);
    if (options->progress && !options->progress(options->progress_context, done, end))
        return cmi_fail(CM_ERROR_CANCELLED, "%s: cancelled at instruction %" PRIu64, p->trace->name,
                        done);
    return CM_OK;
}

/* --- On any thread --- */

/* Each thread equips itself, so that they do it side by side and use memory that is near. */
static cm_status equip_worker(partition *p, worker *w)
{
    if (p->threads == 1)
        w->cursor = p->trace;
    if (!w->cursor)
        CMI_TRY(cmi_open_cursor(p->trace, &w->cursor));
    return w->digester ? CM_OK : cmi_digester_new(&p->terms, &w->digester);
}

static cm_status read_windows(partition *p, worker *w, const cmi_task *task, size_t first)
{
    for (size_t window = first; window < end_of_task(p, first); window++) {
        cmi_slice slice;
        if (window != first && task->worker == 0)
            CMI_TRY(report(p));
        CMI_TRY(cmi_slice_enter(&slice, &p->scheme.cuts, window, w->cursor));
        CMI_TRY(cmi_digester_read(w->digester, &slice, task));
    }
    return CM_OK;
}

static cm_status digest_task(void *context, const cmi_task *task, void **result)
{
    partition *p = context;
    worker *w = &p->workers[task->worker];
    size_t first = p->first + task->index * windows_per_task(p);
    cmi_digest *digest = NULL;
    CMI_TRY(equip_worker(p, w));
    cm_status status = read_windows(p, w, task, first);
    if (status == CM_OK)
        status = cmi_digester_finish(w->digester, &digest);
    *result = digest;
    if (cmi_digester_has_overflowed(w->digester))
        w->overflowed = first + 1;
    return status;
}

static cm_status apply_shard(void *context, unsigned shard, void *digest)
{
    (void)context;
    return cmi_digest_apply(digest, shard);
}

/* --- On the caller's thread --- */

static void unequip(partition *p)
{
    for (worker *w = p->workers; w < p->workers + p->threads; w++) {
        if (w->cursor && w->cursor != p->trace)
            cmi_close_cursor(p->trace, w->cursor);
        cmi_digester_free(w->digester);
        *w = (worker){0};
    }
}

static cm_status equip(void *context, unsigned threads)
{
    partition *p = context;
    unequip(p);
    p->threads = threads;
    cmi_digest_terms_init(&p->terms, &p->shards, p->purpose);
    p->terms.summarises = p->scheme.windows_per_summary != 0;
    p->terms.keeps_journal = cmi_state_has_record(p->h->state);
    if (threads > 1)
        p->terms.spare_bytes = CMI_ROOM_FOR_DIGESTS;
    return CM_OK;
}

static cm_status commit(partition *p, cmi_digest *digest)
{
    if (p->keeps_summary)
        return cmi_digest_add_to_summary(digest);
    for (unsigned shard = 0; shard < cmi_shard_count(&p->shards); shard++)
        if (!(digest->applied >> shard & 1))
            CMI_TRY(cmi_digest_apply(digest, shard));
    cmi_digest_commit(digest);
    return CM_OK;
}

static cm_status complete(partition *p, cmi_digest *digest)
{
    CMI_TRY(commit(p, digest));
    p->position += digest->seen.instructions;
    p->joined = end_of_task(p, p->joined);
    return CM_OK;
}

static cm_status join(void *context, size_t index, void *digest)
{
    (void)index;
    cm_status status = complete(context, digest);
    cmi_digest_free(digest);
    return status == CM_OK ? report(context) : status;
}

/* A job that ends early must still leave every shard at the same point of the trace. */
static void complete_if_begun(void *context, void *result)
{
    cmi_digest *digest = result;
    if (digest->applied != 0)
        (void)complete(context, digest); /* a fault stays in the state */
    cmi_digest_free(digest);
}

static cm_status prepare_state(partition *p)
{
    cmi_state *state = p->h->state;
    if (p->keeps_summary)
        cmi_record_open(state);
    unsigned most_shards = p->keeps_summary ? 1 : p->scheme.most_shards;
    if (cmi_shards_split(&p->shards, state, most_shards) != CM_OK)
        CMI_TRY(cmi_shards_split(&p->shards, state, 1));
    return p->scheme.windows_per_summary ? cmi_shards_expect_summary(&p->shards) : CM_OK;
}

static cm_status run_job(partition *p)
{
    bool has_lanes = !p->keeps_summary && !cmi_has_host_policy(&p->h->config);
    p->first = p->joined;
    cmi_hierarchy_close_fronts(p->h);
    cm_status status = prepare_state(p);
    if (status == CM_OK)
        status = cmi_run_job(&(cmi_job){
            .task_count = (p->scheme.cuts.count - p->first - 1) / windows_per_task(p) + 1,
            .threads = p->threads,
            .context = p,
            .run = digest_task,
            .lane_count = has_lanes ? cmi_shard_count(&p->shards) : 0,
            .pass = apply_shard,
            .join = join,
            .discard = complete_if_begun,
            .idle = report,
            .equip = equip,
            .equipment = p,
        });
    cmi_shards_gather(&p->shards);
    cmi_record_close(p->h->state);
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
    CMI_TRY(cmi_slice_enter(&slice, &p->scheme.cuts, p->joined, p->trace));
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
    while (p->joined < p->scheme.cuts.count) {
        cm_status status = run_job(p);
        if (status != CM_ERROR_LIMIT || !has_next_overflowed(p))
            CMI_TRY(status);
        else if (p->scheme.windows_per_summary != 0)
            p->scheme.windows_per_summary = 0; /* too much passes the last filter */
        else
            CMI_TRY(warm_next_alone(p));
    }
    return CM_OK;
}

cm_status cmi_partition_warm(cm_hierarchy *h, cm_trace *trace, const cmi_scheme *scheme,
                             const cm_run_options *options)
{
    partition p = {
        .h = h,
        .trace = trace,
        .scheme = *scheme,
        .options = options,
        .purpose = h->purpose == CMI_FOR_JOURNAL ? CMI_FOR_JOURNAL : CMI_FOR_ANY_STATE,
        .keeps_summary = h->state->has_summary,
        .threads = scheme->threads,
        .position = scheme->cuts.start,
    };
    p.workers = cmi_alloc(p.threads, sizeof *p.workers);
    if (!p.workers)
        return CM_ERROR_MEMORY;
    cm_status status = warm_windows(&p);
    unequip(&p);
    free(p.workers);
    return status;
}
