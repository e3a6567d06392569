/* One command of the tool. cmd_NAME.c defines `const command cmd_NAME`, and main.c lists it. */
#ifndef TOOL_COMMAND_H
#define TOOL_COMMAND_H

#include <limits.h>
#include <stdbool.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum {
    EXIT_DIFFERENT = 1,
    EXIT_TROUBLE = 2,
    ANY_NUMBER = INT_MAX
};

typedef struct command command;

struct command {
    const char *name;
    const char *operands; /* for the usage line, such as "TRACE" */
    int least_operands;
    int most_operands;
    bool operand_ends_options; /* for a command that runs a program with options of its own */
    bool runs_programs;        /* its operand may be a program, after --run */
    const char *summary;       /* one line, for the list of commands */
    const char *description;   /* optional; --help wraps it, and '\n' starts a new line */
    const char *example;       /* whole command lines, separated by '\n' */
    /* argv[0] is the command's name. Returns the exit status. */
    int (*run)(const command *self, int argc, char **argv);
};

#endif
