/*
 * Feeds a window of a trace to consumers that share nothing. With threads, they work on one slab of
 * references while the caller reads the next, so the trace need not seek.
 */
#ifndef CMI_STACK_FEEDER_H
#define CMI_STACK_FEEDER_H

#include "trace/window.h"

typedef struct cmi_feeder {
    size_t consumers;
    unsigned threads;
    void *context;

    /* On any thread. */
    cm_status (*consume)(void *context, size_t consumer, const cm_ref *refs, size_t count);
    /* Optional, and on the caller's thread, once every consumer has had the references. */
    void (*consumed)(void *context, const cm_ref *refs, size_t count, uint64_t instructions);
    /* Does all of that for a batch of blocks. Only one thread has those, since they do not last. */
    cmi_block_consumer *consume_blocks;
} cmi_feeder;

/*
 * Goes from the trace's position to the end of the window. A fault of the trace or a cancellation
 * is returned once every consumer has had all that was read before it.
 */
cm_status cmi_feeder_run(const cmi_feeder *feeder, cmi_window_run *window);

#endif
