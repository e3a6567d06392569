/* Reading a reuse profile. */
#include <inttypes.h>

#include "base/error.h"
#include "base/sized.h"
#include "warmup/reuse.h"

#define COLD_START                                                                                 \
    "many lines are first used in the window, and may have been used before it: long latencies "   \
    "are missing, and warm-ups may be too short. Profile from an earlier instruction"

/* The share of first uses that would move a histogram's 99th percentile, were they reuses. */
#define MANY_FIRST_USES 0.01

static uint64_t sum_of(const cmi_tally *tallies, size_t count)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += tallies[i].count;
    return sum;
}

/* The window's first sample has the least history. Without one, all uses are judged. */
static bool starts_too_cold(const cm_reuse *profile)
{
    if (profile->start == 0)
        return false;
    size_t first = 0;
    while (first < profile->sample_count && profile->samples[first].start < profile->start)
        first++;
    if (first < profile->sample_count) {
        const cm_histogram *lines = &profile->stretches[first].histograms[CM_REUSE_BOUNDARY];
        return lines->first_uses > sum_of(lines->tallies, lines->count);
    }
    uint64_t uses = profile->first_use_count;
    for (size_t stream = 0; stream < CMI_REUSE_STREAMS; stream++) {
        const cm_histogram *closed = &profile->stretches[first].histograms[stream];
        uses += sum_of(closed->tallies, closed->count) + sum_of(profile->open[stream], CMI_BINS);
    }
    return (double)profile->first_use_count > MANY_FIRST_USES * (double)uses;
}

cm_status cm_reuse_describe(const cm_reuse *profile, cm_reuse_info *info)
{
    CMI_REQUIRE(profile);
    CMI_TRY(cmi_reuse_check(profile));
    cm_reuse_info ours = {
        .start = profile->start,
        .end = profile->end,
        .line_size = UINT64_C(1) << profile->line_bits,
        .sample_count = profile->sample_count,
        .instruction_lines = profile->last_use[CM_REUSE_INSTRUCTION].count,
        .data_lines = profile->last_use[CM_REUSE_DATA].count,
        .branch_addresses = profile->last_use[CM_REUSE_BRANCH].count,
        .warning = starts_too_cold(profile) ? COLD_START : NULL,
    };
    return cmi_sized_write(info, &ours);
}

static cm_status check_sample(const cm_reuse *profile, size_t sample)
{
    if (sample >= profile->sample_count)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no sample %zu: the profile has %zu", sample,
                        profile->sample_count);
    return CM_OK;
}

static cm_status gather(const cm_reuse *profile, size_t first, size_t last, cm_reuse_kind kind,
                        cm_histogram *sum)
{
    for (size_t i = first; i <= last; i++) {
        const cm_histogram *part = &profile->stretches[i].histograms[kind];
        sum->first_uses += part->first_uses;
        CMI_TRY(cmi_histogram_append(sum, part->tallies, part->count));
        if (i == profile->current && kind != CM_REUSE_BOUNDARY)
            CMI_TRY(cmi_histogram_append(sum, profile->open[kind], CMI_BINS));
    }
    return CM_OK;
}

cm_status cm_reuse_histogram(const cm_reuse *profile, size_t sample, cm_reuse_kind kind,
                             cm_histogram **out)
{
    CMI_REQUIRE(profile);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_reuse_check(profile));
    if ((unsigned)kind >= CMI_REUSE_KINDS)
        return cmi_fail(CM_ERROR_ARGUMENT, "%d is not a cm_reuse_kind", (int)kind);
    bool all = sample == CM_ALL_SAMPLES;
    if (!all)
        CMI_TRY(check_sample(profile, sample));

    cm_histogram sum = {.exact = kind == CM_REUSE_BOUNDARY};
    cm_status status =
        gather(profile, all ? 0 : sample, all ? profile->sample_count : sample, kind, &sum);
    return cmi_histogram_publish(&sum, status, out);
}

/* The percentile of one histogram, cut to the instructions that there are before the sample. */
static cm_status warmup_for(const cm_reuse *profile, size_t sample, cm_reuse_kind kind,
                            double share, uint64_t *warmup)
{
    CMI_TRY(check_sample(profile, sample));
    uint64_t start = profile->samples[sample].start;
    if (start < profile->start || start >= profile->end)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the sample at %" PRIu64 " lies outside the profiled instructions, %" PRIu64
                        " to %" PRIu64,
                        start, profile->start, profile->end);
    cm_histogram *histogram;
    CMI_TRY(cm_reuse_histogram(profile, sample, kind, &histogram));
    cm_status status = cm_histogram_percentile(histogram, share, warmup);
    cm_histogram_free(histogram);
    if (status == CM_OK)
        *warmup = cmi_min(*warmup, start);
    return status;
}

cm_status cm_reuse_mrrl(const cm_reuse *profile, size_t sample, double share, uint64_t *warmup)
{
    CMI_REQUIRE(profile);
    CMI_REQUIRE(warmup);
    uint64_t code, data;
    CMI_TRY(warmup_for(profile, sample, CM_REUSE_INSTRUCTION, share, &code));
    CMI_TRY(warmup_for(profile, sample, CM_REUSE_DATA, share, &data));
    *warmup = cmi_max(code, data);
    return CM_OK;
}

cm_status cmi_reuse_branch_warmup(const cm_reuse *profile, size_t sample, double share,
                                  uint64_t *warmup)
{
    return warmup_for(profile, sample, CM_REUSE_BRANCH, share, warmup);
}

cm_status cm_reuse_blrl(const cm_reuse *profile, size_t sample, double share, uint64_t *warmup)
{
    CMI_REQUIRE(profile);
    CMI_REQUIRE(warmup);
    return warmup_for(profile, sample, CM_REUSE_BOUNDARY, share, warmup);
}
