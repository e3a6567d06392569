/* Finds the command that was asked for, and runs it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "spelling.h"
#include "tool.h"

/* clang-format off */
/* In the order of --help. */
#define COMMAND_LIST(ROW)                                                                          \
    ROW(simulate)                                                                                  \
    ROW(warm)                                                                                      \
    ROW(merge)                                                                                     \
    ROW(retarget)                                                                                  \
    ROW(show)                                                                                      \
    ROW(diff)                                                                                      \
    ROW(sample)                                                                                    \
    ROW(estimate)                                                                                  \
    ROW(reuse)                                                                                     \
    ROW(intervals)                                                                                 \
    ROW(checkpoints)                                                                               \
    ROW(curve)                                                                                     \
    ROW(sweep)                                                                                     \
    ROW(info)                                                                                      \
    ROW(convert)                                                                                   \
    ROW(filter)                                                                                    \
    ROW(record)                                                                                    \
    ROW(ruby)                                                                                      \
    ROW(presets)
/* clang-format on */

#define DECLARE(name) extern const command cmd_##name;
#define ADDRESS(name) &cmd_##name,

COMMAND_LIST(DECLARE)

static const command *const commands[] = {COMMAND_LIST(ADDRESS)};

static void print_overview(FILE *stream)
{
    fputs("Usage: cachemerge COMMAND [OPTION]... [ARGUMENT]...\n"
          "Simulate and warm caches, and merge states that were warmed apart.\n"
          "\nCommands:\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-11s %s\n", commands[i]->name, commands[i]->summary);
    fputs("\nA trace is a file, or - for standard input. Its format is detected:\n", stream);
    for (size_t i = 0; cm_trace_format_name(i); i++)
        fprintf(stream, "  %-16s %s\n", cm_trace_format_name(i), cm_trace_format_summary(i));
    fputs("\n'cachemerge COMMAND --help' describes a command; --version gives the version.\n"
          "The exit status is 0, or 1 if diff finds a difference, or 2 after an error.\n",
          stream);
}

static const command *find_command(const char *name)
{
    const char *names[COUNT_OF(commands) + 3] = {"--help", "--version"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        names[i + 2] = commands[i]->name;
    }
    const char *closest = closest_name(name, names);
    if (closest)
        fail("unknown command '%s'; did you mean '%s'?", name, closest);
    fail("unknown command '%s' (see 'cachemerge --help')", name);
}

static int run_command(int argc, char **argv)
{
    const command *chosen = find_command(argv[0]);
    return chosen->run(chosen, argc, argv);
}

/* argv[0] is the first argument. */
static int dispatch(int argc, char **argv)
{
    const char *word = argv[0];
    bool wants_help = !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help");
    if (wants_help && argc > 1)
        return run_command(2, (char *[]){argv[1], "--help", NULL});
    if (wants_help)
        print_overview(stdout);
    else if (strcmp(word, "--version") == 0)
        printf("cachemerge %s\n", cm_version());
    else
        return run_command(argc, argv);
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_TROUBLE;
    }
    install_signal_handlers();
    int status = dispatch(argc - 1, argv + 1);
    progress_erase();
    fflush(stdout);
    check_output();
    die_if_asked_to_stop();
    return status;
}
