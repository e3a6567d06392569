/* Whole commands, as a user types them, on one thread; and the two ends of a running program. */
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/bench.h"
#include "bench/plain_loop.h"
#include "bench/tracer_log.h"
#include "feed/blocks.h"
#include "hierarchy/front/keyed.h"
#include "hierarchy/hierarchy.h"
#include "trace/window.h"
#include "trace/writer/blocks.h"

extern char **environ;

enum {
    REFERENCES = 60 * 1000 * 1000
};

enum {
    PLAIN,
    SIMULATE,
    LIBRARY,
    INTERVALS,
    BY_PC,
    LOG_WARM,
    LOG_RECORD,
    CONTESTANTS
};

enum {
    RATIOS = 6
};

static uint64_t instructions_of(const workload *w)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < w->count; i++)
        sum += w->refs[i].instructions;
    return sum;
}

typedef struct command {
    const char *name;
    uint64_t to;
    const char *option; /* may be null */
} command;

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec * 1e-6;
}

static double time_command(const workload *w, const void *argument)
{
    const command *c = argument;
    const char *build = getenv("CACHEMERGE_BUILD");
    char tool[4096], to[32];
    snprintf(tool, sizeof tool, "%s/cachemerge", build ? build : "build");
    snprintf(to, sizeof to, "%llu", (unsigned long long)c->to);
    const char *words[] = {tool, c->name, w->path, "--threads", "1", "--to", to, c->option, NULL};

    FILE *output = tmpfile();
    posix_spawn_file_actions_t actions;
    pid_t child;
    int status;
    struct rusage usage;
    if (!output || posix_spawn_file_actions_init(&actions) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO) != 0 ||
        posix_spawn_file_actions_adddup2(&actions, fileno(output), STDERR_FILENO) != 0 ||
        posix_spawn(&child, tool, &actions, NULL, (char **)words, environ) != 0 ||
        wait4(child, &status, 0, &usage) != child || status != 0) {
        fprintf(stderr, "benchmark: `%s %s %s` failed\n", tool, c->name, w->path);
        exit(EXIT_FAILURE);
    }
    posix_spawn_file_actions_destroy(&actions);
    fclose(output);
    return seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
}

static cm_hierarchy *warm_from_file(const workload *w, uint64_t to)
{
    cm_trace *trace;
    cm_hierarchy *h = hierarchy_of(NULL);
    must(cm_trace_open(w->path, NULL, &trace));
    must(cm_warm_trace(h, trace, 0, to, NULL));
    cm_trace_free(trace);
    return h;
}

static double time_library(const workload *w, const void *to)
{
    double start = cpu_seconds();
    cm_hierarchy_free(warm_from_file(w, *(const uint64_t *)to));
    return cpu_seconds() - start;
}

static double time_log_warm(const workload *w, const void *log)
{
    (void)w;
    double start = cpu_seconds();
    cm_hierarchy *h = hierarchy_of(NULL);
    tracer_log_play(log, cmi_feed_blocks, h);
    cm_hierarchy_free(h);
    return cpu_seconds() - start;
}

static cm_status count_bytes(void *sum, const void *bytes, size_t size)
{
    (void)bytes;
    *(size_t *)sum += size;
    return CM_OK;
}

/* The bytes of a `.cmt` that is written from the log, or if that is null, from references. */
static size_t record(const workload *w, const tracer_log *log)
{
    size_t bytes = 0;
    cm_writer *writer;
    must(cm_writer_from_sink(count_bytes, &bytes, NULL, &writer));
    if (log)
        tracer_log_play(log, cmi_write_blocks, writer);
    else
        must(cm_writer_write(writer, w->refs, w->count));
    must(cm_writer_finish(writer));
    cm_writer_free(writer);
    return bytes;
}

static double time_log_record(const workload *w, const void *log)
{
    double start = cpu_seconds();
    record(w, log);
    return cpu_seconds() - start;
}

/* A ratio means nothing unless both sides did the same work. */
static void require_same_counts(const workload *w, uint64_t to)
{
    cm_hierarchy *h = warm_from_file(w, to);
    cm_counters counters = CM_INIT(cm_counters);
    must(cm_hierarchy_counters(h, "l2", CM_ALL_CORES, &counters));
    if (counters.misses != plain_loop(w->refs, w->count).l2_misses) {
        fprintf(stderr, "%s: the plain loop and the library disagree\n", w->name);
        exit(EXIT_FAILURE);
    }
    cm_hierarchy_free(h);
}

typedef struct path_count {
    cmi_key_rules rules;
    bool takes_keys;
    uint64_t expanded;
} path_count;

static cm_status ignore_keys(void *context, cmi_keys *keys)
{
    (void)context, (void)keys;
    return CM_OK;
}

static cm_status count_expanded(void *context, const cm_ref *refs, size_t count)
{
    (void)refs;
    ((path_count *)context)->expanded += count;
    return CM_OK;
}

static cm_status count_blocks(void *context, const cmi_block_batch *batch)
{
    const path_count *path = context;
    if (!path->takes_keys)
        return cmi_block_batch_feed(*batch, count_expanded, context);
    const cmi_key_program *program;
    must(cmi_key_program_of(batch->table, path->rules, &program));
    return cmi_key_program_run(program, batch, CMI_WIDTH_PORTABLE, ignore_keys, count_expanded,
                               context);
}

/* The share of the references that reach the default hierarchy as compiled blocks. */
static double share_as_blocks(const workload *w, uint64_t to)
{
    cm_hierarchy *h = hierarchy_of(NULL);
    path_count path = {0};
    path.takes_keys = cmi_front_key_rules(&h->fronts[CMI_CACHES], &path.rules);
    cmi_window_run run = {.to = to};
    must(cm_trace_open(w->path, NULL, &run.trace));
    must(cm_trace_fold_cores(run.trace, 1));
    must(cmi_window_feed_blocks(&run, count_blocks, count_expanded, &path));
    cm_trace_free(run.trace);
    cm_hierarchy_free(h);
    return 1 - (double)path.expanded / (double)w->count;
}

static void measure(workload *w, geomean *means)
{
    while (w->count > 0 && w->refs[--w->count].instructions == 0)
        continue; /* the last instruction may not be whole */
    const uint64_t to = instructions_of(w);
    require_same_counts(w, to);
    tracer_log log = tracer_log_of(w);
    contestant c[CONTESTANTS] = {
        [PLAIN] = {.run = time_plain_loop},
        [SIMULATE] = {.run = time_command, .argument = &(command){"simulate", to, NULL}},
        [LIBRARY] = {.run = time_library, .argument = &to},
        [INTERVALS] = {.run = time_command, .argument = &(command){"intervals", to, NULL}},
        [BY_PC] = {.run = time_command, .argument = &(command){"simulate", to, "--by=pc"}},
        [LOG_WARM] = {.run = time_log_warm, .argument = &log},
        [LOG_RECORD] = {.run = time_log_record, .argument = &log},
    };
    race(w, c, CONTESTANTS);

    const double ratios[RATIOS] = {
        c[PLAIN].seconds / c[SIMULATE].seconds,
        c[SIMULATE].seconds / c[LIBRARY].seconds,
        c[INTERVALS].seconds / c[SIMULATE].seconds,
        c[BY_PC].seconds / c[SIMULATE].seconds,
        c[PLAIN].seconds / c[LOG_WARM].seconds,
        (double)record(w, &log) / (double)record(w, NULL),
    };
    printf("| %s | %.1f%% |", w->name, 100 * share_as_blocks(w, to));
    const size_t rates[] = {PLAIN, SIMULATE, LOG_WARM, LOG_RECORD};
    for (size_t i = 0; i < sizeof rates / sizeof *rates; i++)
        printf(" %.0f |", (double)to / 1e6 / c[rates[i]].seconds);
    for (size_t i = 0; i < RATIOS; i++)
        printf(" %.2f |", geomean_add(&means[i], ratios[i]));
    printf("\n");
    tracer_log_free(&log);
}

int main(int argc, char **argv)
{
    printf("Kernel: %s. Rates are in millions of instructions a second. A log is what a tracer "
           "gives the\nreader of a running program.\n\n",
           cm_kernel_name());
    printf("| Trace | On the path of blocks | Plain loop | `simulate` | Warming from a log | "
           "Recording a log | Speed, `simulate` : plain | Time, `simulate` : library | Time, "
           "`intervals` : `simulate` | Time, `--by pc` : `simulate` | Speed, log : plain | Bytes, "
           "log : references |\n"
           "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    geomean means[RATIOS] = {0};
    for (int i = 1; i < argc; i++) {
        workload w = workload_load(argv[i], REFERENCES);
        measure(&w, means);
        workload_free(&w);
    }
    printf("| **geometric mean** | | | | | |");
    for (size_t i = 0; i < RATIOS; i++)
        printf(" **%.2f** |", geomean_of(means[i]));
    printf("\n");
    return EXIT_SUCCESS;
}
