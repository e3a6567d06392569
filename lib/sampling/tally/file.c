/* A tally as CSV: a plan, with the columns NAME and total_NAME for each kind of count. */
#include <inttypes.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/inputs.h"
#include "base/number.h"
#include "sampling/origin.h"
#include "sampling/tally/sheet.h"
#include "sampling/tally/tally.h"
#include "textfile/lines.h"

#define TOTAL "total_"

enum fixed_column {
    LENGTH,
    WEIGHT,
    STRATUM,
    CHOSEN_BY,
    RUN_INSTRUCTIONS,
    TOTAL_INSTRUCTIONS,
    FIXED_COLUMNS
};

static const char *const fixed_names[FIXED_COLUMNS] = {
    "length", "weight", "stratum", "chosen_by", "run_instructions", "total_instructions"};

typedef struct row {
    cm_sample sample;
    uint32_t stratum;
    uint32_t number; /* in the file */
} row;

typedef struct loader {
    size_t fixed[FIXED_COLUMNS];
    size_t count_columns[CM_MAX_TALLY_COLUMNS];
    size_t total_columns[CM_MAX_TALLY_COLUMNS];
    cmi_tally_names names;
    cm_plan_origin origin;
    uint64_t instructions;
    uint64_t totals[CM_MAX_TALLY_COLUMNS];
    bool weighs_something;
    size_t count;
    row *rows;
    size_t row_capacity;
    uint64_t *counts;
    size_t count_capacity;
} loader;

static bool has(const loader *l, enum fixed_column column)
{
    return l->fixed[column] != CMI_NO_COLUMN;
}

static cm_status take_header(const cmi_sheet *sheet)
{
    loader *l = sheet->context;
    for (size_t i = 0; i < FIXED_COLUMNS; i++)
        CMI_TRY(cmi_sheet_find(sheet, fixed_names[i], &l->fixed[i]));
    if (!has(l, LENGTH))
        return cmi_fail(CM_ERROR_FORMAT, "the header has no column 'length'");
    for (size_t i = 0; i < sheet->width && has(l, TOTAL_INSTRUCTIONS); i++) {
        const char *heading = sheet->headings[i].text;
        if (i == l->fixed[TOTAL_INSTRUCTIONS] || strncmp(heading, "total", strlen("total")) != 0)
            continue;
        const char *name = heading + strlen("total");
        name += strspn(name, "_-.");
        size_t column, k = l->names.count;
        CMI_TRY(cmi_sheet_find(sheet, name, &column));
        if (column == CMI_NO_COLUMN || *name == '\0')
            continue;
        CMI_TRY(cmi_tally_add_name(&l->names, name));
        l->count_columns[k] = column;
        l->total_columns[k] = i;
    }
    return CM_OK;
}

static cm_status read_total(const cmi_sheet *sheet, size_t column, uint64_t *total)
{
    const loader *l = sheet->context;
    uint64_t above = *total;
    CMI_TRY(cmi_sheet_count(sheet, column, total));
    if (l->count > 0 && *total != above)
        return cmi_fail(CM_ERROR_FORMAT,
                        "%s is %" PRIu64 " here, but %" PRIu64 " above; a tally is of one run",
                        sheet->headings[column].text, *total, above);
    return CM_OK;
}

static cm_status read_counts(const cmi_sheet *sheet, loader *l)
{
    size_t columns = l->names.count;
    if (has(l, TOTAL_INSTRUCTIONS))
        CMI_TRY(read_total(sheet, l->fixed[TOTAL_INSTRUCTIONS], &l->instructions));
    CMI_TRY(
        cmi_reserve(&l->counts, &l->count_capacity, (l->count + 1) * columns, sizeof(uint64_t)));
    for (size_t k = 0; k < columns; k++) {
        CMI_TRY(cmi_sheet_count(sheet, l->count_columns[k], &l->counts[l->count * columns + k]));
        CMI_TRY(read_total(sheet, l->total_columns[k], &l->totals[k]));
    }
    return CM_OK;
}

static cm_status take_row(const cmi_sheet *sheet, uint64_t start)
{
    loader *l = sheet->context;
    cm_sample sample = {.start = start};
    uint64_t stratum = 0;
    CMI_TRY(cmi_samples_check_count(l->count + 1));
    CMI_TRY(cmi_sheet_count(sheet, l->fixed[LENGTH], &sample.length));
    CMI_TRY(cmi_samples_check(&sample, 1));
    if (has(l, WEIGHT))
        CMI_TRY(cmi_field_real(cmi_sheet_cell(sheet, l->fixed[WEIGHT]), "weight", &sample.weight));
    if (has(l, STRATUM))
        CMI_TRY(cmi_field_whole(cmi_sheet_cell(sheet, l->fixed[STRATUM]), "stratum", CM_MAX_SAMPLES,
                                &stratum));
    CMI_TRY(cmi_read_origin(&l->origin, cmi_sheet_text(sheet, l->fixed[CHOSEN_BY]).text,
                            cmi_sheet_text(sheet, l->fixed[RUN_INSTRUCTIONS]).text));
    CMI_TRY(read_counts(sheet, l));
    CMI_TRY(cmi_reserve(&l->rows, &l->row_capacity, l->count + 1, sizeof *l->rows));
    l->rows[l->count] = (row){sample, (uint32_t)stratum, (uint32_t)l->count};
    l->count++;
    l->weighs_something |= sample.weight > 0;
    return CM_OK;
}

static int by_start(const void *a, const void *b)
{
    uint64_t left = ((const row *)a)->sample.start, right = ((const row *)b)->sample.start;
    return (left > right) - (left < right);
}

static cm_status make_tally(loader *l, cm_tally **out)
{
    if (l->count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no window");
    if (has(l, WEIGHT) && !l->weighs_something)
        return cmi_fail(CM_ERROR_ARGUMENT, "the weights are all 0");
    qsort(l->rows, l->count, sizeof *l->rows, by_start);
    size_t columns = l->names.count;
    cm_sample *samples = cmi_alloc(l->count, sizeof *samples);
    uint32_t *strata = cmi_alloc(l->count, sizeof *strata);
    uint64_t *counts = cmi_alloc(l->count * columns, sizeof *counts);
    cm_status status = samples && strata && counts ? CM_OK : CM_ERROR_MEMORY;
    for (size_t i = 0; status == CM_OK && i < l->count; i++) {
        samples[i] = l->rows[i].sample;
        strata[i] = l->rows[i].stratum;
        for (size_t k = 0; k < columns; k++)
            counts[i * columns + k] = l->counts[l->rows[i].number * columns + k];
    }
    cm_tally_info content = {.strata = has(l, STRATUM) ? strata : NULL,
                             .columns = columns,
                             .names = l->names.list,
                             .counts = counts,
                             .totals = l->totals,
                             .instructions = l->instructions};
    if (status == CM_OK)
        status = cmi_tally_of_samples(samples, l->count, l->origin, content, out);
    free(samples);
    free(strata);
    free(counts);
    return status;
}

cm_status cm_tally_load(const char *path, cm_tally **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    loader l = {0};
    cmi_sheet sheet = {.take_header = take_header, .take_row = take_row, .context = &l};
    cm_status status = cmi_sheet_read(&sheet, path);
    if (status == CM_OK)
        status = make_tally(&l, out);
    if (status == CM_OK) {
        (*out)->plan->may_be_cut = sheet.may_be_cut;
        cmi_input_note(path, CMI_PLAN_FILE);
    }
    free(l.rows);
    free(l.counts);
    return status == CM_ERROR_ARGUMENT ? cmi_fail_at(CM_ERROR_FORMAT, "%s", cmi_lines_name(path))
                                       : status;
}

static void print_row(cmi_printer *printer, const cm_tally *tally, size_t window)
{
    cm_sample sample = tally->plan->samples[window];
    cmi_print(printer, "%" PRIu64 ",%" PRIu64 ",%s", sample.start, sample.length,
              cmi_format_real(sample.weight).text);
    if (tally->strata)
        cmi_print(printer, ",%" PRIu32, tally->strata[window]);
    for (size_t k = 0; k < tally->names.count; k++)
        cmi_print(printer, ",%" PRIu64 ",%" PRIu64, cmi_tally_row(tally, window)[k],
                  tally->totals[k]);
    cmi_print(printer, ",%" PRIu64, tally->instructions);
    cmi_print_origin(printer, tally->plan->origin);
}

cm_status cm_tally_save(const cm_tally *tally, const char *path)
{
    CMI_REQUIRE(tally);
    CMI_REQUIRE(path);
    cmi_printer *printer;
    CMI_TRY(cmi_inputs_protect(path, CMI_PLAN_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, &printer));
    cmi_print(printer, "start,length,weight%s", tally->strata ? ",stratum" : "");
    for (size_t k = 0; k < tally->names.count; k++)
        cmi_print(printer, ",%s," TOTAL "%s", tally->names.list[k], tally->names.list[k]);
    cmi_print(printer, "," TOTAL "instructions," CMI_ORIGIN_HEADER "\n");
    for (size_t i = 0; i < tally->plan->count; i++)
        print_row(printer, tally, i);
    return cmi_printer_commit(printer);
}
