#include "branch/unit.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"

/* Whole branches on their way to the listener. */
typedef struct audience {
    size_t count;
    cm_branch branches[CMI_BRANCH_BATCH];
} audience;

static void fail(cmi_branch_unit *unit, cm_status status, const char *cause)
{
    if (*unit->fault != CM_OK)
        return;
    *unit->fault = status;
    unit->cause = cause;
}

static void require_of_host(cmi_branch_unit *unit, bool has_succeeded)
{
    if (!has_succeeded)
        fail(unit, CM_ERROR_ARGUMENT, "the host's predictor failed, or predicted neither 0 nor 1");
}

static bool predicts(const cmi_branch_unit *unit)
{
    return cmi_has_predictor(unit) && !unit->cause;
}

static void show(const cmi_branch_unit *unit, audience *heard, const cm_branch *branches,
                 size_t count)
{
    for (size_t i = 0; unit->listener.hear && i < count; i++) {
        heard->branches[heard->count] = branches[i];
        heard->branches[heard->count++].position += unit->window.start;
    }
}

static void arrive(cmi_branch_unit *unit, audience *heard, const cm_branch *arrival)
{
    cmi_branch_core *core = &unit->cores[arrival->core];
    core->has_arrived = true;
    if (core->departure.type == 0)
        return;
    cm_branch branch = cmi_branch_arrived(core->departure, arrival->target);
    core->departure = (cm_branch){0};
    if (predicts(unit))
        require_of_host(unit, cmi_branch_core_arrive(core, unit->spec, &branch));
    show(unit, heard, &branch, 1);
}

/* Takes the whole branches of the first event's core, and a departure after them. */
static size_t take_run(cmi_branch_unit *unit, audience *heard, const cm_branch *events,
                       size_t count)
{
    const uint16_t number = events->core;
    cmi_branch_core *core = &unit->cores[number];
    size_t whole = 0;
    while (whole < count && events[whole].core == number &&
           cmi_branch_event_of(&events[whole]) == CMI_BRANCH_WHOLE)
        whole++;
    bool departs = whole < count && events[whole].core == number &&
                   cmi_branch_event_of(&events[whole]) == CMI_BRANCH_DEPARTURE;
    if (departs)
        core->departure = events[whole];
    if (predicts(unit))
        require_of_host(unit, cmi_branch_core_run(core, unit->spec, events, whole + departs));
    show(unit, heard, events, whole);
    return whole + departs;
}

/* Running out of memory is treated as running out of budget: warming goes on. */
static void record(cmi_branch_unit *unit, const cm_branch *events, size_t count)
{
    if (cmi_branch_stream_write(&unit->stream, events, count) != CM_OK)
        cmi_branch_unit_drop_stream(unit);
}

static void hold_to_budget(cmi_branch_unit *unit)
{
    if (unit->stream.bytes > cmi_max(unit->window.budget, CM_DEFAULT_JOURNAL_BUDGET))
        cmi_branch_unit_drop_stream(unit);
}

/* An arrival that no window before this one can be waiting for is not worth recording. */
static bool is_idle_arrival(const cmi_branch_unit *unit, const cm_branch *event)
{
    const cmi_branch_core *core = &unit->cores[event->core];
    return cmi_branch_event_of(event) == CMI_BRANCH_ARRIVAL && core->has_arrived &&
           core->departure.type == 0;
}

static void apply(cmi_branch_unit *unit, const cm_branch *events, size_t count, bool records)
{
    audience heard;
    heard.count = 0;
    for (size_t taken; count > 0; events += taken, count -= taken) {
        taken = 1;
        if (is_idle_arrival(unit, events))
            continue;
        if (cmi_branch_event_of(events) == CMI_BRANCH_ARRIVAL)
            arrive(unit, &heard, events);
        else if (cmi_branch_event_of(events) == CMI_BRANCH_RESET)
            for (unsigned i = 0; i < unit->core_count; i++)
                memset(unit->cores[i].counts, 0, sizeof unit->cores[i].counts);
        else
            taken = take_run(unit, &heard, events, count);
        if (records && unit->has_stream)
            record(unit, events, taken);
    }
    hold_to_budget(unit);
    cmi_branch_listener *listener = &unit->listener;
    if (heard.count != 0 && listener->status == CM_OK)
        listener->status = listener->hear(listener->context, heard.branches, heard.count);
}

static void take_found(void *unit, const cm_branch *events, size_t count)
{
    apply(unit, events, count, true);
}

static cm_status take_played(void *context, const cm_branch *events, size_t count)
{
    cmi_branch_unit *unit = context;
    apply(unit, events, count, false);
    /* A unit that serves only its listener has no reason to go on without it. */
    return unit->fault ? CM_OK : unit->listener.status;
}

cm_status cmi_branch_unit_init(cmi_branch_unit *unit, const cmi_branch_spec *spec, unsigned cores,
                               cm_status *fault)
{
    *unit = (cmi_branch_unit){.spec = spec, .fault = fault};
    unit->finder =
        (cmi_branch_finder){.sink = take_found, .context = unit, .has_one_core = cores == 1};
    unit->has_stream = cmi_branch_unit_is_on(unit);
    unit->cores = cmi_alloc(cores, sizeof *unit->cores);
    if (!unit->cores)
        return CM_ERROR_MEMORY;
    unit->core_count = cores;
    for (unsigned i = 0; cmi_has_predictor(unit) && i < cores; i++) {
        unit->cores[i].tables = cmi_alloc(1, cmi_branch_tables_size(spec));
        if (!unit->cores[i].tables)
            return CM_ERROR_MEMORY;
    }
    return CM_OK;
}

void cmi_branch_unit_destroy(cmi_branch_unit *unit)
{
    for (unsigned i = 0; i < unit->core_count; i++)
        free(unit->cores[i].tables);
    free(unit->cores);
    cmi_branch_stream_clear(&unit->stream);
}

void cmi_branch_unit_drop_stream(cmi_branch_unit *unit)
{
    cmi_branch_stream_clear(&unit->stream);
    unit->has_stream = false;
}

cm_status cmi_require_stream(bool has_stream, const char *which)
{
    if (has_stream)
        return CM_OK;
    return cmi_fail(CM_ERROR_NO_JOURNAL,
                    "%s has no stream of branches, or one that outgrew its budget or the memory; "
                    "warm it again with keep-branches in its specification",
                    which);
}

cmi_branch_unit *cmi_branch_unit_at(cmi_branch_unit *unit, cmi_branch_window window)
{
    if (unit->has_stream && !cmi_branch_unit_has_stream(unit, window.has_record))
        cmi_branch_unit_drop_stream(unit);
    unit->window = window;
    unit->finder.position = window.instructions;
    return unit;
}

/* After events that the finder has not seen. */
static void unsettle(cmi_branch_unit *unit)
{
    memset(unit->finder.is_settled, 0, sizeof unit->finder.is_settled);
}

void cmi_branch_unit_take(cmi_branch_unit *unit, const cm_branch *events, size_t count)
{
    cm_branch placed[CMI_BRANCH_BATCH];
    for (size_t size; count > 0; events += size, count -= size) {
        size = cmi_min(count, CMI_BRANCH_BATCH);
        for (size_t i = 0; i < size; i++) {
            placed[i] = events[i];
            placed[i].position += unit->window.instructions;
        }
        apply(unit, placed, size, true);
    }
    unsettle(unit);
}

static void extend_stream(cmi_branch_unit *unit, const cmi_branch_unit *late)
{
    if (unit->has_stream &&
        (!late->has_stream || cmi_branch_stream_extend(&unit->stream, &late->stream,
                                                       unit->window.instructions) != CM_OK))
        cmi_branch_unit_drop_stream(unit);
    hold_to_budget(unit);
}

void cmi_branch_unit_replay(cmi_branch_unit *unit, const cmi_branch_unit *late)
{
    if (!cmi_branch_unit_is_on(unit))
        return;
    cm_status status = cmi_branch_stream_play(&late->stream, unit->window.instructions,
                                              unit->core_count, take_played, unit);
    if (status != CM_OK)
        fail(unit, status,
             status == CM_ERROR_MEMORY ? "memory ran out in the middle of a stream of branches"
                                       : "a stream of branches contradicts itself");
    if (!late->has_stream)
        cmi_branch_unit_skip(unit);
    extend_stream(unit, late);
    unsettle(unit);
}

cm_status cmi_branch_unit_copy(cmi_branch_unit *unit, const cmi_branch_unit *source)
{
    if (!cmi_branch_spec_equal(unit->spec, source->spec)) {
        cmi_branch_unit_replay(unit, source);
        return CM_OK;
    }
    for (unsigned i = 0; cmi_branch_unit_is_on(unit) && i < unit->core_count; i++) {
        cmi_target_entry *tables = unit->cores[i].tables;
        unit->cores[i] = source->cores[i];
        unit->cores[i].tables = tables;
        if (tables)
            memcpy(tables, source->cores[i].tables, cmi_branch_tables_size(unit->spec));
    }
    unit->has_stream &= source->has_stream;
    return unit->has_stream ? cmi_branch_stream_extend(&unit->stream, &source->stream, 0) : CM_OK;
}

void cmi_branch_unit_reset_counters(cmi_branch_unit *unit)
{
    cm_branch reset = {0};
    cmi_branch_set_event(&reset, CMI_BRANCH_RESET);
    apply(unit, &reset, 1, true);
}

void cmi_branch_unit_skip(cmi_branch_unit *unit)
{
    for (unsigned i = 0; i < unit->core_count; i++) {
        cm_branch arrival = {.core = (uint16_t)i};
        cmi_branch_set_event(&arrival, CMI_BRANCH_ARRIVAL);
        if (unit->cores[i].departure.type != 0)
            apply(unit, &arrival, 1, true);
    }
}

void cmi_branch_unit_listen(cmi_branch_unit *unit, cmi_branch_listener listener)
{
    unit->listener = listener;
    if (!cmi_branch_unit_is_on(unit))
        cmi_branch_unit_skip(unit);
    unsettle(unit);
}

cm_status cmi_branch_listener_status(const cmi_branch_listener *listener)
{
    if (CMI_LIKELY(listener->status == CM_OK))
        return CM_OK;
    return cmi_fail(listener->status, "the listener to the branches has stopped");
}

cm_status cmi_branch_unit_play(const cmi_branch_unit *source, uint64_t start,
                               cmi_branch_listener listener)
{
    cmi_branch_unit unit;
    const cmi_branch_spec nothing = {0};
    cm_status status = cmi_branch_unit_init(&unit, &nothing, source->core_count, NULL);
    unit.listener = listener;
    unit.window.start = start;
    if (status == CM_OK)
        status = cmi_branch_stream_play(&source->stream, 0, unit.core_count, take_played, &unit);
    if (status == CM_OK)
        cmi_branch_unit_skip(&unit);
    cmi_branch_unit_destroy(&unit);
    CMI_TRY(cmi_branch_listener_status(&unit.listener));
    return status;
}
