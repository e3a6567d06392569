#include "sampling/origin.h"

#include <inttypes.h>
#include <math.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "warmup/samples.h"

/* Equal weights may differ by this share once someone has rounded them. */
#define WEIGHT_ROUNDING 0.05

const char *cm_choice_name(cm_choice choice)
{
    static const char *const names[] = {
        [CM_CHOICE_UNKNOWN] = "unknown",
        [CM_CHOICE_SYSTEMATIC] = "systematic",
        [CM_CHOICE_RANDOM] = "random",
        [CM_CHOICE_REPRESENTATIVE] = "representative",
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
    return choice == CM_CHOICE_SYSTEMATIC || choice == CM_CHOICE_RANDOM;
}
