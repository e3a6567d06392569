/* The first step of encoding, for a tracer's blocks: runs are known by their blocks' numbers. */
#ifndef CMI_TRACE_NATIVE_BLOCK_RUNS_H
#define CMI_TRACE_NATIVE_BLOCK_RUNS_H

#include "block/batch.h"
#include "trace/native/runs.h"

/* Whether a batch can be added as it is. Any other has to be expanded. */
static inline bool cmi_runs_take_blocks(const cmi_block_batch *batch)
{
    return !batch->table->has_fixed_data;
}

/* Takes blocks off the batch. It leaves some only if the `.cmt` block is full. */
cm_status cmi_runs_add_blocks(cmi_runs *runs, cmi_block_batch *batch);

#endif
