/* Writing blocks. */
#ifndef CMI_TRACE_WRITER_BLOCKS_H
#define CMI_TRACE_WRITER_BLOCKS_H

#include "block/batch.h"

/* The two consumers whose context is a cm_writer. */
cmi_block_consumer cmi_write_blocks;
cmi_consumer cmi_write_refs;

#endif
