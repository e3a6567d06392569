/* Making, feeding and reading sweeps. */
#include "stack/sweep.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/refs.h"
#include "base/sized.h"
#include "base/thread.h"
#include "config/order.h"
#include "hierarchy/amend.h"
#include "hierarchy/hierarchy.h"

cm_status cm_sweep_new(const cm_space *space, const cm_sweep_options *options, cm_sweep **out)
{
    CMI_REQUIRE(space);
    CMI_REQUIRE(out);
    cm_sweep_options chosen;
    CMI_TRY(cmi_sized_read(&chosen, options));
    CMI_TRY(cmi_check_thread_count(chosen.threads));
    cmi_lead_in lead_in;
    CMI_TRY(cmi_lead_in_read(chosen.warmup, &lead_in));
    cm_sweep *sweep = cmi_alloc(1, sizeof *sweep);
    if (!sweep)
        return CM_ERROR_MEMORY;

    sweep->lead_in = lead_in;
    sweep->has_warmup = chosen.warmup != NULL;
    sweep->threads = chosen.threads;
    sweep->window.struct_size = sizeof sweep->window;
    cm_status status = cm_space_slice(space, 0, cm_space_count(space), &sweep->space);
    if (status == CM_OK)
        status = cmi_sweep_group_designs(sweep);
    if (status == CM_OK)
        *out = sweep;
    else
        cm_sweep_free(sweep);
    return status;
}

static void free_evaluators(cm_sweep *sweep)
{
    for (size_t i = 0; i < sweep->evaluator_count; i++)
        if (sweep->evaluators[i].state)
            sweep->evaluators[i].method->destroy(sweep->evaluators[i].state);
    for (size_t i = 0; sweep->members && i < cm_space_count(sweep->space); i++)
        free(sweep->members[i].key);
    free(sweep->evaluators);
    free(sweep->seats);
    free(sweep->members);
}

cm_status cmi_sweep_restart(cm_sweep *sweep)
{
    free_evaluators(sweep);
    *sweep = (cm_sweep){.space = sweep->space,
                        .threads = sweep->threads,
                        .lead_in = sweep->lead_in,
                        .window = CM_INIT(cm_window)};
    return sweep->fault = cmi_sweep_group_designs(sweep);
}

void cm_sweep_free(cm_sweep *sweep)
{
    if (!sweep)
        return;
    free_evaluators(sweep);
    free(sweep->weighed);
    free(sweep->weighed_columns);
    cm_space_free(sweep->space);
    free(sweep);
}

const cm_space *cm_sweep_space(const cm_sweep *sweep)
{
    return sweep ? sweep->space : NULL;
}

static cm_status require_sound(const cm_sweep *sweep)
{
    if (sweep->fault == CM_OK)
        return CM_OK;
    return cmi_fail(sweep->fault, "the sweep is unusable: %s in an earlier call",
                    sweep->fault == CM_ERROR_MEMORY ? "memory ran out" : "a batch failed");
}

cm_status cmi_sweep_check(const cm_sweep *sweep)
{
    if (sweep->weighed)
        return cmi_fail(CM_ERROR_ARGUMENT, "the sweep has run a plan, so it has only its counts; "
                                           "checkpoints give the states at a plan's samples");
    return require_sound(sweep);
}

void cmi_sweep_advance(cm_sweep *sweep, uint64_t instructions, size_t references)
{
    sweep->window.end += instructions;
    sweep->window.instructions += instructions;
    sweep->window.references += references;
}

cm_status cmi_sweep_reset_counters(cm_sweep *sweep)
{
    for (size_t i = 0; i < sweep->evaluator_count; i++) {
        const cmi_evaluator *evaluator = &sweep->evaluators[i];
        CMI_TRY(sweep->fault = evaluator->method->drain(evaluator->state));
        CMI_TRY(sweep->fault = evaluator->method->reset_counters(evaluator->state));
    }
    sweep->uncounted_references += sweep->window.references;
    sweep->window.instructions = sweep->window.references = 0;
    return CM_OK;
}

cm_status cm_sweep_feed(cm_sweep *sweep, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(refs || count == 0);
    CMI_TRY(cmi_sweep_check(sweep));
    CMI_TRY(cmi_refs_check(refs, count, sweep->fewest_cores));
    for (size_t i = 0; i < sweep->evaluator_count; i++)
        CMI_TRY(sweep->fault =
                    sweep->evaluators[i].method->feed(sweep->evaluators[i].state, refs, count));

    uint64_t instructions = 0;
    for (size_t i = 0; i < count; i++)
        instructions += refs[i].instructions;
    cmi_sweep_advance(sweep, instructions, count);
    return CM_OK;
}

cm_status cm_sweep_window(const cm_sweep *sweep, cm_window *window)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(window);
    CMI_TRY(require_sound(sweep));
    return cmi_sized_write(window, &sweep->window);
}

cm_status cmi_sweep_config(const cm_sweep *sweep, size_t design, cm_config **out)
{
    const char *spec = cm_space_design(sweep->space, design);
    if (!spec)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no design %zu; the space has 0 to %zu", design,
                        cm_space_count(sweep->space) - 1);
    return cm_config_parse(spec, out);
}

/* Brings a design's evaluator up to date, and gives it. */
static cm_status settle(cm_sweep *sweep, size_t design, const cmi_evaluator **out)
{
    CMI_TRY(cmi_sweep_check(sweep));
    const cmi_evaluator *evaluator = *out = &sweep->evaluators[sweep->seats[design].evaluator];
    return sweep->fault = evaluator->method->drain(evaluator->state);
}

cm_status cmi_sweep_count(cm_sweep *sweep, size_t design, const cm_config *config,
                          const char *cache, cm_counters *counters)
{
    if (sweep->weighed) {
        size_t index;
        CMI_TRY(cmi_config_find_index(config, cache, &index));
        *counters = sweep->weighed[sweep->weighed_columns[design] + index];
        return CM_OK;
    }
    const cmi_evaluator *evaluator;
    CMI_TRY(settle(sweep, design, &evaluator));
    return evaluator->method->counters(evaluator->state, sweep->seats[design].member, config, cache,
                                       counters);
}

cm_status cm_sweep_counters(cm_sweep *sweep, size_t design, const char *cache,
                            cm_counters *counters)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(cache);
    CMI_REQUIRE(counters);
    cm_config *config;
    CMI_TRY(cmi_sweep_config(sweep, design, &config));
    cm_counters counted = CM_INIT(cm_counters);
    cm_status status = cmi_sweep_count(sweep, design, config, cache, &counted);
    cm_config_free(config);
    return status == CM_OK ? cmi_sized_write(counters, &counted) : status;
}

/* The state has seen the lead-in too, though it has counted only the window. */
static cmi_time_span span_with_lead_in(const cm_sweep *sweep)
{
    const cm_window *window = &sweep->window;
    const uint64_t length = window->end - window->start;
    return (cmi_time_span){
        .seen = {length, window->references + sweep->uncounted_references},
        .seen_at_reset = {length - window->instructions, sweep->uncounted_references},
        .is_used = true,
        .was_reset = true,
    };
}

cm_status cm_sweep_snapshot(cm_sweep *sweep, size_t design, cm_snapshot **out)
{
    CMI_REQUIRE(sweep);
    CMI_REQUIRE(out);
    cm_config *config;
    CMI_TRY(cmi_sweep_config(sweep, design, &config));
    const cmi_evaluator *evaluator;
    cm_hierarchy *h = NULL;
    cm_status status = settle(sweep, design, &evaluator);
    if (status == CM_OK)
        status = evaluator->method->state(evaluator->state, sweep->seats[design].member, config,
                                          &sweep->window, &h);
    if (status == CM_OK && sweep->uncounted_references > 0)
        cmi_state_stand_for(h->state, span_with_lead_in(sweep));
    if (status == CM_OK && sweep->window.placed)
        status = cm_hierarchy_place(h, sweep->window.start);
    if (status == CM_OK) {
        cmi_state_restate_source(h->state, sweep->source, sweep->window.caveats);
        status = cm_snapshot_take(h, out);
    }
    cm_hierarchy_free(h);
    cm_config_free(config);
    return status;
}
