#include "feed/blocks.h"

#include <string.h>

#include "base/error.h"
#include "hierarchy/amend.h"
#include "hierarchy/front/keyed.h"
#include "hierarchy/hierarchy.h"

cmi_width cmi_width_of_kernel(void)
{
    const char *name = cm_kernel_name();
    if (name && strcmp(name, "avx512") == 0)
        return cmi_width_up_to(CMI_WIDTH_AVX512);
    return name && strcmp(name, "avx2") == 0 ? cmi_width_up_to(CMI_WIDTH_AVX2) : CMI_WIDTH_PORTABLE;
}

static cm_status take_keys(void *front, cmi_keys *keys)
{
    cmi_front_take_keys(front, keys);
    return CM_OK;
}

static cm_status take_refs(void *front, const cm_ref *refs, size_t count)
{
    cmi_front_run(front, refs, count, &(uint64_t){0});
    return CM_OK;
}

cm_status cmi_feed_fronts(cmi_front *fronts, unsigned count, const cmi_block_batch *batch)
{
    const cmi_key_program *programs[CMI_CHAINS] = {NULL};
    for (unsigned i = 0; i < count; i++) {
        cmi_key_rules rules;
        if (cmi_front_key_rules(&fronts[i], &rules))
            CMI_TRY(cmi_key_program_of(batch->table, rules, &programs[i]));
    }
    for (unsigned i = 0; i < count; i++)
        CMI_TRY(programs[i] ? cmi_key_program_run(programs[i], batch, cmi_width_of_kernel(),
                                                  take_keys, take_refs, &fronts[i])
                            : cmi_block_batch_feed(*batch, take_refs, &fronts[i]));
    return CM_OK;
}

cm_status cmi_feed_refs(void *context, const cm_ref *refs, size_t count)
{
    return cmi_hierarchy_feed(context, refs, count);
}

cm_status cmi_feed_blocks(void *context, const cmi_block_batch *batch)
{
    cm_hierarchy *h = context;
    cmi_state *state = h->state;
    CMI_TRY(cmi_state_require_sound(state));
    if (h->translator || h->dates_requests)
        return cmi_block_batch_feed(*batch, cmi_feed_refs, h);

    bool has_branches = cmi_branch_unit_is_on(&state->branches);
    if (has_branches)
        CMI_TRY(cmi_prepare_block_branches(batch->table));
    CMI_TRY(cmi_feed_fronts(h->fronts, state->chain_count, batch));
    if (has_branches)
        CMI_TRY(cmi_find_block_branches(&cmi_next_branches(state)->finder, batch));
    for (unsigned i = 0; i < state->chain_count; i++)
        cmi_front_drain(&h->fronts[i]);
    cmi_state_advance(state, (cmi_progress){batch->instructions, batch->references});
    return cmi_hierarchy_check_fault(h);
}

cm_status cm_warm_blocks(cm_hierarchy *h, cm_blocks *blocks, const cm_block_batch *batch)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(blocks);
    CMI_REQUIRE(batch);
    return cmi_block_batch_accept(blocks, batch, h->config.cores, cmi_feed_blocks, cmi_feed_refs,
                                  h);
}
