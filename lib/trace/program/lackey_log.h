/* The pipe down which lackey's text comes. */
#ifndef CMI_TRACE_PROGRAM_LACKEY_LOG_H
#define CMI_TRACE_PROGRAM_LACKEY_LOG_H

#include "trace/program/channel.h"
#include "trace/reader.h"

/* A zeroed struct is closed. */
typedef struct cmi_lackey_log {
    bool is_open;
    int ends[2]; /* ours to write is kept until lackey has opened its own, and is then -1 */
    cm_trace *text;
    const cm_ref *refs; /* read from that, and not yet looked at */
    size_t count;
    cm_ref last;      /* the last reference that was looked at */
    uint64_t code;    /* the address of the last fetch */
    bool holds_fetch; /* `last` repeats an instruction, and is given only if data follows */
} cmi_lackey_log;

cm_status cmi_lackey_log_open(cmi_lackey_log *log, char path[static CMI_CHANNEL_PATH_SIZE]);
void cmi_lackey_log_close(cmi_lackey_log *log);

/* Waits a few milliseconds at most for lackey's first text. */
bool cmi_lackey_log_has_begun(cmi_lackey_log *log);

/* Gives an empty batch only at the end. */
cm_status cmi_lackey_log_read(cmi_lackey_log *log, cmi_batch *batch);

#endif
