/* A command's options: one table gives both the parser and the text of --help. */
#ifndef TOOL_OPTIONS_H
#define TOOL_OPTIONS_H

#include <stddef.h>
#include <stdint.h>

#include "command.h"

/* The values of an option that may be given several times. The caller frees the array. */
typedef struct text_list {
    const char **texts;
    size_t count;
} text_list;

/*
 * Set exactly one of the pointers from `flag` to `choice`. What it points to keeps its value, the
 * default, unless the option is given. Say the default in `help`.
 */
typedef struct command_option {
    const char *name;        /* without the dashes; null ends a table */
    const char *placeholder; /* such as "N"; null for a flag */
    const char *help;

    bool *flag;
    const char **text;
    text_list *list;
    uint64_t *count; /* as parse_count() */
    uint64_t *size;  /* as parse_size() */
    double *real;
    int *choice; /* gets its place in `choices` */

    const char *const *choices; /* ends with null */
    uint64_t least;             /* bounds on a count or a size */
    uint64_t most;              /* 0 for none */
    bool *given;                /* optional; set if the option is given */
    const char *excludes;       /* optional; an option that cannot be given with this one */
    char letter;                /* optional short form */
    bool required;
} option;

typedef struct operands {
    char **words; /* ends with null; lives as long as argv */
    int count;
} operands;

/* Fails on a bad command line, and exits after --help. It reorders `argv`. */
operands parse_options(const command *self, int argc, char **argv, const option *options);

/* Fails with a message about the command line, and a pointer to --help. */
_Noreturn void fail_usage(const command *self, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
