#include "sample_run.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "picture.h"
#include "tool.h"

#define REFERENCE "full"

typedef struct trial {
    cm_sampling *sampling;
    double seconds;
    cm_sampling_info info;
    cm_estimate ipc;
    cm_comparison errors;
} trial;

cm_warmup_info describe_method(const char *method)
{
    cm_warmup_info info = CM_INIT(cm_warmup_info);
    check(cm_warmup_describe(method, &info));
    return info;
}

static void add_method(method_list *methods, const char *text, size_t length)
{
    methods->texts = reallocate(methods->texts, methods->count + 1, sizeof(char *));
    methods->texts[methods->count++] = format_text("%.*s", (int)length, text);
}

method_list list_methods(const char *text)
{
    method_list methods = {0};
    for (size_t i = 0; !text && cm_warmup_name(i); i++) {
        const char *example = describe_method(cm_warmup_name(i)).example;
        add_method(&methods, example, strlen(example));
    }
    for (const char *rest = text; rest;) {
        size_t length = strcspn(rest, ",");
        add_method(&methods, rest, length);
        rest = rest[length] ? rest + length + 1 : NULL;
    }
    return methods;
}

void free_methods(method_list *methods)
{
    for (size_t i = 0; i < methods->count; i++)
        free(methods->texts[i]);
    free((void *)methods->texts);
}

void run_method(const sample_run *job, const char *method, const cm_plan *plan, cm_sampling **out)
{
    cm_warmup_options warmup = job->warmup;
    cm_sampling_options options = job->options;
    warmup.method = method;
    options.warmup = &warmup;
    cm_run_options progress =
        progress_begin(describe_method(method).name, "instructions", job->trace);
    const design_list *designs = &job->designs;
    if (designs->count == 1)
        check(cm_sample_trace(job->trace, designs->configs[0], plan, &options, &progress, out));
    else
        check(cm_sample_designs(job->trace, configs_of(designs), designs->count, plan, &options,
                                &progress, out));
}

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static trial time_method(const sample_run *job, const char *method, const cm_plan *plan)
{
    trial t = {.info = CM_INIT(cm_sampling_info),
               .ipc = CM_INIT(cm_estimate),
               .errors = CM_INIT(cm_comparison)};
    double start = seconds_now();
    run_method(job, method, plan, &t.sampling);
    t.seconds = seconds_now() - start;
    check(cm_sampling_describe(t.sampling, &t.info));
    check(cm_sampling_estimate(t.sampling, CM_METRIC_IPC, NULL, NULL, &t.ipc));
    return t;
}

/* Isolating full warm-ups would only repeat them. */
static trial time_reference(const sample_run *job, const cm_plan *plan)
{
    sample_run shared = *job;
    shared.warmup.isolate = false;
    return time_method(&shared, REFERENCE, plan);
}

static void ignore_warning(void *context, const char *text)
{
    (void)context;
    (void)text;
}

static trial try_method(const sample_run *job, const char *method, const cm_sampling *reference)
{
    trial t = time_method(job, method, job->plan);
    cm_sampling *moved_reference = NULL;
    if (describe_method(method).moves_samples) {
        cm_plan *moved;
        check(cm_sampling_plan(t.sampling, &moved));
        reference = moved_reference = time_reference(job, moved).sampling;
        cm_plan_free(moved);
    }
    check(cm_sampling_compare(t.sampling, reference, &t.errors));
    cm_sampling_free(moved_reference);
    return t;
}

static void report_trials(const sample_run *job, const trial *trials, size_t count,
                          report_style style)
{
    report_begin(style);
    report_field("config", cell_text(cm_config_text(job->designs.configs[0])));
    report_field("sample_count", cell_count(cm_plan_count(job->plan)));
    report_table("methods", (const column[]){{.key = "method"},
                                             {.key = "warmed_instructions", .heading = "warmed"},
                                             {.key = "seconds"},
                                             {.key = "ipc", .heading = "IPC"},
                                             {.key = "estimate_error", .heading = "IPC error"},
                                             {.key = "mean_error"},
                                             {.key = "p95_error", .heading = "95th"},
                                             {.key = "max_error", .heading = "largest"},
                                             {.key = "t", .not_in_text = true},
                                             {.key = "p_value", .heading = "p"},
                                             {0}});
    for (const trial *t = trials; t < trials + count; t++)
        report_row((cell[]){cell_text(t->info.method), cell_count(t->info.warmed_instructions),
                            cell_real(t->seconds, 2), cell_real(t->ipc.value, 4),
                            cell_percent(t->errors.estimate_error),
                            cell_percent(t->errors.mean_error), cell_percent(t->errors.p95_error),
                            cell_percent(t->errors.max_error), cell_real(t->errors.t, 2),
                            cell_real(t->errors.p_value, 3)});
    report_end();
}

/* The first trial is the reference. */
static void draw_trials(const trial *trials, size_t count, const char *path)
{
    picture_begin("methods");
    picture_number("full_cost", (double)trials->info.warmed_instructions);
    for (const trial *t = trials + 1; t < trials + count; t++) {
        picture_text("method", t->info.method);
        picture_number("warmed_instructions", (double)t->info.warmed_instructions);
        picture_number("mean_error", t->errors.mean_error);
    }
    picture_end(path);
}

void compare_methods(const sample_run *job, const method_list *methods, const char *plot,
                     report_style style)
{
    trial *trials = allocate(methods->count + 1, sizeof *trials);
    trials[0] = time_reference(job, job->plan);
    const cm_sampling *reference = trials[0].sampling;
    check(cm_sampling_compare(reference, reference, &trials[0].errors));
    /* The reference has warned of the plan, and the report shows what each method costs. */
    sample_run quiet = *job;
    quiet.options.warn = ignore_warning;
    size_t count = 1;
    for (size_t i = 0; i < methods->count; i++)
        if (strcmp(describe_method(methods->texts[i]).name, REFERENCE) != 0)
            trials[count++] = try_method(&quiet, methods->texts[i], reference);

    report_trials(job, trials, count, style);
    if (plot)
        draw_trials(trials, count, plot);
    for (size_t i = 0; i < count; i++)
        cm_sampling_free(trials[i].sampling);
    free(trials);
}
