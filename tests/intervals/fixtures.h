/* What the suites on intervals share. */
#ifndef TESTS_INTERVALS_FIXTURES_H
#define TESTS_INTERVALS_FIXTURES_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/random.h"
#include "support/suite.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define expect_near(value, wanted, slack)                                                          \
    expect(fabs((value) - (wanted)) <= (slack), "%s is %.17g, not %.17g", #value, (double)(value), \
           (double)(wanted))

typedef struct path {
    char text[1200];
} path;

static inline path path_of(const char *name)
{
    path result;
    char *whole = scratch_path(name);
    snprintf(result.text, sizeof result.text, "%s", whole);
    free(whole);
    return result;
}

static inline path file_with(const char *name, const char *text)
{
    path result = path_of(name);
    FILE *file = fopen(result.text, "wb");
    expect(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", result.text);
    return result;
}

static inline cm_vectors *vectors_of(const char *text)
{
    cm_vectors *vectors;
    expect_ok(cm_vectors_load(file_with("run.bb", text).text, &vectors));
    return vectors;
}

static inline cm_selection_info content_of(const cm_selection *selection)
{
    cm_selection_info info = CM_INIT(cm_selection_info);
    expect_ok(cm_selection_describe(selection, &info));
    return info;
}

static inline cm_timeline_info table_of(const cm_timeline *timeline)
{
    cm_timeline_info info = CM_INIT(cm_timeline_info);
    expect_ok(cm_timeline_describe(timeline, &info));
    return info;
}

/* The number of threads varies with the length. */
static inline cm_status measure_mpki(const cm_ref *refs, size_t count, const char *spec,
                                     uint64_t length, const char *last_levels,
                                     cm_timeline **timeline)
{
    cm_config *config;
    cm_trace *trace;
    expect_ok(cm_config_parse(spec, &config));
    expect_ok(cm_trace_from_refs(refs, count, &trace));
    cm_intervals_options options = {sizeof options, length, config, last_levels,
                                    .threads = 1 + length % 3};
    cm_status status = cm_intervals_measure(trace, 0, CM_UNBOUNDED, &options, NULL, NULL, timeline);
    cm_trace_free(trace);
    cm_config_free(config);
    return status;
}

static inline bool refuse(void *context, uint64_t done, uint64_t total)
{
    (void)context, (void)done, (void)total;
    return false;
}

#endif
