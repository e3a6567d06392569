/*
 * --plot. The tool draws nothing itself: it describes a picture in JSON to `cachemerge-plot`, which
 * comes with the Python package. Each call fails loudly.
 */
#ifndef TOOL_PICTURE_H
#define TOOL_PICTURE_H

#include <stddef.h>

/* clang-format off */
#define PLOT_OPTION(path, subject)                                                                 \
    {"plot", "FILE", "draw " subject " as a .png, .pdf or .svg; needs the Python package",         \
     .text = (path)}
/* clang-format on */

/* Fails before the work if no picture could be drawn there. `path` may be null. */
void check_picture(const char *path);

/* One picture at a time. `kind` and the columns are those of cachemerge/_draw.py. */
void picture_begin(const char *kind);

/* Each adds a value to the end of a column. */
void picture_number(const char *column, double value);
void picture_text(const char *column, const char *text);

void picture_end(const char *path);

#endif
