/*
 * A command's result, described once and printed as aligned text, JSON or CSV:
 *
 *     report_begin(style);
 *     report_field("instructions", cell_count(n));
 *     report_table("points", (const column[]){{.key = "lines"}, {.key = "misses"}, {0}});
 *     report_row((cell[]){cell_count(lines), cell_count(misses)});
 *     report_end();
 *
 * JSON is one object, in which a table is an array of objects. CSV holds the first table alone; or,
 * if there is none, the fields as one row. A table ends where anything else begins. Do all that can
 * fail before report_begin(), so that no half of a report is printed.
 */
#ifndef TOOL_REPORT_H
#define TOOL_REPORT_H

#include <stdbool.h>
#include <stdint.h>

/* Neither means text for people. */
typedef struct report_style {
    bool json;
    bool csv;
} report_style;

/* clang-format off */
#define JSON_OPTION(style) {.name = "json", .help = "print JSON", .flag = &(style)->json}
#define CSV_OPTION(style)  {.name = "csv", .help = "print CSV", .flag = &(style)->csv, \
                            .excludes = "json"}
/* clang-format on */

#define REPORT_OPTIONS(style) JSON_OPTION(style), CSV_OPTION(style)

typedef enum cell_type {
    CELL_NONE,
    CELL_TEXT,
    CELL_FLAG,
    CELL_INDEX,
    CELL_COUNT,
    CELL_SIZE,
    CELL_ADDRESS,
    CELL_REAL,
    CELL_PERCENT
} cell_type;

typedef struct cell {
    cell_type type;
    int decimals; /* in text; JSON and CSV have every digit */
    const char *text;
    uint64_t whole;
    double real; /* if not finite, it prints as cell_none() */
} cell;

/*
 *             text    JSON     CSV
 *   none      -       null     (empty)
 *   flag      yes     true     1
 *   index     1234    1234     1234
 *   count     1,234   1234     1234
 *   size      2 KiB   2048     2048
 *   address   0x40    "0x40"   0x40
 *   percent   5.00%   0.05     0.05
 */
#define cell_none()          ((cell){.type = CELL_NONE})
#define cell_text(s)         ((cell){.type = CELL_TEXT, .text = (s)})
#define cell_flag(b)         ((cell){.type = CELL_FLAG, .whole = !!(b)})
#define cell_index(n)        ((cell){.type = CELL_INDEX, .whole = (n)})
#define cell_count(n)        ((cell){.type = CELL_COUNT, .whole = (n)})
#define cell_size(n)         ((cell){.type = CELL_SIZE, .whole = (n)})
#define cell_address(n)      ((cell){.type = CELL_ADDRESS, .whole = (n)})
#define cell_percent(x)      ((cell){.type = CELL_PERCENT, .decimals = 2, .real = (x)})
#define cell_real(x, places) ((cell){.type = CELL_REAL, .decimals = (places), .real = (x)})

/* `part / whole` as a percentage; none if `whole` is 0. */
cell cell_ratio(uint64_t part, uint64_t whole);

typedef struct column {
    const char *key;     /* in JSON and CSV; null ends a list of columns */
    const char *heading; /* in text; by default the key, with spaces for underscores */
    bool not_in_text;    /* keeps a wide table readable */
} column;

static inline bool is_text_report(report_style style)
{
    return !style.json && !style.csv;
}

void report_begin(report_style style);
void report_field(const char *key, cell value);

/* What is reported between these two forms a nested object in JSON. */
void report_group_begin(const char *key);
void report_group_end(void);

/* `columns` is copied, but its texts are not. */
void report_table(const char *key, const column *columns);

/* The same, but in JSON an object whose keys are the texts in the first column. */
void report_keyed_table(const char *key, const column *columns);

/* One cell for each column. */
void report_row(const cell *cells);

/* Has the next report end with whatever `print` reports. */
void report_append(void (*print)(const void *context), const void *context);

/* After this a command may print more, such as a plot, if is_text_report(). */
void report_end(void);

#endif
