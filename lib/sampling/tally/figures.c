/* Reads a simulator's results, and puts each with its window. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "sampling/tally/sheet.h"
#include "sampling/tally/tally.h"
#include "textfile/lines.h"

#define NOT_RUN "na n/a #n/a nan null none -"

/* No figure is negative, so this marks a window that no row has named yet. */
#define UNNAMED (-1.0)

/* The figure is one column over another. Where a column is absent, 1 stands for it. */
typedef struct reader {
    const cm_plan *plan;
    const char *name;
    size_t above;
    size_t below;
    bool is_per_window; /* so the window's length divides it */
    double *figures;
} reader;

static cm_status find_cpi(const cmi_sheet *sheet, reader *r)
{
    CMI_TRY(cmi_sheet_find(sheet, "cpi", &r->above));
    if (r->above != CMI_NO_COLUMN)
        return CM_OK;
    CMI_TRY(cmi_sheet_find(sheet, "cycles", &r->above));
    CMI_TRY(cmi_sheet_find(sheet, r->above == CMI_NO_COLUMN ? "ipc" : "instructions", &r->below));
    r->is_per_window = r->below == CMI_NO_COLUMN;
    if (r->above == CMI_NO_COLUMN && r->below == CMI_NO_COLUMN)
        return cmi_fail(CM_ERROR_FORMAT, "the header has no column 'cpi', 'cycles' or 'ipc'; name "
                                         "the one to estimate");
    return CM_OK;
}

static cm_status take_header(const cmi_sheet *sheet)
{
    reader *r = sheet->context;
    if (!r->name)
        return find_cpi(sheet, r);
    CMI_TRY(cmi_sheet_find(sheet, r->name, &r->above));
    if (r->above == CMI_NO_COLUMN)
        return cmi_fail(CM_ERROR_FORMAT, "the header has no column '%.70s'", r->name);
    return CM_OK;
}

static cm_status read_number(const cmi_sheet *sheet, size_t column, double *number)
{
    cmi_span cell = cmi_sheet_cell(sheet, column);
    *number = column == CMI_NO_COLUMN ? 1 : NAN;
    if (cell.at == cell.end || cmi_span_among(cell, NOT_RUN))
        return CM_OK;
    return cmi_field_real(cell, sheet->headings[column].text, number);
}

static int by_start(const void *start, const void *sample)
{
    uint64_t left = *(const uint64_t *)start, right = ((const cm_sample *)sample)->start;
    return (left > right) - (left < right);
}

static cm_status take_row(const cmi_sheet *sheet, uint64_t start)
{
    const reader *r = sheet->context;
    const cm_sample *window =
        bsearch(&start, r->plan->samples, r->plan->count, sizeof *window, by_start);
    if (!window)
        return cmi_fail(CM_ERROR_MISMATCH, "the tally has no window that starts at %" PRIu64,
                        start);
    double *figure = &r->figures[window - r->plan->samples], above, below;
    if (*figure != UNNAMED)
        return cmi_fail(CM_ERROR_FORMAT,
                        "the window at %" PRIu64 " comes twice; give each design its own file",
                        start);
    CMI_TRY(read_number(sheet, r->above, &above));
    CMI_TRY(read_number(sheet, r->below, &below));
    *figure = above / (r->is_per_window ? (double)window->length : below);
    if (below == 0 || isinf(*figure))
        return cmi_fail(CM_ERROR_FORMAT,
                        "with that %s there is no CPI; leave the cell empty if "
                        "the window has not run",
                        sheet->headings[r->below].text);
    return CM_OK;
}

static bool names_ipc(const char *name)
{
    size_t size = strlen(name), word = strlen("ipc");
    return size >= word && cmi_is_spelling_of(name + size - word, "ipc");
}

cm_status cm_tally_read_figures(const cm_tally *tally, const char *path, const char *column,
                                double *figures)
{
    CMI_REQUIRE(tally);
    CMI_REQUIRE(path);
    CMI_REQUIRE(figures);
    if (column && names_ipc(column))
        return cmi_fail(CM_ERROR_ARGUMENT, "the mean of the windows' IPC is not the run's; call "
                                           "the column 'ipc' and name none, to estimate CPI");
    for (size_t i = 0; i < tally->plan->count; i++)
        figures[i] = UNNAMED;
    reader r = {tally->plan, column, CMI_NO_COLUMN, CMI_NO_COLUMN, false, figures};
    cmi_sheet sheet = {.take_header = take_header, .take_row = take_row, .context = &r};
    cm_status status = cmi_sheet_read(&sheet, path);
    for (size_t i = 0; i < tally->plan->count; i++)
        if (figures[i] == UNNAMED || status != CM_OK)
            figures[i] = NAN;
    return status;
}
