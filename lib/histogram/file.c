/* One row for each bin. The first uses come last, in a row that also shows the file to be whole. */
#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/inputs.h"
#include "base/number.h"
#include "histogram/histogram.h"
#include "textfile/printer.h"
#include "textfile/table.h"

#define HEADER "kind,low,high,largest,count"

enum column {
    KIND,
    LOW,
    HIGH,
    LARGEST,
    COUNT,
    COLUMNS
};

static const char *const column_names[COLUMNS] = {"kind", "low", "high", "largest", "count"};

typedef struct loading {
    cm_histogram histogram;
    uint64_t reuses;
    bool ended;
} loading;

cm_status cm_histogram_save(const cm_histogram *histogram, const char *path)
{
    CMI_REQUIRE(histogram);
    CMI_REQUIRE(path);
    cmi_printer *printer;
    CMI_TRY(cmi_inputs_protect(path, CMI_HISTOGRAM_FILE, CM_UNBOUNDED));
    CMI_TRY(cmi_printer_open(path, &printer));
    cmi_print(printer, HEADER "\n");
    for (size_t i = 0; i < histogram->count; i++) {
        cm_bin bin = cmi_histogram_bin(histogram, i);
        cmi_print(printer, "%s,%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n",
                  histogram->exact ? "exact" : "bin", bin.low, bin.high, bin.largest, bin.count);
    }
    cmi_print(printer, "first,,,,%" PRIu64 "\n", histogram->first_uses);
    return cmi_printer_commit(printer);
}

static cm_status read_bin(loading *file, const char *const *fields)
{
    cm_histogram *histogram = &file->histogram;
    cm_bin bin;
    CMI_TRY(cmi_read_count(fields[LOW], &bin.low));
    CMI_TRY(cmi_read_count(fields[HIGH], &bin.high));
    CMI_TRY(cmi_read_count(fields[LARGEST], &bin.largest));
    CMI_TRY(cmi_read_count(fields[COUNT], &bin.count));
    if (__builtin_add_overflow(file->reuses, bin.count, &file->reuses))
        return cmi_fail(CM_ERROR_FORMAT, "the counts do not fit 64 bits");
    if (bin.count == 0)
        return CM_OK;

    CMI_TRY(cmi_histogram_append(histogram, &(cmi_tally){bin.largest, bin.count}, 1));
    cm_bin proper = cmi_histogram_bin(histogram, histogram->count - 1);
    if (bin.low != proper.low || bin.high != proper.high)
        return cmi_fail(CM_ERROR_FORMAT, "the bin of %" PRIu64 " is from %" PRIu64 " to %" PRIu64,
                        bin.largest, proper.low, proper.high);
    return CM_OK;
}

static cm_status read_row(void *context, const char *const *fields)
{
    loading *file = context;
    if (file->ended)
        return cmi_fail(CM_ERROR_FORMAT, "the row of first uses must be the last");
    if (strcmp(fields[KIND], "first") == 0) {
        file->ended = true;
        return cmi_read_count(fields[COUNT], &file->histogram.first_uses);
    }
    bool exact = strcmp(fields[KIND], "exact") == 0;
    if (!exact && strcmp(fields[KIND], "bin") != 0)
        return cmi_fail(CM_ERROR_FORMAT, "expected the kind bin, exact or first, not '%.40s'",
                        fields[KIND]);
    if (file->histogram.count > 0 && exact != file->histogram.exact)
        return cmi_fail(CM_ERROR_FORMAT, "one histogram cannot have both bin and exact rows");
    file->histogram.exact = exact;
    return read_bin(file, fields);
}

cm_status cm_histogram_load(const char *path, cm_histogram **out)
{
    CMI_REQUIRE(path);
    CMI_REQUIRE(out);
    loading file = {.histogram.exact = true};
    cmi_table_reader reader = {column_names, COLUMNS,  COLUMNS, COLUMNS,
                               HEADER,       read_row, &file,   NULL};
    cm_status status = cmi_table_read(path, &reader);
    if (status == CM_OK)
        cmi_input_note(path, CMI_HISTOGRAM_FILE);
    if (status == CM_OK && !file.ended)
        status = cmi_fail(CM_ERROR_FORMAT, "%s: cut short: the row of first uses is missing", path);
    return cmi_histogram_publish(&file.histogram, status, out);
}
