#include "sampling/origin.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/alloc.h"
#include "base/ascii.h"
#include "base/error.h"
#include "base/number.h"
#include "base/sized.h"
#include "warmup/samples.h"

/* Equal weights may differ by this share once someone has rounded them. */
#define WEIGHT_ROUNDING 0.05

enum {
    SLACK_PER_SAMPLE = 10 /* two runs may differ by one part in this many of a sample */
};

const char *cm_choice_name(cm_choice choice)
{
    static const char *const names[] = {
        [CM_CHOICE_UNKNOWN] = "unknown",       [CM_CHOICE_SYSTEMATIC] = "systematic",
        [CM_CHOICE_RANDOM] = "random",         [CM_CHOICE_REPRESENTATIVE] = "representative",
        [CM_CHOICE_STRATIFIED] = "stratified",
    };
    return (unsigned)choice < CMI_COUNT_OF(names) ? names[choice] : NULL;
}

cm_status cmi_plan_new_from(const cm_sample *samples, size_t count, cm_plan_origin origin,
                            cm_plan **out)
{
    CMI_TRY(cm_plan_new(samples, count, out));
    (*out)->origin = origin;
    return CM_OK;
}

cm_status cm_plan_describe(const cm_plan *plan, cm_plan_origin *origin)
{
    CMI_REQUIRE(plan);
    return cmi_sized_write(origin, &plan->origin);
}

cm_status cm_plan_with_origin(const cm_plan *plan, const cm_plan_origin *origin, cm_plan **out)
{
    CMI_REQUIRE(plan);
    cm_plan_origin ours;
    CMI_TRY(cmi_sized_read(&ours, origin));
    if (!cm_choice_name(ours.chosen_by))
        return cmi_fail(CM_ERROR_ARGUMENT, "%d is not a cm_choice", (int)ours.chosen_by);
    return cmi_plan_new_from(plan->samples, plan->count, ours, out);
}

/* A word that is none of ours may be the user's own note, and tells nothing. */
static cm_choice choice_named(const char *word)
{
    for (int choice = 0; word && cm_choice_name((cm_choice)choice); choice++)
        if (cmi_is_spelling_of(word, cm_choice_name((cm_choice)choice)))
            return (cm_choice)choice;
    return CM_CHOICE_UNKNOWN;
}

cm_status cmi_read_origin(cm_plan_origin *origin, const char *chosen_by,
                          const char *run_instructions)
{
    cm_choice choice = choice_named(chosen_by);
    uint64_t instructions = 0;
    if (run_instructions && *run_instructions)
        CMI_TRY(cmi_read_count(run_instructions, &instructions));
    if (instructions && origin->run_instructions && instructions != origin->run_instructions)
        return cmi_fail(CM_ERROR_FORMAT,
                        "run_instructions is %" PRIu64 " here, but %" PRIu64
                        " above; a plan is for one run",
                        instructions, origin->run_instructions);
    if (instructions)
        origin->run_instructions = instructions;
    /* One representative sample is enough to spoil a random draw. */
    if (choice != CM_CHOICE_UNKNOWN && origin->chosen_by != CM_CHOICE_REPRESENTATIVE)
        origin->chosen_by = choice;
    return CM_OK;
}

void cmi_print_origin(cmi_printer *printer, cm_plan_origin origin)
{
    cmi_print(printer, ",%s,", cm_choice_name(origin.chosen_by));
    if (origin.run_instructions > 0)
        cmi_print(printer, "%" PRIu64, origin.run_instructions);
    cmi_print(printer, "\n");
}

static bool weights_follow_lengths(const cm_plan *plan)
{
    double first = plan->samples[0].weight / (double)plan->samples[0].length;
    for (size_t i = 1; i < plan->count; i++)
        if (fabs(plan->samples[i].weight / (double)plan->samples[i].length - first) >
            WEIGHT_ROUNDING * first)
            return false;
    return true;
}

bool cmi_plan_has_margin(const cm_plan *plan)
{
    cm_choice choice = plan->origin.chosen_by;
    if (choice == CM_CHOICE_UNKNOWN)
        return weights_follow_lengths(plan);
    return choice != CM_CHOICE_REPRESENTATIVE;
}

static uint64_t slack_of(const cm_plan *plan)
{
    return plan->samples[0].length / SLACK_PER_SAMPLE;
}

/* Vectors leave out an incomplete last interval, so the run may be that much longer. */
uint64_t cmi_plan_longest_run(const cm_plan *plan)
{
    uint64_t most;
    if (__builtin_add_overflow(plan->origin.run_instructions, plan->samples[0].length, &most) ||
        __builtin_add_overflow(most, slack_of(plan) + 1, &most))
        return CM_UNBOUNDED - 1;
    return most - 1;
}

bool cmi_plan_fits_length(const cm_plan *plan, uint64_t length)
{
    uint64_t planned = plan->origin.run_instructions;
    return planned == 0 || (length >= planned - cmi_min(planned, slack_of(plan)) &&
                            length <= cmi_plan_longest_run(plan));
}

cmi_misfit cmi_plan_misfit(const cm_plan *plan, uint64_t length, bool is_whole)
{
    cmi_misfit misfit;
    snprintf(misfit.text, sizeof misfit.text,
             "the plan is for a run of %" PRIu64 " instructions, but the trace has %s%" PRIu64
             ", so the samples may be misplaced. Valgrind's exp-bbv counts a rep instruction once, "
             "and a recording counts each turn; choose the intervals from this trace",
             plan->origin.run_instructions, is_whole ? "" : "at least ", length);
    return misfit;
}

cm_status cm_plan_check_length(const cm_plan *plan, uint64_t instructions)
{
    CMI_REQUIRE(plan);
    if (instructions == CM_UNBOUNDED || cmi_plan_fits_length(plan, instructions))
        return CM_OK;
    return cmi_fail(CM_ERROR_MISMATCH, "%s", cmi_plan_misfit(plan, instructions, true).text);
}
