/* cachemerge ruby */
#include <stdlib.h>
#include <string.h>

#include "tool.h"

enum {
    LONGEST_LIST = 256
};

static bool parse_address(const char *text, uint64_t *address)
{
    if (strncmp(text, "0x", 2) != 0)
        return parse_size(text, address);
    size_t digits = strspn(text + 2, "0123456789abcdefABCDEF");
    *address = strtoull(text, NULL, 16);
    return digits > 0 && digits <= 16 && text[2 + digits] == '\0';
}

static bool parse_controller(const char *text, uint64_t *number)
{
    return parse_count(text, number) && *number <= UINT32_MAX;
}

static size_t parse_list(const command *self, const char *name, const char *list,
                         bool (*parse)(const char *, uint64_t *),
                         uint64_t numbers[static LONGEST_LIST])
{
    char *copy = list ? format_text("%s", list) : NULL;
    size_t count = 0;
    for (char *rest = copy, *item; (item = strsep(&rest, ","));) {
        if (count == LONGEST_LIST)
            fail_usage(self, "--%s takes at most %d numbers", name, LONGEST_LIST);
        if (!parse(item, &numbers[count++]))
            fail_usage(self, "--%s takes numbers with commas between them, not '%s'", name, item);
    }
    free(copy);
    return count;
}

static int run(const command *self, int argc, char **argv)
{
    const char *output = NULL, *controller_list = NULL, *start_list = NULL;
    cm_ruby_options how = CM_INIT(cm_ruby_options);
    report_style style = {0};
    const option options[] = {
        OUTPUT_OPTION(&output, "DIR", "the new checkpoint, which must not exist"),
        {"ruby-system", "PATH",
         "the RubySystem that will restore it; gem5 starts cold if this is wrong (default: "
         "board.cache_hierarchy.ruby_system for a board, else SYSTEM.ruby)",
         .text = &how.ruby_system},
        {"controllers", "LIST",
         "for several cores: the number of each core's first-level controller, such as 1,2",
         .text = &controller_list},
        {"memory-starts", "LIST",
         "for a full system: the first address of each store of memory, such as 0x80000000",
         .text = &start_list},
        REPORT_OPTIONS(&style),
        {0},
    };
    operands files = parse_options(self, argc, argv, options);
    if (strcmp(output, "-") == 0)
        fail_usage(self, "a checkpoint is a folder, and cannot go to standard output");

    uint64_t numbers[LONGEST_LIST], starts[LONGEST_LIST];
    uint32_t controllers[LONGEST_LIST];
    how.controllers = controllers;
    how.controller_count =
        parse_list(self, "controllers", controller_list, parse_controller, numbers);
    for (size_t i = 0; i < how.controller_count; i++)
        controllers[i] = (uint32_t)numbers[i];
    how.memory_starts = starts;
    how.memory_start_count = parse_list(self, "memory-starts", start_list, parse_address, starts);

    cm_snapshot *snapshot = open_snapshot(files.words[0]);
    cm_ruby_result result = CM_INIT(cm_ruby_result);
    defer_interrupts();
    check(cm_ruby_export(snapshot, files.words[1], output, &how, &result));
    resume_interrupts();
    cm_snapshot_free(snapshot);

    report_begin(style);
    report_field("checkpoint", cell_text(output));
    report_field("records", cell_count(result.records));
    report_field("old_tick", cell_count(result.old_tick));
    report_field("new_tick", cell_count(result.new_tick));
    report_end();
    return EXIT_SUCCESS;
}

const command cmd_ruby = {
    .name = "ruby",
    .operands = "SNAP CHECKPOINT",
    .least_operands = 2,
    .most_operands = 2,
    .summary = "Copy a gem5 checkpoint, with a snapshot as Ruby's cache trace",
    .description = "A stock gem5 replays the trace as it restores the copy, and so starts with "
                   "warm Ruby caches. The checkpoint must have been taken without Ruby, and the "
                   "snapshot must hold its physical addresses.",
    .example = "cachemerge ruby warm.cms cpt.1000 -o cpt.1000.warm",
    .run = run,
};
