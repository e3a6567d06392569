/* The inside of a curve, and of a window that is analysed apart and joined to it later. */
#ifndef CMI_STACK_CURVE_H
#define CMI_STACK_CURVE_H

#include <cachemerge/curve.h>

#include "block/batch.h"
#include "stack/kernel/kernel.h"
#include "stack/line_sample.h"
#include "trace/lead_in.h"

enum {
    CMI_CURVE_CHUNK = 1024 /* lines that go through the stack at a time */
};

/* The uses whose distance a window cannot know, in order. */
typedef struct cmi_open_uses {
    uint64_t *lines;
    bool *counted; /* false for a prefetch */
    size_t count;
    size_t line_capacity;
    size_t counted_capacity;
} cmi_open_uses;

struct cm_curve {
    const cmi_stack_kernel *kernel;
    cmi_splitter splitter;
    uint32_t threads;
    cmi_lead_in lead_in;
    bool has_begun;
    cm_status fault;

    cmi_lru_stack stack;
    cmi_line_sample *sample; /* null if exact; a window borrows its parent's */
    uint64_t accesses;
    uint64_t first_uses;
    uint64_t *histogram;
    size_t histogram_size;
    size_t depth; /* the most that the stack has had */

    uint64_t position; /* in a trace that is run in windows, the end of the last */
    bool is_window;
    bool met_invalidation; /* which makes a window useless: it may hit lines of earlier ones */
    cmi_open_uses open;

    uint64_t lines[2 * CMI_CURVE_CHUNK + CMI_KERNEL_SLACK];
    uint64_t moves[2 * CMI_CURVE_CHUNK + CMI_KERNEL_SLACK]; /* the lines, without twins */
    bool swaps[2 * CMI_CURVE_CHUNK];
    uint32_t distances[2 * CMI_CURVE_CHUNK];
};

/* An earlier fault, with its message. */
cm_status cmi_curve_check(const cm_curve *curve);

/* cm_curve_feed() for references that are known to be valid. */
cm_status cmi_curve_apply(cm_curve *curve, const cm_ref *refs, size_t count);
cm_status cmi_curve_apply_blocks(cm_curve *curve, const cmi_block_batch *batch);

/* Keeps the stack, and counts from zero. */
void cmi_curve_reset_counts(cm_curve *curve);

/* Makes an empty window. Another thread may be joining to `parent`. Release with cm_curve_free().
 */
cm_status cmi_curve_new_window(const cm_curve *parent, cm_curve **out);

/* Advances `curve` as if it had been fed the references of `window`, which met no invalidation. */
cm_status cmi_curve_join(cm_curve *curve, const cm_curve *window);

#endif
