#include "program.h"

#include <stdlib.h>
#include <string.h>

#include "tool.h"

static struct {
    bool is_wanted;
    int tracer;
    const char *input;
    const char *output;
    char **words;
} request;

const option program_options[] = {
    {"run", NULL, "run the program that follows --, in place of reading a trace",
     .flag = &request.is_wanted},
    TRACER_OPTION(&request.tracer),
    {"program-input", "FILE", "the program's standard input, for each time that it is run",
     .text = &request.input},
    {"program-output", "FILE", "the program's standard output (default: standard error)",
     .text = &request.output},
    {0},
};

bool wants_program(void)
{
    return request.is_wanted;
}

operands take_program(const command *self, operands found)
{
    if (!request.is_wanted) {
        if (request.tracer || request.input || request.output)
            fail_usage(self, "--tracer, --program-input and --program-output need --run");
        return found;
    }
    if (found.count == 0)
        fail_usage(self, "--run needs -- PROGRAM [ARG]...");
    if (is_standard_output(request.output))
        fail_usage(self, "standard output is for the report; give --program-output another file");
    static char *name[2];
    request.words = found.words;
    name[0] = found.words[0];
    return (operands){name, 1};
}

const char *tracer_named(int chosen)
{
    return chosen > 0 ? TRACER_NAMES[chosen] : NULL;
}

static bool hear_program(void *context, uint64_t position, uint64_t sought)
{
    (void)context;
    if (sought != CM_UNBOUNDED)
        progress_skip(position, sought);
    return !is_asked_to_stop();
}

cm_trace *open_program(bool recover)
{
    if (request.output)
        check_output_path(request.output, request.input);
    const cm_program_options options = {
        .struct_size = sizeof options,
        .tracer = tracer_named(request.tracer),
        .input = request.input,
        .output = request.output,
        .output_to_error = true,
        .progress = hear_program,
        .recover = recover,
        .cancel_ends_trace = true,
    };
    cm_trace *trace;
    check(cm_trace_from_program((const char *const *)request.words, &options, &trace));
    stop_gently(true);
    return trace;
}

bool is_program(const cm_trace *trace)
{
    cm_trace_info info = CM_INIT(cm_trace_info);
    check(cm_trace_describe(trace, &info));
    return strcmp(info.format, "program") == 0;
}
