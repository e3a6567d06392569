#include "sampling/intervals/misses.h"

#include "base/error.h"
#include "base/thread.h"
#include "feed/blocks.h"
#include "hierarchy/hierarchy.h"
#include "parallel/partition.h"
#include "parallel/tasks.h"
#include "sampling/intervals/last_levels.h"

/* Long enough that a follower's sets stay in the processor's cache for most of its turn. */
enum {
    JOURNAL_BYTES = 1 << 20
};

static cm_status add_column(void *context, const char *name, const cm_config *variant)
{
    cmi_miss_counter *counter = context;
    CMI_TRY(cmi_timeline_add_column(counter->timeline, name));
    cmi_miss_column *column = &counter->columns[counter->count];
    CMI_TRY(cm_hierarchy_new(variant, &column->caches));
    if (counter->count++ == 0)
        return CM_OK;
    cm_hierarchy *leader = counter->columns[0].caches;
    column->follows = cmi_last_level(variant)->level > 0 &&
                      cmi_require_journal_fits(&leader->config, variant) == CM_OK;
    return column->follows ? cm_hierarchy_keep_journal(leader, UINT64_MAX) : CM_OK;
}

cm_status cmi_misses_init(cmi_miss_counter *counter, const cm_config *config,
                          const char *last_levels, unsigned threads, cm_timeline *timeline)
{
    CMI_TRY(cmi_check_thread_count(threads));
    counter->timeline = timeline;
    counter->threads = cmi_has_host_policy(config) ? 1 : threads;
    return cmi_for_last_levels(config, last_levels, add_column, counter);
}

static cmi_journal *journal_of(const cmi_miss_counter *counter)
{
    return &counter->columns[0].caches->state->chains[CMI_CACHES].journal;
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

static void replay(const cmi_journal *journal, size_t first, size_t end, cmi_state *state)
{
    for (size_t chunk = first; chunk < end; chunk++)
        cmi_journal_replay_chunk(journal, chunk, cmi_chain_receive, &state->chains[CMI_CACHES]);
}

static cm_status follow(void *context, const cmi_task *task, void **result)
{
    cmi_miss_counter *counter = context;
    *result = NULL;
    if (!counter->columns[task->index].follows)
        return CM_OK;
    const cmi_journal *journal = journal_of(counter);
    cmi_state *state = counter->columns[task->index].caches->state;
    size_t first_row = counter->timeline->intervals - counter->waiting, done = 0;
    for (size_t i = 0; i < counter->waiting; done = counter->ends[i++]) {
        replay(journal, done, counter->ends[i], state);
        CMI_TRY(fill_cell(counter, first_row + i, task->index));
    }
    replay(journal, done, journal->chunk_count, state);
    return cmi_state_require_sound(state);
}

static cm_status require_journal(const cmi_miss_counter *counter)
{
    if (counter->columns[0].caches->state->journal_state == CM_JOURNAL_OVER_BUDGET)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for the first level's events");
    return CM_OK;
}

cm_status cmi_misses_catch_up(cmi_miss_counter *counter)
{
    CMI_TRY(require_journal(counter));
    CMI_TRY(cmi_run_job(&(cmi_job){.task_count = counter->count,
                                   .threads = counter->threads,
                                   .context = counter,
                                   .run = follow}));
    cmi_journal_clear(journal_of(counter));
    counter->waiting = 0;
    return CM_OK;
}

static cm_status catch_up_if_due(cmi_miss_counter *counter)
{
    return journal_of(counter)->bytes >= JOURNAL_BYTES ? cmi_misses_catch_up(counter) : CM_OK;
}

cm_status cmi_misses_count(cmi_miss_counter *counter, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < counter->count; i++)
        if (!counter->columns[i].follows)
            CMI_TRY(cm_warm(counter->columns[i].caches, refs, count));
    return catch_up_if_due(counter);
}

cm_status cmi_misses_count_blocks(cmi_miss_counter *counter, const cmi_block_batch *batch)
{
    for (size_t i = 0; i < counter->count; i++)
        if (!counter->columns[i].follows)
            CMI_TRY(cmi_feed_blocks(counter->columns[i].caches, batch));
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
    cmi_journal_seal(journal_of(counter));
    counter->ends[counter->waiting++] = journal_of(counter)->chunk_count;
    return counter->waiting == CMI_MOST_WAITING_INTERVALS ? cmi_misses_catch_up(counter) : CM_OK;
}

void cmi_misses_destroy(cmi_miss_counter *counter)
{
    for (size_t i = 0; i < counter->count; i++)
        cm_hierarchy_free(counter->columns[i].caches);
}
