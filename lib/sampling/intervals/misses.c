#include "sampling/intervals/misses.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/thread.h"
#include "feed/blocks.h"
#include "hierarchy/hierarchy.h"
#include "parallel/partition.h"
#include "parallel/tasks.h"
#include "sampling/intervals/last_levels.h"

/* Long enough that a follower's sets stay in the processor's cache for most of its turn. */
enum {
    TURN_EVENTS = 1 << 17
};

static void keep_events(void *context, const cmi_event *events, size_t count)
{
    cmi_miss_counter *counter = context;
    if (count == 0 || counter->has_lost_events)
        return;
    counter->has_lost_events = cmi_reserve(&counter->events, &counter->event_capacity,
                                           counter->event_count + count, sizeof *events) != CM_OK;
    if (counter->has_lost_events)
        return;
    memcpy(counter->events + counter->event_count, events, count * sizeof *events);
    counter->event_count += count;
}

static cm_status add_column(void *context, const char *name, const cm_config *variant)
{
    cmi_miss_counter *counter = context;
    CMI_TRY(cmi_timeline_add_column(counter->timeline, name));
    cmi_miss_column *column = &counter->columns[counter->count];
    CMI_TRY(cm_hierarchy_new(variant, &column->caches));
    counter->count++;
    /* Variants differ only in the last level's size and policy, so they agree on what is sent down.
     */
    const cm_config *first = &counter->columns[0].caches->config;
    column->follows =
        cmi_last_level(variant)->level > 0 && cmi_require_journal_fits(first, variant) == CM_OK;
    if (!column->follows || counter->front)
        return CM_OK;
    counter->front = cmi_alloc(1, sizeof *counter->front);
    if (!counter->front)
        return CM_ERROR_MEMORY;
    return cmi_front_init(counter->front, first, CMI_CACHES, CMI_FOR_ANY_STATE, keep_events,
                          counter);
}

cm_status cmi_misses_init(cmi_miss_counter *counter, const cm_config *config,
                          const char *last_levels, unsigned threads, cm_timeline *timeline)
{
    CMI_TRY(cmi_check_thread_count(threads));
    counter->timeline = timeline;
    counter->threads = cmi_has_host_policy(config) ? 1 : threads;
    return cmi_for_last_levels(config, last_levels, add_column, counter);
}

static cm_status count_last_level(const cmi_miss_column *column, cm_counters *counters)
{
    *counters = (cm_counters){.struct_size = sizeof *counters};
    const char *name = cmi_last_level(&column->caches->config)->name;
    return cm_hierarchy_counters(column->caches, name, CM_ALL_CORES, counters);
}

static cm_status fill_cell(cmi_miss_counter *counter, size_t interval, size_t index)
{
    cmi_miss_column *column = &counter->columns[index];
    cm_counters counters;
    CMI_TRY(count_last_level(column, &counters));
    cmi_timeline_row(counter->timeline, interval)[index] =
        1000 * (double)(counters.misses - column->misses) / (double)counter->timeline->length;
    column->misses = counters.misses;
    return CM_OK;
}

static void replay(const cmi_miss_counter *counter, size_t first, size_t end, cmi_state *state)
{
    if (first < end)
        cmi_chain_receive(&state->chains[CMI_CACHES], counter->events + first, end - first);
}

static cm_status follow(void *context, const cmi_task *task, void **result)
{
    cmi_miss_counter *counter = context;
    *result = NULL;
    if (!counter->columns[task->index].follows)
        return CM_OK;
    cmi_state *state = counter->columns[task->index].caches->state;
    size_t first_row = counter->timeline->intervals - counter->waiting, done = 0;
    for (size_t i = 0; i < counter->waiting; done = counter->ends[i++]) {
        replay(counter, done, counter->ends[i], state);
        CMI_TRY(fill_cell(counter, first_row + i, task->index));
    }
    replay(counter, done, counter->event_count, state);
    return cmi_state_require_sound(state);
}

cm_status cmi_misses_catch_up(cmi_miss_counter *counter)
{
    if (counter->has_lost_events)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for the first level's events");
    CMI_TRY(cmi_run_job(&(cmi_job){.task_count = counter->count,
                                   .threads = counter->threads,
                                   .context = counter,
                                   .run = follow}));
    counter->event_count = counter->waiting = 0;
    return CM_OK;
}

static cm_status catch_up_if_due(cmi_miss_counter *counter)
{
    if (counter->front)
        cmi_front_drain(counter->front);
    bool is_due = counter->event_count >= TURN_EVENTS || counter->has_lost_events;
    return is_due ? cmi_misses_catch_up(counter) : CM_OK;
}

cm_status cmi_misses_count(cmi_miss_counter *counter, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < counter->count; i++)
        if (!counter->columns[i].follows)
            CMI_TRY(cm_warm(counter->columns[i].caches, refs, count));
    if (counter->front && cmi_front_run(counter->front, refs, count, &(uint64_t){0}) < count)
        return cmi_refs_check(refs, count, counter->front->core_count);
    return catch_up_if_due(counter);
}

cm_status cmi_misses_count_blocks(cmi_miss_counter *counter, const cmi_block_batch *batch)
{
    for (size_t i = 0; i < counter->count; i++)
        if (!counter->columns[i].follows)
            CMI_TRY(cmi_feed_blocks(counter->columns[i].caches, batch));
    if (counter->front)
        CMI_TRY(cmi_feed_fronts(counter->front, 1, batch));
    return catch_up_if_due(counter);
}

cm_status cmi_misses_end_lead_in(cmi_miss_counter *counter)
{
    CMI_TRY(cmi_misses_catch_up(counter));
    for (size_t i = 0; i < counter->count; i++) {
        cmi_miss_column *column = &counter->columns[i];
        CMI_TRY(count_last_level(column, &column->before));
        column->misses = column->before.misses;
    }
    return CM_OK;
}

cm_status cmi_misses_total(const cmi_miss_counter *counter, size_t index, uint64_t *misses,
                           uint64_t *cold_misses)
{
    const cmi_miss_column *column = &counter->columns[index];
    cm_counters counters;
    CMI_TRY(count_last_level(column, &counters));
    *misses = counters.misses - column->before.misses;
    *cold_misses = counters.cold_misses - column->before.cold_misses;
    return CM_OK;
}

cm_status cmi_misses_end_interval(cmi_miss_counter *counter)
{
    size_t interval = counter->timeline->intervals;
    CMI_TRY(cmi_timeline_extend(counter->timeline, interval + 1));
    for (size_t i = 0; i < counter->count; i++)
        if (!counter->columns[i].follows)
            CMI_TRY(fill_cell(counter, interval, i));
    counter->ends[counter->waiting++] = counter->event_count;
    return counter->waiting == CMI_MOST_WAITING_INTERVALS ? cmi_misses_catch_up(counter) : CM_OK;
}

void cmi_misses_destroy(cmi_miss_counter *counter)
{
    for (size_t i = 0; i < counter->count; i++)
        cm_hierarchy_free(counter->columns[i].caches);
    if (counter->front)
        cmi_front_destroy(counter->front);
    free(counter->front);
    free(counter->events);
}
