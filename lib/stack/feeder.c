#include "stack/feeder.h"

#include <string.h>

#include "parallel/tasks.h"
#include "trace/trace.h"

enum {
    SLAB_REFS = 1 << 19 /* so that starting the threads for each slab costs next to nothing */
};

typedef struct slab {
    cm_ref *refs;
    size_t count;
    size_t capacity;
    uint64_t instructions;
} slab;

typedef struct pipeline {
    const cmi_feeder *feeder;
    cmi_window_run *window;
    slab current;
    slab next;
    bool has_ended;
    cmi_fault read_fault;
} pipeline;

static cm_status run_alone(const cmi_feeder *feeder, cmi_window_run *window)
{
    for (;;) {
        CMI_TRY(cmi_window_feed_whole_blocks(window, feeder->consume_blocks, feeder->context));
        const cm_ref *refs;
        size_t count;
        uint64_t start = cm_trace_position(window->trace);
        CMI_TRY(cmi_window_next(window, &refs, &count));
        if (count == 0)
            return CM_OK;
        for (size_t consumer = 0; consumer < feeder->consumers; consumer++)
            CMI_TRY(feeder->consume(feeder->context, consumer, refs, count));
        if (feeder->consumed)
            feeder->consumed(feeder->context, refs, count,
                             cm_trace_position(window->trace) - start);
    }
}

static cm_status read_slab(pipeline *p, slab *into)
{
    while (into->count < SLAB_REFS - CMI_BATCH_CAPACITY) {
        const cm_ref *refs;
        size_t count;
        uint64_t start = cm_trace_position(p->window->trace);
        CMI_TRY(cmi_window_next(p->window, &refs, &count));
        p->has_ended = count == 0;
        if (p->has_ended)
            break;
        CMI_TRY(cmi_reserve(&into->refs, &into->capacity, cmi_max(into->count + count, SLAB_REFS),
                            sizeof *refs));
        memcpy(into->refs + into->count, refs, count * sizeof *refs);
        into->count += count;
        into->instructions += cm_trace_position(p->window->trace) - start;
    }
    return CM_OK;
}

/* Task 0 is empty. Its join does the reading, since that belongs on the caller's thread. */
static cm_status consume(void *context, const cmi_task *task, void **result)
{
    (void)result;
    const pipeline *p = context;
    if (task->index == 0)
        return CM_OK;
    return p->feeder->consume(p->feeder->context, task->index - 1, p->current.refs,
                              p->current.count);
}

static cm_status read_ahead(void *context, size_t index, void *result)
{
    (void)result;
    pipeline *p = context;
    if (index == 0 && !p->has_ended && p->read_fault.status == CM_OK)
        cmi_fault_keep(&p->read_fault, read_slab(p, &p->next));
    return CM_OK;
}

static cm_status run_pipeline(pipeline *p)
{
    const cmi_feeder *feeder = p->feeder;
    const cmi_job job = {
        .task_count = feeder->consumers + 1,
        .threads = feeder->threads,
        .context = p,
        .run = consume,
        .join = read_ahead,
    };
    read_ahead(p, 0, NULL);
    while (p->next.count != 0) {
        slab spent = p->current;
        p->current = p->next;
        p->next = (slab){.refs = spent.refs, .capacity = spent.capacity};
        CMI_TRY(cmi_run_job(&job));
        if (feeder->consumed)
            feeder->consumed(feeder->context, p->current.refs, p->current.count,
                             p->current.instructions);
    }
    return cmi_fault_raise(&p->read_fault);
}

cm_status cmi_feeder_run(const cmi_feeder *feeder, cmi_window_run *window)
{
    if (feeder->threads <= 1)
        return run_alone(feeder, window);
    pipeline p = {.feeder = feeder, .window = window};
    cm_status status = run_pipeline(&p);
    cmi_fault_clear(&p.read_fault);
    free(p.current.refs);
    free(p.next.refs);
    return status;
}
