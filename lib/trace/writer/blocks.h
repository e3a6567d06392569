/* Writing blocks. */
#ifndef CMI_TRACE_WRITER_BLOCKS_H
#define CMI_TRACE_WRITER_BLOCKS_H

#include "block/batch.h"

/* The two consumers whose context is a cm_writer. */
cmi_block_consumer cmi_write_blocks;
cmi_consumer cmi_write_refs;

/* The native format alone takes blocks as they are, if cmi_runs_take_blocks(). */
cm_status cmi_cmt_write_blocks(cm_writer *writer, const cmi_block_batch *batch);

/*
 * Between these two, the native format encodes each full block on a second thread, to the same
 * bytes, while the next one fills. Meanwhile the writer may only be written to.
 */
void cmi_cmt_begin_overlap(cm_writer *writer);
cm_status cmi_cmt_end_overlap(cm_writer *writer);

#endif
