/* A CSV file with a row for each window, which its column `start` names. */
#ifndef CMI_SAMPLING_TALLY_SHEET_H
#define CMI_SAMPLING_TALLY_SHEET_H

#include "trace/text/cells.h"

enum {
    CMI_NO_COLUMN = CMI_CSV_MOST_COLUMNS,
    CMI_CELL_TEXT_SIZE = 80
};

typedef struct cmi_cell_text {
    char text[CMI_CELL_TEXT_SIZE];
} cmi_cell_text;

typedef struct cmi_sheet cmi_sheet;

struct cmi_sheet {
    cm_status (*take_header)(const cmi_sheet *sheet);
    cm_status (*take_row)(const cmi_sheet *sheet, uint64_t start);
    void *context;

    size_t width;
    cmi_cell_text headings[CMI_CSV_MOST_COLUMNS]; /* in lower case, with `_` between words */
    bool may_be_cut;

    char delimiter; /* 0 until the header is read */
    size_t titles;
    size_t start_column;
    cmi_csv_row row;
};

/* The caller sets the first three fields, and zeroes the rest. */
cm_status cmi_sheet_read(cmi_sheet *sheet, const char *path);

/* Gives CMI_NO_COLUMN if there is none, and fails if there are two. */
cm_status cmi_sheet_find(const cmi_sheet *sheet, const char *name, size_t *column);

/* These read the row at hand. A cell that the row or the file lacks is empty. */
cmi_span cmi_sheet_cell(const cmi_sheet *sheet, size_t column);
cmi_cell_text cmi_sheet_text(const cmi_sheet *sheet, size_t column);
cm_status cmi_sheet_count(const cmi_sheet *sheet, size_t column, uint64_t *count);

#endif
