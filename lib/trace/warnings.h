/* The warnings of a trace: the first of each kind in full, and the number of its repeats. */
#ifndef CMI_TRACE_WARNINGS_H
#define CMI_TRACE_WARNINGS_H

#include <stddef.h>
#include <stdint.h>

enum {
    CMI_WARNING_KINDS = 16, /* more than any one format can give */
    CMI_WARNING_SIZE = 640
};

typedef struct cmi_warning {
    const char *kind;
    uint64_t seen;  /* since the trace was last rewound */
    uint64_t shown; /* the count that `text` holds */
    size_t length;  /* of `text` without that count */
    char text[CMI_WARNING_SIZE];
} cmi_warning;

typedef struct cmi_warnings {
    const char *name; /* of the trace */
    size_t count;
    cmi_warning kinds[CMI_WARNING_KINDS];
} cmi_warnings;

/* Brings the counts in the texts up to date, which is too slow to do for every line. */
void cmi_warnings_settle(cmi_warnings *warnings);

/* Keeps a second pass over the same input from counting its warnings again. */
void cmi_warnings_rewind(cmi_warnings *warnings);

/* Removes a kind of warning, so that it can be given again in other words. */
void cmi_warnings_withdraw(cmi_warnings *warnings, const char *kind);

#endif
