#include "files.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interrupt.h"
#include "message.h"
#include "number.h"
#include "program.h"

static bool names_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

/* Whether `path` is standard input, which only one kind of thing can be read from. */
static bool claim_standard_input(const char *path, const char *what)
{
    static const char *claimant;
    if (!path || strcmp(path, "-") != 0)
        return false;
    if (claimant && strcmp(claimant, what) != 0)
        fail("%s and %s cannot both come from standard input", what, claimant);
    claimant = what;
    return true;
}

static cm_config *load_config(const char *path)
{
    cm_config *config;
    check(cm_config_load(path, &config));
    for (size_t i = 0; cm_config_warning(config, i); i++)
        warn("%s", cm_config_warning(config, i));
    return config;
}

cm_config *open_config(const char *spec)
{
    cm_config *config;
    if (claim_standard_input(spec, "--cache"))
        return load_config(spec);
    if (cm_config_parse(spec, &config) == CM_OK) {
        if (spec && names_file(spec))
            warn("--cache %s is taken as a specification; for the file, write ./%s", spec, spec);
        return config;
    }
    bool looks_like_path = spec && !strchr(spec, '=') && strpbrk(spec, "./");
    if (!looks_like_path && !(spec && names_file(spec)))
        fail("--cache: %s", cm_last_error());
    return load_config(spec);
}

cm_trace_options trace_options_for(const char *path, const trace_arguments *arguments)
{
    if (arguments->to < arguments->from)
        fail("--to %s is before the start of the window, %s", format_count(arguments->to).text,
             format_count(arguments->from).text);
    if (claim_standard_input(path, "the trace") && isatty(STDIN_FILENO))
        fail("standard input is a terminal; pipe a trace in, or name a file");

    cm_trace_options options = CM_INIT(cm_trace_options);
    options.format = arguments->format;
    options.columns = arguments->columns;
    options.recover = arguments->recover;
    options.decode_thread = arguments->threads != 1;
    return options;
}

void fit_trace_to(cm_trace *trace, const cm_config *config)
{
    cm_config_info info = CM_INIT(cm_config_info);
    check(cm_config_describe(config, &info));
    check(cm_trace_fold_cores(trace, info.cores));
}

cm_trace *open_trace(const char *path, const trace_arguments *arguments, const cm_config *config)
{
    cm_trace_options options = trace_options_for(path, arguments);
    cm_trace *trace;
    if (wants_program() && (options.format || options.columns))
        fail("--format and --columns are for a trace file, not for --run");
    if (wants_program())
        trace = open_program(options.recover);
    else
        check(cm_trace_open(path, &options, &trace));
    if (config)
        fit_trace_to(trace, config);
    return trace;
}

void close_trace(cm_trace *trace)
{
    stop_gently(false);
    for (size_t i = 0; cm_trace_warning(trace, i); i++)
        warn("%s", cm_trace_warning(trace, i));
    cm_trace_free(trace);
}

bool is_standard_output(const char *path)
{
    if (!path)
        return false;
    struct stat named, standard;
    return strcmp(path, "-") == 0 ||
           (stat(path, &named) == 0 && fstat(STDOUT_FILENO, &standard) == 0 &&
            !S_ISCHR(named.st_mode) && named.st_dev == standard.st_dev &&
            named.st_ino == standard.st_ino);
}

cm_snapshot *open_snapshot(const char *path)
{
    cm_snapshot *snapshot;
    claim_standard_input(path, "a snapshot");
    check(cm_snapshot_load(path, &snapshot));
    return snapshot;
}

void save_snapshot(const cm_snapshot *snapshot, const char *path)
{
    defer_interrupts();
    check(cm_snapshot_save(snapshot, path));
    stop_if_interrupted();
}
