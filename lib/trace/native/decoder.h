/* Turns the payload of a block back into its runs and their addresses, a batch at a time. */
#ifndef CMI_TRACE_NATIVE_DECODER_H
#define CMI_TRACE_NATIVE_DECODER_H

#include "block/batch.h"
#include "block/copy.h"
#include "trace/native/layout.h"

typedef struct cmi_cmt_decoder cmi_cmt_decoder;

/* It uses the widest vectors that the processor has, up to `most`. */
cm_status cmi_cmt_decoder_new(cmi_width most, cmi_cmt_decoder **out);
void cmi_cmt_decoder_free(cmi_cmt_decoder *decoder);

/*
 * Starts on a block, given its header and the `size` bytes after that, which are not kept. The
 * whole block is checked here, so reading it cannot fail.
 */
cm_status cmi_cmt_decoder_load(cmi_cmt_decoder *decoder, const cmi_cmt_block *block,
                               const uint8_t *frames, size_t size);

/* Fills a batch, whose count is 0 only at the end of the block. */
void cmi_cmt_decoder_read(cmi_cmt_decoder *decoder, cmi_block_batch *batch);

#endif
