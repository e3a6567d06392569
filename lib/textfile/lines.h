/* Reads a text file line by line, in any compression and encoding that a trace may have. */
#ifndef CMI_TEXTFILE_LINES_H
#define CMI_TEXTFILE_LINES_H

#include "input/line.h"
#include "input/stream.h"

/*
 * Gets a line that is neither blank nor a comment. It is not trimmed, since a leading tab may be an
 * empty cell. A zero byte follows it.
 */
typedef cm_status cmi_line_fn(void *context, cmi_span line);

/* A number that has lost its last digits is still a number, so only the line end can tell. */
#define CMI_CUT_LINE_WARNING "the last line has no line end, so it may be cut"

/* What messages call `path`. */
const char *cmi_lines_name(const char *path);

/* Opens `path` and removes its compression. */
cm_status cmi_lines_open(const char *path, cmi_stream **out);

/*
 * Gives every line to `take`, and closes the stream. A failure gets the file and the line before
 * its message, and CM_ERROR_ARGUMENT becomes CM_ERROR_FORMAT. Sets `may_be_cut` if a line that it
 * gave had no end.
 */
cm_status cmi_lines_drain(cmi_stream *stream, const char *path, cmi_line_fn *take, void *context,
                          bool *may_be_cut);

/* Opens and drains. */
cm_status cmi_lines_read(const char *path, cmi_line_fn *take, void *context, bool *may_be_cut);

/* Reads a finite number that is not negative. The message calls it `what`. */
cm_status cmi_field_real(cmi_span field, const char *what, double *value);

/* The same for a whole number. */
cm_status cmi_field_whole(cmi_span field, const char *what, uint64_t most, uint64_t *value);

#endif
