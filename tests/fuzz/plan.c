/*
 * The target for plans, histograms, warm-up methods and encoded results. The first byte says which.
 */
#include <math.h>
#include <string.h>

#include "base/crc32.h"
#include "fuzz/target.h"
#include "fuzz/workload.h"

enum {
    MOST_SAVED_ROWS = 256, /* so that they fit a pipe */
    CRC_SIZE = 4
};

/* Gives null if the library refuses. */
static cm_sampling *sample(const cm_plan *plan, const char *method)
{
    cm_trace *trace = small_trace();
    cm_config *config = config_of(SMALL_CACHES);
    cm_warmup_options warmup = {sizeof warmup, .method = method};
    cm_sampling_options options = {sizeof options, .warmup = &warmup};
    cm_sampling *results = NULL;
    (void)accepts(cm_sample_trace(trace, config, plan, &options, NULL, &results));
    cm_config_free(config);
    cm_trace_free(trace);
    return results;
}

static cm_sampling *sample_twice(const char *method)
{
    cm_plan *plan;
    require_ok(cm_plan_new((cm_sample[]){{.start = 6, .length = 4}, {.start = 16, .length = 4}}, 2,
                           &plan));
    cm_sampling *results = sample(plan, method);
    cm_plan_free(plan);
    return results;
}

static void check_saved_plan(const cm_plan *plan)
{
    outlet out = outlet_open();
    require_ok(cm_plan_save(plan, out.file.path));
    memory_file saved = outlet_close(out);
    cm_plan *copy;
    require_ok(cm_plan_load(saved.path, &copy));
    require(cm_plan_count(copy) == cm_plan_count(plan));
    size_t size = cm_plan_count(plan) * sizeof(cm_sample);
    require(memcmp((const char *)cm_plan_samples(copy), cm_plan_samples(plan), size) == 0);
    cm_plan_free(copy);
    file_close(saved);
}

static bool run_plan(input in)
{
    memory_file file = file_holding(in);
    cm_plan *plan;
    bool accepted = accepts(cm_plan_load(file.path, &plan));
    file_close(file);
    if (!accepted)
        return false;
    double weight = 0;
    uint64_t end = 0;
    for (size_t i = 0; i < cm_plan_count(plan); i++) {
        cm_sample s = cm_plan_samples(plan)[i];
        require(s.start >= end && s.start + s.length > s.start && s.weight >= 0);
        end = s.start + s.length;
        weight += s.weight;
    }
    require(fabs(weight - 1) < 1e-6);
    if (cm_plan_count(plan) <= MOST_SAVED_ROWS)
        check_saved_plan(plan);
    cm_sampling_free(sample(plan, "fixed:4"));
    cm_plan_free(plan);
    return true;
}

static void check_saved_histogram(const cm_histogram *histogram, const cm_bin *bins, size_t count)
{
    outlet out = outlet_open();
    require_ok(cm_histogram_save(histogram, out.file.path));
    memory_file saved = outlet_close(out);
    cm_histogram *copy;
    cm_bin *copied;
    size_t copied_count;
    require_ok(cm_histogram_load(saved.path, &copy));
    require_ok(cm_histogram_bins(copy, &copied, &copied_count));
    require(copied_count == count && memcmp(copied, bins, count * sizeof *bins) == 0);
    cm_free(copied);
    cm_histogram_free(copy);
    file_close(saved);
}

static bool run_histogram(input in)
{
    memory_file file = file_holding(in);
    cm_histogram *histogram, *sum;
    bool accepted = accepts(cm_histogram_load(file.path, &histogram));
    file_close(file);
    if (!accepted)
        return false;
    cm_histogram_info info = CM_INIT(cm_histogram_info);
    uint64_t median, largest;
    require_ok(cm_histogram_describe(histogram, &info));
    require_ok(cm_histogram_percentile(histogram, 0.5, &median));
    require_ok(cm_histogram_percentile(histogram, 1, &largest));
    require(median <= largest && largest == info.largest);
    if (accepts(cm_histogram_add(histogram, histogram, &sum)))
        cm_histogram_free(sum);

    cm_bin *bins;
    size_t count;
    require_ok(cm_histogram_bins(histogram, &bins, &count));
    if (count <= MOST_SAVED_ROWS)
        check_saved_histogram(histogram, bins, count);
    cm_free(bins);
    cm_histogram_free(histogram);
    return true;
}

static void check_round_trip(const cm_sampling *results)
{
    void *bytes;
    size_t size;
    cm_sampling *copy;
    require_ok(cm_sampling_encode(results, &bytes, &size));
    require_ok(cm_sampling_decode(bytes, size, &copy));
    cm_sampling_free(copy);
    cm_free(bytes);
}

static bool run_method(input in)
{
    char *method = text_of(in);
    cm_warmup_info info = CM_INIT(cm_warmup_info);
    bool accepted = accepts(cm_warmup_describe(method, &info));
    cm_sampling *results = accepted ? sample_twice(method) : NULL;
    if (results)
        check_round_trip(results);
    cm_sampling_free(results);
    free(method);
    return accepted;
}

static void check_results(cm_sampling *results)
{
    cm_sampling_info info = CM_INIT(cm_sampling_info);
    require_ok(cm_sampling_describe(results, &info));
    for (size_t i = 0; i < info.samples; i++) {
        cm_sample_result result = CM_INIT(cm_sample_result);
        require_ok(cm_sampling_result(results, i, &result));
        require(result.stop <= CM_STOP_LIMIT);
    }
    for (cm_metric metric = CM_METRIC_IPC; metric <= CM_METRIC_MISS_RATIO; metric++) {
        cm_estimate estimate = CM_INIT(cm_estimate);
        (void)accepts(cm_sampling_estimate(results, metric, "l2", NULL, &estimate));
    }
    cm_comparison comparison = CM_INIT(cm_comparison);
    (void)accepts(cm_sampling_compare(results, results, &comparison));
    cm_plan *plan;
    if (accepts(cm_sampling_plan(results, &plan)))
        cm_plan_free(plan);
    (void)accepts(cm_sampling_merge(results, results));
    check_round_trip(results);
}

/* The input lacks the checksum. */
static bool run_results(input in)
{
    draft sealed;
    draft_begin(&sealed);
    put_input(sealed.stream, in);
    put_number(sealed.stream, cmi_crc32(0, in.bytes, in.size), CRC_SIZE);
    input bytes = draft_end(&sealed);
    cm_sampling *results;
    bool accepted = accepts(cm_sampling_decode(bytes.bytes, bytes.size, &results));
    free(sealed.bytes);
    if (accepted) {
        check_results(results);
        cm_sampling_free(results);
    }
    return accepted;
}

static bool run(input in)
{
    static bool (*const parsers[])(input) = {run_plan, run_histogram, run_method, run_results};
    return run_chosen(in, parsers, COUNT_OF(parsers));
}

static const char *const texts[] = {
    "0start,length,weight\n4,4,0.25\n12,6,0.75\n",
    "0\xef\xbb\xbf# A plan\r\n\"Length\";start\r\n20k;1.5M\r\n1e3;0\r\n",
    "0start\tlength\twarmup\tsnapshot\n18446744073709551000\t8\t0\t\"a \"\"b\"\".cms\"\n",
    "1kind,low,high,largest,count\nexact,1,1,1,5\nexact,900,900,900,2\nfirst,,,,7\n",
    "1kind,low,high,largest,count\nbin,3,3,3,1\nbin,1024,1055,1030,4\nfirst,,,,0\n",
    "2full",
    "2stale",
    "2fixed:1k",
    "2adaptive:0.01",
    "2mrrl:0.999",
    "2blrl:0.9",
    "2mse:0.9",
    "2mse-exact:cache=l2:alpha=0.5:beta=1",
    "2mrrl-pair",
    "2nsl",
    "2nsl-blrl",
    "2sma",
    "2fill",
};

static void put_results(FILE *out)
{
    cm_sampling *results = sample_twice("adaptive");
    void *bytes;
    size_t size;
    require_ok(cm_sampling_encode(results, &bytes, &size));
    fputc('3', out);
    put_input(out, (input){bytes, size - CRC_SIZE});
    cm_free(bytes);
    cm_sampling_free(results);
}

static void write_seed(FILE *out, unsigned number)
{
    if (number < COUNT_OF(texts))
        fputs(texts[number], out);
    else
        put_results(out);
}

const fuzz_target fuzz_plan = {"plan", run, write_seed, COUNT_OF(texts) + 1};
