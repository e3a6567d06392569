/*
 * How a column of addresses is written, where the format leaves that open. It is settled once, from
 * the start of the file, and never for one value, since 1000 is a number in both bases.
 */
#ifndef CMI_TRACE_TEXT_NOTATION_H
#define CMI_TRACE_TEXT_NOTATION_H

#include "input/line.h"
#include "trace/reader.h"

typedef enum cmi_notation {
    CMI_NOTATION_UNSETTLED,
    CMI_NOTATION_DECIMAL,
    CMI_NOTATION_HEX,     /* with or without 0x */
    CMI_NOTATION_PREFIXED /* with 0x, so that a value without is in doubt */
} cmi_notation;

typedef struct cmi_notation_votes {
    size_t prefixed;
    size_t lettered; /* hexadecimal without 0x, and not decimal */
    size_t decimal;
} cmi_notation_votes;

void cmi_notation_vote(cmi_notation_votes *votes, cmi_span value);

/* Warns where the values leave a doubt, and names the `cure`. */
cmi_notation cmi_notation_settle(const cmi_notation_votes *votes, cmi_reader *reader,
                                 const char *cure);

/*
 * As cmi_line_number(). While the notation is unsettled, 0x means hexadecimal. A decimal number may
 * have a point or an exponent, if it is whole and cannot have lost digits.
 */
bool cmi_notation_read(cmi_notation notation, cmi_line *line, cmi_span field, const char *what,
                       uint64_t *value);

#endif
