#include "sampling/tally/tally.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "input/line.h"
#include "sampling/origin.h"

cm_status cmi_tally_add_name(cmi_tally_names *names, const char *name)
{
    CMI_REQUIRE(name);
    if (names->count == CM_MAX_TALLY_COLUMNS)
        return cmi_fail(CM_ERROR_LIMIT, "more kinds of count than the limit of %d",
                        CM_MAX_TALLY_COLUMNS);
    size_t size = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_-");
    if (size == 0 || name[size] != '\0' || size >= CMI_TALLY_NAME_SIZE || *name == '-')
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "'%.70s' cannot name a count; use up to %d lower-case letters, digits, _ "
                        "and -",
                        name, CMI_TALLY_NAME_SIZE - 1);
    cmi_span span = {name, name + size};
    bool is_taken = cmi_span_among(span, CMI_TALLY_FIXED_COLUMNS) || cmi_span_take(&span, "total_");
    for (size_t i = 0; i < names->count; i++)
        is_taken = is_taken || strcmp(names->texts[i], name) == 0;
    if (is_taken)
        return cmi_fail(CM_ERROR_ARGUMENT, "'%s' cannot name a count: the name is taken", name);
    names->list[names->count] = memcpy(names->texts[names->count], name, size + 1);
    names->count++;
    return CM_OK;
}

/* Whether `part` was left of the `whole`. */
static bool take_part(uint64_t *whole, uint64_t part)
{
    return !__builtin_sub_overflow(*whole, part, whole);
}

static cm_status check_windows(const cm_tally *tally)
{
    uint64_t instructions = tally->instructions, totals[CM_MAX_TALLY_COLUMNS];
    memcpy(totals, tally->totals, sizeof totals);
    bool needs_length = instructions > 0 || tally->names.count > 0;
    for (size_t i = 0; i < tally->plan->count; i++) {
        if (tally->strata && tally->strata[i] >= tally->plan->count)
            return cmi_fail(CM_ERROR_ARGUMENT, "stratum %u is past the number of windows",
                            tally->strata[i]);
        if (needs_length && !take_part(&instructions, tally->plan->samples[i].length))
            return cmi_fail(CM_ERROR_ARGUMENT,
                            "the windows hold more instructions than the whole run");
        for (size_t k = 0; k < tally->names.count; k++)
            if (!take_part(&totals[k], cmi_tally_row(tally, i)[k]))
                return cmi_fail(CM_ERROR_ARGUMENT, "the windows hold more %s than the whole run",
                                tally->names.list[k]);
    }
    return CM_OK;
}

static cm_status copy_content(const cm_tally_info *content, cm_tally *tally)
{
    const cm_plan *plan = content->plan;
    CMI_TRY(cmi_plan_new_from(plan->samples, plan->count, plan->origin, &tally->plan));
    tally->plan->may_be_cut = plan->may_be_cut;
    tally->instructions = content->instructions;
    if (content->strata &&
        !(tally->strata = cmi_duplicate(content->strata, plan->count, sizeof(uint32_t))))
        return CM_ERROR_MEMORY;
    if (content->columns == 0)
        return CM_OK;
    if (!content->names || !content->counts || !content->totals)
        return cmi_fail(CM_ERROR_ARGUMENT, "a tally with columns needs names, counts and totals");
    for (size_t k = 0; k < content->columns; k++) {
        CMI_TRY(cmi_tally_add_name(&tally->names, content->names[k]));
        tally->totals[k] = content->totals[k];
    }
    tally->counts =
        cmi_duplicate(content->counts, plan->count, content->columns * sizeof(uint64_t));
    return tally->counts ? CM_OK : CM_ERROR_MEMORY;
}

cm_status cm_tally_new(const cm_tally_info *content, cm_tally **out)
{
    CMI_REQUIRE(out);
    cm_tally_info ours;
    CMI_TRY(cmi_sized_read(&ours, content));
    if (!ours.plan)
        return cmi_fail(CM_ERROR_ARGUMENT, "a tally needs a plan");
    cm_tally *tally = cmi_alloc(1, sizeof *tally);
    if (!tally)
        return CM_ERROR_MEMORY;
    cm_status status = copy_content(&ours, tally);
    if (status == CM_OK)
        status = check_windows(tally);
    if (status == CM_OK)
        *out = tally;
    else
        cm_tally_free(tally);
    return status;
}

cm_status cmi_tally_of_samples(const cm_sample *samples, size_t count, cm_plan_origin origin,
                               cm_tally_info content, cm_tally **out)
{
    cm_plan *plan;
    CMI_TRY(cmi_plan_new_from(samples, count, origin, &plan));
    content.struct_size = sizeof content;
    content.plan = plan;
    cm_status status = cm_tally_new(&content, out);
    cm_plan_free(plan);
    return status;
}

cm_status cm_tally_describe(const cm_tally *tally, cm_tally_info *info)
{
    CMI_REQUIRE(tally);
    cm_tally_info ours = {
        .plan = tally->plan,
        .strata = tally->strata,
        .columns = tally->names.count,
        .names = tally->names.list,
        .counts = tally->counts,
        .totals = tally->totals,
        .instructions = tally->instructions,
    };
    return cmi_sized_write(info, &ours);
}

void cm_tally_free(cm_tally *tally)
{
    if (!tally)
        return;
    cm_plan_free(tally->plan);
    free(tally->strata);
    free(tally->counts);
    free(tally);
}
