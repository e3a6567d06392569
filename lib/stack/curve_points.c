/* Reading curves. */
#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "histogram/histogram.h"
#include "stack/curve.h"
#include "stack/stream.h"

enum {
    SIZES_PER_OCTAVE = 4,
    MOST_DEFAULT_SIZES = 64 * SIZES_PER_OCTAVE,
    BLOCK = 256 /* distances that share one running total */
};

#define EMPTY(stream) "the window has no accesses in the stream '" stream "'"

static const char *warning_of_emptiness(unsigned kinds)
{
    if (kinds == cmi_stream_kinds(CM_STREAM_INSTRUCTION))
        return EMPTY("instruction");
    return kinds == cmi_stream_kinds(CM_STREAM_DATA) ? EMPTY("data") : EMPTY("all");
}

static cm_curve_info describe(const cm_curve *curve)
{
    cm_curve_info info = {
        .struct_size = sizeof info,
        .line_size = UINT64_C(1) << curve->splitter.line_bits,
        .accesses = curve->accesses,
        .first_uses = curve->first_uses,
        .depth = curve->depth,
        .sample_rate = 1,
    };
    if (curve->sample)
        cmi_line_sample_describe(curve->sample, &info);
    if (info.accesses == 0)
        info.warning = warning_of_emptiness(curve->splitter.kinds);
    return info;
}

cm_status cm_curve_describe(const cm_curve *curve, cm_curve_info *info)
{
    CMI_REQUIRE(curve);
    CMI_REQUIRE(info);
    CMI_TRY(cmi_curve_check(curve));
    cm_curve_info described = describe(curve);
    return cmi_sized_write(info, &described);
}

/* A sample says next to nothing about caches too small to hold a few of its lines. */
static size_t default_sizes(const cm_curve *curve, uint64_t sizes[MOST_DEFAULT_SIZES])
{
    cm_curve_info info = describe(curve);
    double least = 4 * (1 / info.sample_rate - 1);
    size_t count = 0;
    for (uint64_t octave = 1;; octave *= 2) {
        if (octave >= info.depth || octave > UINT64_MAX / 2) {
            sizes[count++] = octave;
            return count;
        }
        uint64_t step = cmi_max(octave / SIZES_PER_OCTAVE, 1);
        for (uint64_t size = octave; size < 2 * octave; size += step)
            if ((double)size >= least)
                sizes[count++] = size;
    }
}

static cm_status count_misses(const cm_curve *curve, cm_curve_point *points, size_t count)
{
    uint64_t *hits_before = cmi_alloc(curve->depth / BLOCK + 1, sizeof *hits_before);
    if (!hits_before)
        return CM_ERROR_MEMORY;
    uint64_t total = 0;
    for (size_t distance = 0; distance < curve->depth;) {
        total += curve->histogram[distance++];
        if (distance % BLOCK == 0)
            hits_before[distance / BLOCK] = total;
    }

    for (cm_curve_point *point = points; point < points + count; point++) {
        size_t lines = cmi_min(point->lines, curve->depth);
        uint64_t hits = hits_before[lines / BLOCK];
        for (size_t distance = lines - lines % BLOCK; distance < lines; distance++)
            hits += curve->histogram[distance];
        point->misses = point->misses_low = point->misses_high = curve->accesses - hits;
    }
    free(hits_before);
    return CM_OK;
}

cm_status cm_curve_points(const cm_curve *curve, const uint64_t *sizes, size_t size_count,
                          cm_curve_point **points, size_t *count)
{
    CMI_REQUIRE(curve);
    CMI_REQUIRE(sizes || size_count == 0);
    CMI_REQUIRE(points);
    CMI_REQUIRE(count);
    CMI_TRY(cmi_curve_check(curve));
    uint64_t defaults[MOST_DEFAULT_SIZES];
    if (!sizes) {
        size_count = default_sizes(curve, defaults);
        sizes = defaults;
    }

    cm_curve_point *made = cmi_alloc(size_count, sizeof *made);
    if (!made)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < size_count; i++) {
        made[i].lines = sizes[i];
        if (curve->sample)
            cmi_line_sample_estimate(curve->sample, curve->accesses, &made[i]);
    }
    if (!curve->sample && count_misses(curve, made, size_count) != CM_OK) {
        free(made);
        return CM_ERROR_MEMORY;
    }
    *points = made;
    *count = size_count;
    return CM_OK;
}

cm_status cm_curve_histogram(const cm_curve *curve, cm_histogram **out)
{
    CMI_REQUIRE(curve);
    CMI_REQUIRE(out);
    CMI_TRY(cmi_curve_check(curve));
    if (curve->sample)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "a sampled curve has no histogram; read its points");
    cm_histogram draft = {.first_uses = curve->first_uses, .exact = true};
    cm_status status = CM_OK;
    for (size_t distance = 0; distance < curve->depth && status == CM_OK; distance++)
        status =
            cmi_histogram_append(&draft, &(cmi_tally){distance, curve->histogram[distance]}, 1);
    return cmi_histogram_publish(&draft, status, out);
}
