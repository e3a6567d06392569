/* The layout of a table of references: which column holds what, and how it is written. */
#ifndef CMI_TRACE_FORMAT_CSV_H
#define CMI_TRACE_FORMAT_CSV_H

#include "trace/text/notation.h"
#include "trace/text/text.h"

typedef enum cmi_csv_role {
    CMI_CSV_ADDRESS,
    CMI_CSV_OBJECT,
    CMI_CSV_KIND,
    CMI_CSV_WRITE,
    CMI_CSV_SIZE,
    CMI_CSV_INSTRUCTIONS,
    CMI_CSV_CORE,
    CMI_CSV_THREAD,
    CMI_CSV_FLAGS,
    CMI_CSV_ROLES
} cmi_csv_role;

typedef struct cmi_csv_column {
    size_t place; /* from 1; 0 if the table has no such column */
    cmi_notation notation;
    uint64_t scale; /* multiplies each value; 0 if no unit is known */
    bool in_bits;
    bool is_text; /* names, for objects or threads */
} cmi_csv_column;

typedef struct cmi_csv_layout {
    char delimiter;
    bool is_guessed;      /* from the rows */
    bool commented;       /* every row starts with a #, which the places do not count */
    size_t leading_lines; /* titles and the header; 0 if it is absent or a comment */
    size_t width;         /* the columns of the header, or 0 */
    cmi_csv_column columns[CMI_CSV_ROLES];
    cmi_csv_column pc; /* no role: a cell that is no number is no fault, and gives no PC */
} cmi_csv_layout;

/* csv.c */

/* The cell of `role`; empty if the row or the layout has none. */
cmi_span cmi_csv_cell(const cmi_csv_row *row, const cmi_csv_layout *layout, cmi_csv_role role);

/* Whether a cell is text: no number, whole or damaged, and no error of a spreadsheet. */
bool cmi_csv_is_name(cmi_span cell);

/* csv_list.c: the roles, and the `columns` option that lists them. */

const char *cmi_csv_role_name(cmi_csv_role role);

/* Gives CMI_CSV_ROLES for a heading that names none. */
cmi_csv_role cmi_csv_role_of(cmi_span heading);

/* Compares by letters and digits alone, up to any remark: `Size (bytes)` is `size`. */
bool cmi_csv_heading_among(cmi_span heading, const char *words);

bool cmi_csv_is_pc(cmi_span heading);

/* Whether a heading, such as `time`, is known, though it has no role. */
bool cmi_csv_is_idle(cmi_span heading);

/* The headings that the user gave for each role, where `end` is not null. */
typedef struct cmi_csv_wishes {
    cmi_span headings[CMI_CSV_ROLES];
    cmi_span pc_heading;
    bool any;
} cmi_csv_wishes;

cm_status cmi_csv_parse_list(const char *list, cmi_csv_layout *layout, cmi_csv_wishes *wished);

typedef struct cmi_csv_list {
    char text[CMI_CSV_ROLES * 48];
} cmi_csv_list;

/* A list that gives this layout. */
cmi_csv_list cmi_csv_spell_list(const cmi_csv_layout *layout);

/* csv_units.c */

/* Whether a heading is a size with a unit after it, as in `size_bits`. */
bool cmi_csv_is_size_with_unit(cmi_span heading);

/* Follows the bases and units that a header gives, where the layout has none yet. */
cm_status cmi_csv_follow_units(cmi_reader *reader, const cmi_csv_row *header,
                               cmi_csv_layout *layout);

/* csv_layout.c */

/* Looks for a header with a column of addresses or objects, and a row that bears it out. */
cmi_fit cmi_csv_probe(const cmi_preview *preview);

/* Works out the layout from the reader's `columns` option, the header, or else the rows. */
cm_status cmi_csv_find_layout(cmi_reader *reader, const cmi_preview *preview,
                              cmi_csv_layout *layout);

#endif
