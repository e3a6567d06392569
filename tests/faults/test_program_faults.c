/* Running and recording a program, as memory runs out. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "faults/trial.h"

static cm_status discard(void *context, const void *bytes, size_t size)
{
    (void)context, (void)bytes, (void)size;
    return CM_OK;
}

JOB(record_program, ALLOCATES)
{
    const char *const words[] = {"/bin/true", NULL}, *const environment[] = {"A=1", NULL};
    const cm_program_options options = {.struct_size = sizeof options, .environment = environment};
    uint64_t references = 0;
    make(cm_trace, trace, cm_trace_from_program(words, &options, &trace));
    make(cm_writer, writer, cm_writer_from_sink(discard, NULL, NULL, &writer));
    attempt(cm_writer_write_trace(writer, trace, 10, 100, NULL, &references));
    expect(references >= 90, "too little was written");
    note(references);
}

/* The suite lies two folders below the tracers. */
static bool finds_tracer(void)
{
    char own[PATH_MAX], path[2 * PATH_MAX];
    if (!realpath("/proc/self/exe", own))
        return false;
    *strrchr(own, '/') = '\0';
    snprintf(path, sizeof path, "%s/../..", own);
    setenv("CACHEMERGE_TRACERS", path, 1);
    snprintf(path, sizeof path, "%s/../../cachemerge-valgrind", own);
    return access(path, X_OK) == 0;
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("faults of running programs", &tests);
    if (finds_tracer())
        tcase_add_test(tests, record_program);
    return suite;
}
