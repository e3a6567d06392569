#include "feed/blocks.h"

#include "base/error.h"
#include "hierarchy/hierarchy.h"

cm_status cmi_feed_refs(void *context, const cm_ref *refs, size_t count)
{
    return cmi_hierarchy_feed(context, refs, count);
}

cm_status cmi_feed_blocks(void *context, const cmi_block_batch *batch)
{
    cm_hierarchy *h = context;
    CMI_TRY(cmi_state_require_sound(h->state));
    return cmi_block_batch_feed(*batch, cmi_feed_refs, h);
}

cm_status cm_warm_blocks(cm_hierarchy *h, cm_blocks *blocks, const cm_block_batch *batch)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(blocks);
    CMI_REQUIRE(batch);
    return cmi_block_batch_accept(blocks, batch, h->config.cores, cmi_feed_blocks, cmi_feed_refs,
                                  h);
}
