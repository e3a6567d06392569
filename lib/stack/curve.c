/* Making curves, and feeding them. */
#include "stack/curve.h"

#include <inttypes.h>
#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/refs.h"
#include "base/sized.h"
#include "base/thread.h"
#include "stack/keyed.h"
#include "stack/stream.h"

enum {
    DEFAULT_LINE_SIZE = 64,
    LARGEST_LINE_SIZE = 1 << 30,
    FEWEST_SAMPLE_LINES = 256,
    MOST_SAMPLE_LINES = 1 << 24
};

static cm_status check_options(const cm_curve_options *options)
{
    if (!cmi_is_power_of_two(options->line_size) || options->line_size > LARGEST_LINE_SIZE)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the line size must be a power of two up to 2^30, not %" PRIu64,
                        options->line_size);
    if (options->sample_lines != 0 &&
        (options->sample_lines < FEWEST_SAMPLE_LINES || options->sample_lines > MOST_SAMPLE_LINES))
        return cmi_fail(CM_ERROR_ARGUMENT, "a sample has from %d to %d lines, not %" PRIu64,
                        FEWEST_SAMPLE_LINES, MOST_SAMPLE_LINES, options->sample_lines);
    CMI_TRY(cmi_check_stream(options->stream));
    return cmi_check_thread_count(options->threads);
}

cm_status cm_curve_new(const cm_curve_options *options, cm_curve **out)
{
    CMI_REQUIRE(out);
    cm_curve_options chosen;
    CMI_TRY(cmi_sized_read(&chosen, options));
    if (chosen.line_size == 0)
        chosen.line_size = DEFAULT_LINE_SIZE;
    CMI_TRY(check_options(&chosen));
    cmi_lead_in lead_in;
    CMI_TRY(cmi_lead_in_read(chosen.warmup, &lead_in));
    const cmi_stack_kernel *kernel;
    CMI_TRY(cmi_stack_kernel_choose(&kernel));

    cm_curve *curve = cmi_alloc(1, sizeof *curve);
    if (!curve)
        return CM_ERROR_MEMORY;
    curve->kernel = kernel;
    curve->splitter.kinds = cmi_stream_kinds(chosen.stream);
    curve->splitter.line_bits = cmi_ceil_log2(chosen.line_size);
    curve->threads = chosen.threads;
    curve->lead_in = lead_in;
    if (chosen.sample_lines && cmi_line_sample_new(chosen.sample_lines, &curve->sample) != CM_OK) {
        free(curve);
        return CM_ERROR_MEMORY;
    }
    *out = curve;
    return CM_OK;
}

cm_status cmi_curve_new_window(const cm_curve *parent, cm_curve **out)
{
    cm_curve *window = cmi_alloc(1, sizeof *window);
    if (!window)
        return CM_ERROR_MEMORY;
    window->kernel = parent->kernel;
    window->splitter = parent->splitter;
    window->sample = parent->sample;
    window->is_window = true;
    *out = window;
    return CM_OK;
}

void cm_curve_free(cm_curve *curve)
{
    if (!curve)
        return;
    if (!curve->is_window)
        cmi_line_sample_free(curve->sample);
    cmi_lru_stack_clear(&curve->stack);
    free(curve->histogram);
    free(curve->open.lines);
    free(curve->open.counted);
    free(curve);
}

cm_status cmi_curve_check(const cm_curve *curve)
{
    if (curve->fault == CM_OK)
        return CM_OK;
    return cmi_fail(curve->fault, "the curve is unusable: it ran out of %s in an earlier call",
                    curve->fault == CM_ERROR_MEMORY ? "memory" : "room for lines");
}

void cmi_curve_reset_counts(cm_curve *curve)
{
    curve->accesses = curve->first_uses = 0;
    if (curve->histogram)
        memset(curve->histogram, 0, curve->histogram_size * sizeof *curve->histogram);
    if (curve->sample)
        cmi_line_sample_reset_counts(curve->sample);
}

/* Grows by an eighth, not by doubling, since every bin counts against the bytes for each line. */
static cm_status reserve_histogram(cm_curve *curve, size_t needed)
{
    if (needed <= curve->histogram_size)
        return CM_OK;
    size_t size = needed + needed / 8;
    uint64_t *histogram = cmi_resize(curve->histogram, size, sizeof *histogram);
    if (!histogram)
        return CM_ERROR_MEMORY;
    memset(histogram + curve->histogram_size, 0,
           (size - curve->histogram_size) * sizeof *histogram);
    curve->histogram = histogram;
    curve->histogram_size = size;
    return CM_OK;
}

static cm_status leave_open(cmi_open_uses *open, const uint64_t *lines, size_t count, bool counted)
{
    size_t needed = open->count + count;
    CMI_TRY(cmi_reserve(&open->lines, &open->line_capacity, needed, sizeof *open->lines));
    CMI_TRY(cmi_reserve(&open->counted, &open->counted_capacity, needed, sizeof *open->counted));
    for (size_t i = 0; i < count; i++, open->count++) {
        open->lines[open->count] = lines[i];
        open->counted[open->count] = counted;
    }
    return CM_OK;
}

/*
 * Uses of the two newest lines are dropped first. They are most uses, since code and data take
 * turns, and all that they can change is the order of the two.
 */
static cm_status use_exact(cm_curve *curve, size_t count, bool counted)
{
    const cmi_stack_kernel *kernel = curve->kernel;
    uint64_t *lines = curve->lines;
    size_t moves = kernel->drop_twins(lines, count, curve->moves);
    size_t kept = kernel->drop_returns(curve->moves, moves, lines, curve->swaps);
    CMI_TRY(cmi_lru_stack_reserve(&curve->stack, kept));
    if (curve->stack.hole_count == 0)
        kernel->use_lines(&curve->stack, lines, curve->swaps, kept, curve->distances);
    else
        cmi_lru_stack_use(&curve->stack, lines, curve->swaps, kept, curve->distances);
    curve->depth = cmi_max(curve->depth, cmi_lru_stack_depth(&curve->stack));
    CMI_TRY(reserve_histogram(curve, curve->depth + 1));

    uint64_t *histogram = curve->histogram;
    size_t first_uses = 0;
    for (size_t i = 0; i < kept; i++) {
        if (curve->distances[i] == CMI_FIRST_USE)
            lines[first_uses++] = lines[i];
        else
            histogram[curve->distances[i]] += counted;
    }
    if (counted) {
        histogram[0] += count - moves;
        histogram[1] += moves - kept;
        curve->first_uses += first_uses;
    }
    return curve->is_window ? leave_open(&curve->open, lines, first_uses, counted) : CM_OK;
}

static cm_status use_sampled(cm_curve *curve, size_t count, bool counted)
{
    size_t kept = cmi_line_sample_filter(curve->sample, curve->lines, count);
    if (curve->is_window)
        return leave_open(&curve->open, curve->lines, kept, counted);
    return cmi_line_sample_add(curve->sample, &curve->stack, curve->lines, kept, counted);
}

/* Uses the first `count` of the curve's `lines`, and overwrites them. */
static cm_status use_lines(cm_curve *curve, size_t count, bool counted)
{
    if (count == 0)
        return CM_OK;
    curve->accesses += counted ? count : 0;
    return curve->sample ? use_sampled(curve, count, counted) : use_exact(curve, count, counted);
}

/* Appends to the `pending` lines, and uses them whenever they fill a chunk. */
static cm_status append_range(cm_curve *curve, cmi_line_range range, bool counted, size_t *pending)
{
    for (uint64_t line = range.first;; line++) {
        if (*pending >= CMI_CURVE_CHUNK) {
            CMI_TRY(use_lines(curve, *pending, counted));
            *pending = 0;
        }
        curve->lines[(*pending)++] = line;
        if (line == range.last)
            return CM_OK;
    }
}

static cm_status invalidate(cm_curve *curve, const cm_ref *ref)
{
    if (curve->is_window) {
        curve->met_invalidation = true;
    } else if (ref->flags & CM_REF_ALL_LINES) {
        cmi_lru_stack_clear(&curve->stack);
    } else {
        cmi_line_range range = cmi_lines_of(ref, curve->splitter.line_bits);
        for (uint64_t i = 0; i <= range.last - range.first; i++)
            CMI_TRY(cmi_lru_stack_invalidate(&curve->stack, range.first + i));
    }
    return CM_OK;
}

/* Takes a reference that cmi_split_plain() stopped at. */
static cm_status apply_unusual(cm_curve *curve, const cm_ref *ref, size_t *pending)
{
    bool invalidates = ref->kind == CM_INVALIDATE || ref->kind == CM_FLUSH;
    if (!invalidates && !(curve->splitter.kinds >> ref->kind & 1))
        return CM_OK;
    cmi_line_range range = cmi_lines_of(ref, curve->splitter.line_bits);
    if (ref->kind <= CM_FETCH)
        return append_range(curve, range, true, pending);

    CMI_TRY(use_lines(curve, *pending, true));
    *pending = 0;
    if (invalidates)
        return invalidate(curve, ref);
    size_t prefetched = 0;
    CMI_TRY(append_range(curve, range, false, &prefetched));
    return use_lines(curve, prefetched, false);
}

static cm_status apply(cm_curve *curve, const cm_ref *refs, size_t count)
{
    size_t pending = 0;
    for (size_t at = 0; at < count;) {
        if (pending >= CMI_CURVE_CHUNK) {
            CMI_TRY(use_lines(curve, pending, true));
            pending = 0;
        }
        size_t offered = cmi_min(count - at, CMI_CURVE_CHUNK / 2);
        size_t taken =
            curve->kernel->split(curve->splitter, refs + at, offered, curve->lines, &pending);
        at += taken;
        if (taken < offered)
            CMI_TRY(apply_unusual(curve, &refs[at++], &pending));
    }
    return use_lines(curve, pending, true);
}

cm_status cmi_curve_apply(cm_curve *curve, const cm_ref *refs, size_t count)
{
    return curve->fault = apply(curve, refs, count);
}

static cm_status apply_refs(void *curve, const cm_ref *refs, size_t count)
{
    return apply(curve, refs, count);
}

static cm_status apply_keys(void *context, cmi_keys *keys)
{
    cm_curve *curve = context;
    for (size_t at = 0; at < keys->count; at += CMI_CURVE_CHUNK) {
        size_t count = cmi_min(keys->count - at, CMI_CURVE_CHUNK);
        cmi_lines_of_keys(curve->splitter, keys->keys + at, count, curve->lines);
        CMI_TRY(use_lines(curve, count, true));
    }
    if (keys->count > 0) {
        curve->accesses += cmi_twins_left_out(keys);
        curve->histogram[0] += cmi_twins_left_out(keys);
    }
    return CM_OK;
}

/* A sample has to know the line of every twin. */
cm_status cmi_curve_apply_blocks(cm_curve *curve, const cmi_block_batch *batch)
{
    return curve->fault = curve->sample ? cmi_block_batch_feed(*batch, apply_refs, curve)
                                        : cmi_split_blocks(curve->splitter, batch, apply_keys,
                                                           apply_refs, curve);
}

cm_status cm_curve_feed(cm_curve *curve, const cm_ref *refs, size_t count)
{
    CMI_REQUIRE(curve);
    CMI_REQUIRE(refs || count == 0);
    CMI_TRY(cmi_curve_check(curve));
    CMI_TRY(cmi_refs_check(refs, count, UINT16_MAX + 1));
    curve->has_begun |= count > 0;
    return cmi_curve_apply(curve, refs, count);
}

static cm_status use_array(cm_curve *curve, const uint64_t *lines, size_t count, bool counted)
{
    for (size_t at = 0; at < count; at += CMI_CURVE_CHUNK) {
        size_t chunk = cmi_min(count - at, CMI_CURVE_CHUNK);
        memcpy(curve->lines, lines + at, chunk * sizeof *lines);
        CMI_TRY(use_lines(curve, chunk, counted));
    }
    return CM_OK;
}

static cm_status settle_open_uses(cm_curve *curve, const cmi_open_uses *open)
{
    for (size_t start = 0, end = 0; start < open->count; start = end) {
        while (end < open->count && open->counted[end] == open->counted[start])
            end++;
        CMI_TRY(use_array(curve, open->lines + start, end - start, open->counted[start]));
    }
    return CM_OK;
}

static cm_status adopt_order(cm_curve *curve, const cmi_lru_stack *stack)
{
    uint64_t *order = cmi_resize(NULL, stack->lines, sizeof *order);
    if (!order)
        return CM_ERROR_MEMORY;
    cmi_lru_stack_list(stack, order);
    cm_status status = use_array(curve, order, stack->lines, false);
    free(order);
    return status;
}

/*
 * A reuse within the window has the distance that the window saw. A first use there has the same
 * lines above it whatever the reuses did to their order, so replaying the first uses alone gives
 * their distances. That leaves the window's lines on top, and it remains to put them in its order.
 */
static cm_status join(cm_curve *curve, const cm_curve *window)
{
    uint64_t accesses = curve->accesses + window->accesses;
    CMI_TRY(settle_open_uses(curve, &window->open));
    CMI_TRY(adopt_order(curve, &window->stack));
    for (size_t distance = 0; distance < window->depth; distance++)
        curve->histogram[distance] += window->histogram[distance];
    curve->accesses = accesses;
    curve->position = window->position;
    return CM_OK;
}

cm_status cmi_curve_join(cm_curve *curve, const cm_curve *window)
{
    return curve->fault = join(curve, window);
}
