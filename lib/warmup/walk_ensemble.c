/* With threads, tasks record stretches of the window, and each lane plays them into some designs.
 */
#include "warmup/walk_ensemble.h"

#include "base/alloc.h"
#include "base/error.h"
#include "parallel/partition.h"
#include "trace/trace.h"
#include "warmup/walk_tasks.h"

enum {
    SHORTEST_TASK = 1 << 20, /* instructions */
    LONGEST_TASK = 1 << 22,
    TASKS_PER_THREAD = 4
};

typedef struct shared_window {
    cmi_walk *walk;
    cmi_ensemble *ensemble;
    uint64_t from;
    uint64_t to;
    uint64_t step;
    unsigned lanes;
} shared_window;

typedef struct stretch {
    size_t count;
    cmi_recording by_group[];
} stretch;

static void free_stretch(void *result)
{
    stretch *s = result;
    for (size_t i = 0; s && i < s->count; i++)
        cmi_recording_clear(&s->by_group[i]);
    free(s);
}

static uint64_t start_of(const shared_window *w, size_t task)
{
    return w->from + cmi_min(task * w->step, w->to - w->from);
}

static cm_status record(void *context, size_t index, cmi_walk *walk, void **result)
{
    const shared_window *w = context;
    size_t groups = w->ensemble->group_count;
    stretch *s = cmi_alloc(1, sizeof *s + groups * sizeof(cmi_recording));
    if (!s)
        return CM_ERROR_MEMORY;
    s->count = groups;
    cmi_recorders recorders;
    cm_status status = cmi_recorders_init(&recorders, w->ensemble, true);
    if (status == CM_OK)
        status = cmi_walk_blocks(walk, start_of(w, index), start_of(w, index + 1),
                                 cmi_recorders_take_blocks, cmi_recorders_take_refs, &recorders);
    if (status == CM_OK)
        status = cmi_recorders_cut(&recorders, s->by_group);
    cmi_recorders_destroy(&recorders);
    if (status == CM_OK)
        *result = s;
    else
        free_stretch(s);
    return status;
}

static cm_status play(void *context, unsigned lane, void *result)
{
    const shared_window *w = context;
    const cmi_ensemble *e = w->ensemble;
    const stretch *s = result;
    for (size_t i = lane; i < e->count; i += w->lanes)
        CMI_TRY(cmi_recording_play(&s->by_group[e->group_of[i]], e->designs[i], NULL));
    return CM_OK;
}

static cm_status finish(void *context, size_t index, void *result)
{
    const shared_window *w = context;
    free_stretch(result);
    return cmi_walk_report(w->walk, start_of(w, index + 1));
}

static bool can_use_threads(const cmi_ensemble *e)
{
    for (size_t i = 0; i < e->count; i++)
        if (e->groups[e->group_of[i]].is_direct || cmi_has_host_policy(&e->designs[i]->config))
            return false;
    return true;
}

cm_status cmi_walk_warm_all(cmi_walk *walk, uint64_t from, uint64_t to, cmi_ensemble *ensemble)
{
    if (ensemble->count == 1)
        return cmi_walk_warm(walk, from, to, ensemble->designs[0]);
    uint64_t end = cmi_min(to, cmi_trace_info_of(walk->trace).instructions);
    uint64_t length = end - cmi_min(from, end);
    if (length / SHORTEST_TASK < 2 || !cmi_walk_can_split(walk) || !can_use_threads(ensemble)) {
        CMI_TRY(cmi_walk_blocks(walk, from, to, cmi_ensemble_feed_blocks, cmi_ensemble_feed_refs,
                                ensemble));
        return cmi_ensemble_settle(ensemble);
    }
    uint64_t step = length / walk->threads / TASKS_PER_THREAD;
    shared_window w = {walk,
                       ensemble,
                       from,
                       to,
                       .step = cmi_min(cmi_max(step, SHORTEST_TASK), LONGEST_TASK),
                       .lanes = (unsigned)cmi_min(ensemble->count, 2 * (uint64_t)walk->threads)};
    return cmi_walk_split(walk, &(cmi_walk_tasks){.task_count = (length - 1) / w.step + 1,
                                                  .context = &w,
                                                  .run = record,
                                                  .lane_count = w.lanes,
                                                  .pass = play,
                                                  .join = finish,
                                                  .discard = free_stretch});
}
