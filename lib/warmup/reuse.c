/* Making a reuse profile: from references, or from the profile of the next window. */
#include "warmup/reuse.h"

#include <inttypes.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/refs.h"
#include "base/sized.h"
#include "base/thread.h"
#include "warmup/ref.h"
#include "warmup/samples.h"

enum {
    DEFAULT_LINE_SIZE = 64,
    LARGEST_LINE_SIZE = 1 << 30
};

static cm_status check_options(const cm_reuse_options *options)
{
    if (!cmi_is_power_of_two(options->line_size) || options->line_size > LARGEST_LINE_SIZE)
        return cmi_fail(CM_ERROR_ARGUMENT, "a line size is a power of two up to 1G, not %" PRIu64,
                        options->line_size);
    if (options->start > INT64_MAX)
        return cmi_fail(CM_ERROR_LIMIT, "a reuse profile must start before instruction 2^63");
    if (options->sample_count > 0 && !options->samples)
        return cmi_fail(CM_ERROR_ARGUMENT, "cm_reuse_new: samples is null, but has a count");
    CMI_TRY(cmi_check_thread_count(options->threads));
    return cmi_samples_check(options->samples, options->sample_count);
}

static cm_status populate(cm_reuse *profile, const cm_reuse_options *options)
{
    size_t count = options->sample_count;
    profile->samples = cmi_alloc(count, sizeof *profile->samples);
    profile->stretches = cmi_alloc(count + 1, sizeof *profile->stretches);
    if (!profile->samples || !profile->stretches)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++)
        profile->samples[i] = options->samples[i];
    profile->sample_count = count;
    profile->threads = options->threads;
    profile->line_bits = cmi_ceil_log2(options->line_size);
    profile->start = profile->end = profile->now = options->start;
    for (size_t i = 0; i <= count; i++)
        profile->stretches[i].histograms[CM_REUSE_BOUNDARY].exact = true;
    for (size_t stream = 0; stream < CMI_REUSE_STREAMS; stream++)
        CMI_TRY(cmi_map_reserve(&profile->last_use[stream], 1));
    return CM_OK;
}

cm_status cm_reuse_new(const cm_reuse_options *options, cm_reuse **out)
{
    CMI_REQUIRE(out);
    cm_reuse_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    if (ours.line_size == 0)
        ours.line_size = DEFAULT_LINE_SIZE;
    CMI_TRY(check_options(&ours));

    cm_reuse *profile = cmi_alloc(1, sizeof *profile);
    if (!profile || populate(profile, &ours) != CM_OK) {
        cm_reuse_free(profile);
        return CM_ERROR_MEMORY;
    }
    *out = profile;
    return CM_OK;
}

void cm_reuse_free(cm_reuse *profile)
{
    if (!profile)
        return;
    for (size_t i = 0; profile->stretches && i <= profile->sample_count; i++)
        for (size_t kind = 0; kind < CMI_REUSE_KINDS; kind++)
            free(profile->stretches[i].histograms[kind].tallies);
    for (size_t stream = 0; stream < CMI_REUSE_STREAMS; stream++)
        cmi_map_clear(&profile->last_use[stream]);
    free(profile->stretches);
    free(profile->first_uses);
    free(profile->samples);
    free(profile);
}

cm_status cmi_reuse_check(const cm_reuse *profile)
{
    if (profile->broken)
        return cmi_fail(CM_ERROR_MEMORY, "this reuse profile ran out of memory; make a new one");
    return CM_OK;
}

static cm_status close_stretch(cm_reuse *profile)
{
    cm_histogram *histograms = profile->stretches[profile->current].histograms;
    for (size_t stream = 0; stream < CMI_REUSE_STREAMS; stream++)
        CMI_TRY(cmi_histogram_append(&histograms[stream], profile->open[stream], CMI_BINS));
    memset(profile->open, 0, sizeof profile->open);
    return CM_OK;
}

static bool has_passed_sample(const cm_reuse *profile, uint64_t now)
{
    return profile->current < profile->sample_count &&
           now >= cmi_sample_end(&profile->samples[profile->current]);
}

/* Finds the stretch that `now` lies in, and whether that is inside its sample. */
CMI_NOINLINE static cm_status cross_edge(cm_reuse *profile, uint64_t now)
{
    if (has_passed_sample(profile, now))
        CMI_TRY(close_stretch(profile));
    while (has_passed_sample(profile, now))
        profile->current++;

    if (profile->within_pairs && profile->current > 0)
        profile->horizon = cmi_sample_end(&profile->samples[profile->current - 1]);
    profile->boundary = 0;
    profile->edge = CM_UNBOUNDED;
    if (profile->current < profile->sample_count) {
        const cm_sample *sample = &profile->samples[profile->current];
        bool inside = now >= sample->start;
        profile->boundary = inside ? sample->start : 0;
        profile->edge = inside ? cmi_sample_end(sample) : sample->start;
    }
    return CM_OK;
}

CMI_NOINLINE static cm_status note_first_use(cm_reuse *profile, cm_reuse_kind stream, uint64_t line,
                                             uint64_t now)
{
    CMI_TRY(cmi_reserve(&profile->first_uses, &profile->first_use_capacity,
                        profile->first_use_count + 1, sizeof *profile->first_uses));
    profile->first_uses[profile->first_use_count++] = (cmi_first_use){line, now, stream};

    cm_histogram *histograms = profile->stretches[profile->current].histograms;
    histograms[stream].first_uses++;
    if (stream != CM_REUSE_BRANCH && profile->current < profile->sample_count &&
        now >= profile->samples[profile->current].start)
        histograms[CM_REUSE_BOUNDARY].first_uses++;
    return cmi_map_put(&profile->last_use[stream], line, now + 1);
}

CMI_NOINLINE static cm_status note_crossing(cm_reuse *profile, uint64_t before)
{
    cm_histogram *crossings = &profile->stretches[profile->current].histograms[CM_REUSE_BOUNDARY];
    return cmi_histogram_append(crossings, &(cmi_tally){profile->boundary - before, 1}, 1);
}

CMI_INLINE cm_status use(cm_reuse *profile, cm_reuse_kind stream, uint64_t line, uint64_t now)
{
    cmi_map_entry *entry = cmi_map_probe(&profile->last_use[stream], line);
    if (CMI_UNLIKELY(entry->value <= profile->horizon)) {
        if (entry->value == 0)
            return note_first_use(profile, stream, line, now);
        entry->value = now + 1;
        return CM_OK;
    }
    uint64_t before = entry->value - 1;
    entry->value = now + 1;

    cmi_tally *tally = &profile->open[stream][cmi_bin_of(now - before)];
    tally->count++;
    tally->largest = cmi_max(tally->largest, now - before);
    if (CMI_UNLIKELY(before < profile->boundary) && stream != CM_REUSE_BRANCH)
        return note_crossing(profile, before);
    return CM_OK;
}

static cm_status take_refs(cm_reuse *profile, const cm_ref *refs, size_t count)
{
    uint64_t now = profile->now;
    uint64_t end = profile->end;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        now = ref->instructions ? end : now;
        end += ref->instructions;
        if (CMI_UNLIKELY(now >= profile->edge))
            CMI_TRY(cross_edge(profile, now));
        if (ref->flags & CM_BRANCH_TYPE_MASK)
            CMI_TRY(use(profile, CM_REUSE_BRANCH, ref->address, now));
        if (CMI_UNLIKELY(!cmi_is_use(ref)))
            continue;

        cm_reuse_kind stream = cmi_is_code(ref) ? CM_REUSE_INSTRUCTION : CM_REUSE_DATA;
        uint64_t line = ref->address >> profile->line_bits;
        uint64_t last = cmi_last_byte(ref->address, ref->size) >> profile->line_bits;
        do
            CMI_TRY(use(profile, stream, line, now));
        while (CMI_UNLIKELY(line++ != last));
    }
    profile->now = now;
    profile->end = end;
    return CM_OK;
}

cm_status cmi_reuse_take(cm_reuse *profile, const cm_ref *refs, size_t count)
{
    CMI_TRY(cmi_reuse_check(profile));
    cm_status status = take_refs(profile, refs, count);
    profile->broken = status != CM_OK;
    return status;
}

cm_status cm_reuse_feed(cm_reuse *profile, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(profile);
    if (count == 0)
        return cmi_reuse_check(profile);
    CMI_REQUIRE(refs);
    CMI_TRY(cmi_refs_check(refs, count, UINT16_MAX + 1));
    return cmi_reuse_take(profile, refs, count);
}

/* The reuses that lie wholly in the late window. */
static cm_status add_reuses(cm_reuse *early, const cm_reuse *late, size_t first_sample)
{
    for (size_t i = 0; i <= late->current; i++) {
        for (size_t kind = 0; kind < CMI_REUSE_KINDS; kind++) {
            const cm_histogram *from = &late->stretches[i].histograms[kind];
            cm_histogram *to = &early->stretches[first_sample + i].histograms[kind];
            size_t known = to->count;
            CMI_TRY(cmi_histogram_append(to, from->tallies, from->count));
            if (i == late->current && kind < CMI_REUSE_STREAMS)
                CMI_TRY(cmi_histogram_append(to, late->open[kind], CMI_BINS));
            if (to->count > known)
                cmi_histogram_settle(to);
        }
    }
    return CM_OK;
}

static cm_status absorb(cm_reuse *early, const cm_reuse *late, size_t first_sample)
{
    CMI_TRY(add_reuses(early, late, first_sample));
    for (size_t i = 0; i < late->first_use_count; i++) {
        cmi_first_use first = late->first_uses[i];
        if (first.time >= early->edge)
            CMI_TRY(cross_edge(early, first.time));
        CMI_TRY(use(early, first.stream, first.line, first.time));
        cmi_map_probe(&early->last_use[first.stream], first.line)->value =
            cmi_map_get(&late->last_use[first.stream], first.line);
    }
    if (late->end > late->start)
        early->now = late->now;
    early->end = late->end;
    return cross_edge(early, early->now);
}

cm_status cmi_reuse_absorb(cm_reuse *early, const cm_reuse *late, size_t first_sample)
{
    cm_status status = absorb(early, late, first_sample);
    early->broken = status != CM_OK;
    return status;
}

cm_status cm_reuse_merge(cm_reuse *early, const cm_reuse *late)
{
    CMI_REQUIRE(early);
    CMI_REQUIRE(late);
    CMI_TRY(cmi_reuse_check(early));
    CMI_TRY(cmi_reuse_check(late));
    if (early == late)
        return cmi_fail(CM_ERROR_MISMATCH, "a reuse profile cannot be merged with itself");
    if (early->line_bits != late->line_bits ||
        !cmi_samples_equal(early->samples, early->sample_count, late->samples, late->sample_count))
        return cmi_fail(CM_ERROR_MISMATCH,
                        "reuse profiles merge only if they have the same line size and samples");
    if (early->end != late->start)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the early profile ends at instruction %" PRIu64
                        ", but the late one starts at %" PRIu64,
                        early->end, late->start);
    return cmi_reuse_absorb(early, late, 0);
}
