/* The cells of a table's row, and the words that name a kind of access. */
#ifndef CMI_TRACE_TEXT_CELLS_H
#define CMI_TRACE_TEXT_CELLS_H

#include <cachemerge/ref.h>

#include "input/line.h"

enum {
    CMI_CSV_MOST_COLUMNS = 256,
    CMI_CSV_BLANKS = ' ' /* as a delimiter: any run of blanks */
};

/* The rarer a character is in text, the sooner it is taken for the delimiter. */
#define CMI_CSV_DELIMITERS "\t;|,"

typedef struct cmi_csv_row {
    size_t count; /* up to the last cell that is not empty */
    cmi_span cells[CMI_CSV_MOST_COLUMNS];
} cmi_csv_row;

/* Cuts a line into trimmed cells without their quotes. Returns null, or what is wrong. */
const char *cmi_csv_split(cmi_span line, size_t indent, char delimiter, cmi_csv_row *row);

/* Whether the cells look like an access, and not like a title or a header. */
bool cmi_csv_is_data(const cmi_csv_row *row);

/* Reads a word such as `load`. A modify is a read that sets `then_write`. */
bool cmi_cell_kind(cmi_span cell, cm_kind *kind, bool *then_write);

/* Whether a cell has only what a decimal number may, with its sign, point and exponent. */
bool cmi_cell_is_numeric(cmi_span cell);

#endif
