/* What a tracer is to the library: one file in tracer/ defines a cmi_tracer, and tracer.c has a
 * row. */
#ifndef CMI_TRACE_PROGRAM_TRACER_H
#define CMI_TRACE_PROGRAM_TRACER_H

#include "trace/program/command.h"

typedef struct cmi_tracer {
    const char *name;

    /*
     * Makes the whole command line that runs `command` and reports to the file `channel`. Its first
     * word is a path. CM_ERROR_UNSUPPORTED says in a few words why this tracer cannot be used.
     */
    cm_status (*prepare)(const cmi_command *command, const char *channel, cmi_words *line);

    /* Optional. A warning for each run. */
    const char *caveat;

    /* Optional. What it means, said of the first word, if that ends and has sent nothing. */
    const char *silence;

    /* The channel is not a ring, but a pipe for lackey's text. */
    bool writes_text;
} cmi_tracer;

extern const cmi_tracer cmi_tracer_valgrind;
extern const cmi_tracer cmi_tracer_qemu;
extern const cmi_tracer cmi_tracer_lackey;

/* Best first; null past the last. */
const cmi_tracer *cmi_tracer_at(size_t index);

/* Null asks for any. */
cm_status cmi_tracer_check_name(const char *name);

/* Whether a tracer is to be tried when `name`, which may be null, is asked for. */
bool cmi_tracer_answers_to(const cmi_tracer *tracer, const char *name);

/* Ends a Valgrind command line with the options that every tool takes, and the program. */
cm_status cmi_valgrind_finish_line(const cmi_command *command, cmi_words *line);

#endif
