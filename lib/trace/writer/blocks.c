#include "trace/writer/blocks.h"

#include "trace/writer/writer.h"

cm_status cmi_write_refs(void *context, const cm_ref *refs, size_t count)
{
    return cm_writer_write(context, refs, count);
}

cm_status cm_writer_write_blocks(cm_writer *writer, cm_blocks *blocks, const cm_block_batch *batch)
{
    CMI_REQUIRE(writer);
    CMI_REQUIRE(blocks);
    CMI_REQUIRE(batch);
    return cmi_block_batch_accept(blocks, batch, UINT16_MAX + 1, cmi_write_blocks, cmi_write_refs,
                                  writer);
}
