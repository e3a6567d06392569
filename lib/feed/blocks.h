/* Warming from blocks. Every core must be one that the caches have. */
#ifndef CMI_FEED_BLOCKS_H
#define CMI_FEED_BLOCKS_H

#include "block/batch.h"
#include "block/copy.h"

struct cmi_front;

/* The vectors that go with the front's kernel, so that CACHEMERGE_KERNEL governs both. */
cmi_width cmi_width_of_kernel(void);

/* The two consumers whose context is a cm_hierarchy. */
cmi_block_consumer cmi_feed_blocks;
cmi_consumer cmi_feed_refs;

/* Runs a batch through the front of each chain. If memory runs out, none has had any of it. */
cm_status cmi_feed_fronts(struct cmi_front *fronts, unsigned count, const cmi_block_batch *batch);

#endif
