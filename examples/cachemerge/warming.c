#include "warming.h"

#include <stdlib.h>
#include <string.h>

#include <cachemerge/parallel.h>
#include <cachemerge/warmup.h>

#include "message.h"
#include "number.h"
#include "progress.h"

static bool classifies(const cm_config *config)
{
    cm_config_info info = CM_INIT(cm_config_info);
    check(cm_config_describe(config, &info));
    return info.classify;
}

static cm_config *choose_config(const warming_arguments *arguments, const cm_snapshot *restored)
{
    const cm_config *saved = cm_snapshot_config(restored);
    if (saved && arguments->classify && !classifies(saved))
        fail("--classify needs the history of every line, which %s lacks; warm it with --classify",
             arguments->restore);

    cm_config *config =
        open_config(saved && !arguments->spec ? cm_config_text(saved) : arguments->spec);
    if (arguments->classify && !classifies(config)) {
        char *spec = format_text("%s,classify", cm_config_text(config));
        cm_config_free(config);
        check(cm_config_parse(spec, &config));
        free(spec);
    }
    return config;
}

/* Restores the state, and settles where in the trace to go on. */
static void resume(cm_hierarchy *h, const cm_snapshot *restored, warming_arguments *arguments)
{
    if (cm_hierarchy_restore(h, restored) != CM_OK)
        fail("cannot restore %s: %s", arguments->restore, cm_last_error());
    if (arguments->reset_counters)
        check(cm_hierarchy_reset_counters(h));

    cm_window window = CM_INIT(cm_window);
    check(cm_snapshot_window(restored, &window));
    trace_arguments *input = &arguments->input;
    if (!window.placed)
        return;
    if (!input->has_from)
        input->from = window.end;
    if (input->from != window.end && !arguments->allow_gap)
        fail("%s ends at instruction %s, but --from is %s; drop --from, or give --allow-gap",
             arguments->restore, format_count(window.end).text, format_count(input->from).text);
}

static void warn_unless_summarised(const cm_hierarchy *h, const char *restored)
{
    cm_window window = CM_INIT(cm_window);
    check(cm_hierarchy_window(h, &window));
    if (window.journal == CM_JOURNAL_KEPT)
        warn("these caches cannot be summarised, so a journal is kept; a summary needs one core, "
             "the plain protocol and an ordinary LRU first level, with no inclusive or exclusive "
             "level below");
    else if (restored && !window.has_summary)
        warn("%s has no journal and no summary, so the result has none either", restored);
}

static cm_hierarchy *start_hierarchy(warming_arguments *arguments)
{
    cm_snapshot *restored = arguments->restore ? open_snapshot(arguments->restore) : NULL;
    cm_config *config = choose_config(arguments, restored);
    cm_hierarchy *h;
    check(cm_hierarchy_new(config, &h));
    if (arguments->summary)
        check(cm_hierarchy_keep_summary(h, arguments->journal_budget));
    else if (arguments->journal_budget)
        check(cm_hierarchy_keep_journal(h, arguments->journal_budget));
    if (restored)
        resume(h, restored, arguments);
    if (arguments->summary)
        warn_unless_summarised(h, arguments->restore);
    cm_config_free(config);
    cm_snapshot_free(restored);
    return h;
}

cm_hierarchy *run_warming(const char *trace_path, warming_arguments arguments)
{
    if (arguments.reset_counters && !arguments.restore)
        fail("--reset-counters needs --restore");
    if (arguments.restore && strcmp(arguments.restore, "-") == 0 && strcmp(trace_path, "-") == 0)
        fail("the trace and --restore cannot both come from standard input");

    if (arguments.restore && arguments.warmup)
        fail("--restore gives the warm state; drop --warmup");
    uint64_t start;
    check(cm_warmup_start(arguments.warmup, arguments.input.from, &start));

    if (arguments.input.threads == 0)
        arguments.input.threads = available_cores();

    cm_hierarchy *h = start_hierarchy(&arguments);
    cm_trace *trace = open_trace(trace_path, &arguments.input, cm_hierarchy_config(h));
    cm_run_options options = progress_begin("warming", "instructions", trace);
    options.allow_gap = arguments.allow_gap;
    cm_parallel_options parallel = CM_INIT(cm_parallel_options);
    parallel.threads = (uint32_t)arguments.input.threads;
    if (arguments.warmup && start < arguments.input.from) {
        check(cm_warm_parallel(h, trace, start, arguments.input.from, &parallel, &options));
        check(cm_hierarchy_reset_counters(h));
    }
    if (arguments.run_window)
        arguments.run_window(arguments.context, h, trace, &arguments.input, &options);
    else
        check(cm_warm_parallel(h, trace, arguments.input.from, arguments.input.to, &parallel,
                               &options));
    close_trace(trace);
    return h;
}
