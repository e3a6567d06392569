/* A program in place of a trace: COMMAND [OPTION]... --run -- PROGRAM [ARG]... */
#ifndef TOOL_PROGRAM_H
#define TOOL_PROGRAM_H

#include <cachemerge/live.h>

#include "options.h"

/* The options that parse_options() adds for a command that `runs_programs`. */
extern const option program_options[];

/* Whether the command line has had --run so far. */
bool wants_program(void);

/* Keeps the operands as the program's words, and leaves its name as the only one. */
operands take_program(const command *self, operands found);

/* The values of --tracer: "auto", and then the library's names. */
#define TRACER_NAMES ((const char *const[]){"auto", "valgrind", "qemu", "lackey", NULL})

/* clang-format off */
#define TRACER_OPTION(chosen)                                                                      \
    {"tracer", "NAME", "what runs the program (default: auto, the first of the others that can)",  \
     .choice = (chosen), .choices = TRACER_NAMES}
/* clang-format on */

/* The library's name for a value of --tracer. */
const char *tracer_named(int chosen);

/* Starts the program of --run. From now on a first Ctrl-C only ends its trace. */
cm_trace *open_program(bool recover);

bool is_program(const cm_trace *trace);

#endif
