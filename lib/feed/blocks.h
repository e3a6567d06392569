/* Warming a hierarchy from blocks. */
#ifndef CMI_FEED_BLOCKS_H
#define CMI_FEED_BLOCKS_H

#include "block/batch.h"

/* The two consumers whose context is a cm_hierarchy. Every core must be one that it has. */
cmi_block_consumer cmi_feed_blocks;
cmi_consumer cmi_feed_refs;

#endif
