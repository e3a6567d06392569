#include <inttypes.h>

#include <cachemerge/plan.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/inputs.h"
#include "base/number.h"
#include "sampling/origin.h"
#include "textfile/lines.h"
#include "textfile/table.h"
#include "warmup/samples.h"

#define HEADER "start,length,weight"

/* The last three tell a manifest or a run's results, which serve as plans, from a mistake. */
enum column {
    START,
    LENGTH,
    WEIGHT,
    CHOSEN_BY,
    RUN_INSTRUCTIONS,
    WARMUP,
    SNAPSHOT,
    IPC,
    COLUMNS
};

static const char *const column_names[COLUMNS] = {
    "start", "length", "weight", "chosen_by", "run_instructions", "warmup", "snapshot", "ipc"};

typedef struct sample_list {
    cm_sample *samples;
    size_t count;
    size_t capacity;
    bool has_weights;
    bool weighs_something;
    cm_plan_origin origin;
} sample_list;

static cm_status read_row(void *context, const char *const *fields)
{
    sample_list *list = context;
    if (fields[WARMUP] && !fields[SNAPSHOT] && !fields[IPC])
        return cmi_fail(
            CM_ERROR_FORMAT,
            "a plan cannot set the warm-up, which the method chooses; drop that column");
    cm_sample sample = {0};
    CMI_TRY(cmi_read_count(fields[START], &sample.start));
    CMI_TRY(cmi_read_count(fields[LENGTH], &sample.length));
    if (fields[WEIGHT])
        CMI_TRY(cmi_read_real(fields[WEIGHT], &sample.weight));
    list->has_weights = fields[WEIGHT] != NULL;
    list->weighs_something |= sample.weight > 0;
    CMI_TRY(cmi_read_origin(&list->origin, fields[CHOSEN_BY], fields[RUN_INSTRUCTIONS]));
    CMI_TRY(cmi_samples_check(&sample, 1));
    CMI_TRY(cmi_samples_check_count(list->count + 1));
    CMI_TRY(cmi_reserve(&list->samples, &list->capacity, list->count + 1, sizeof sample));
    list->samples[list->count++] = sample;
    return CM_OK;
}

cm_status cm_plan_load(const char *path, cm_plan **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    sample_list list = {0};
    bool may_be_cut = false;
    cmi_table_reader reader = {column_names, COLUMNS,  LENGTH + 1, WEIGHT + 1,
                               HEADER,       read_row, &list,      &may_be_cut};
    cm_status status = cmi_table_read(path, &reader);
    if (status == CM_OK)
        cmi_input_note(path, CMI_PLAN_FILE);
    if (status == CM_OK && list.has_weights && !list.weighs_something)
        status = cmi_fail(CM_ERROR_ARGUMENT, "the weights are all 0; to weigh the samples by their "
                                             "lengths, drop that column");
    if (status == CM_OK)
        status = cmi_plan_new_from(list.samples, list.count, list.origin, out);
    if (status == CM_OK)
        (*out)->may_be_cut = may_be_cut;
    free(list.samples);
    return status == CM_ERROR_ARGUMENT ? cmi_fail_at(CM_ERROR_FORMAT, "%s", path) : status;
}

const char *cm_plan_warning(const cm_plan *plan, size_t index)
{
    return plan && plan->may_be_cut && index == 0 ? CMI_CUT_LINE_WARNING : NULL;
}

cm_status cm_plan_save(const cm_plan *plan, const char *path)
{
    CMI_REQUIRE(plan);
    CMI_REQUIRE(path);
    cmi_printer *printer;
    CMI_TRY(cmi_inputs_protect(path, CMI_PLAN_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, &printer));
    cmi_print(printer, HEADER "," CMI_ORIGIN_HEADER "\n");
    for (size_t i = 0; i < cm_plan_count(plan); i++) {
        cm_sample sample = cm_plan_samples(plan)[i];
        cmi_print(printer, "%" PRIu64 ",%" PRIu64 ",%s", sample.start, sample.length,
                  cmi_format_real(sample.weight).text);
        cmi_print_origin(printer, plan->origin);
    }
    return cmi_printer_commit(printer);
}
