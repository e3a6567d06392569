/*
 * Each shard is a whole back that uses only the sets of its own group. Sharing one back's storage
 * would save memory, but neighbouring sets would then share the host's cache lines between threads.
 */
#include "parallel/shards.h"

#include "base/alloc.h"
#include "base/error.h"
#include "cache/set.h"
#include "hierarchy/amend.h"

enum {
    MOST_BYTES = 128 << 20 /* in all the shards */
};

typedef struct cmi_back_shard {
    cmi_back back;
    cm_status fault;
} cmi_back_shard;

static cmi_back *whole_back(const cmi_shards *shards)
{
    return &shards->state->chains[CMI_CACHES].back;
}

static uint64_t bytes_of(const cmi_back *back)
{
    uint64_t bytes = 0;
    for (const cmi_node *node = back->nodes; node < back->nodes + back->node_count; node++)
        bytes += node->cache.spec->sets * node->cache.stride;
    return bytes;
}

static cmi_groups choose_groups(const cmi_shards *shards, unsigned most)
{
    cmi_groups groups = cmi_groups_of(&shards->state->config);
    uint64_t room = MOST_BYTES / cmi_max(1, bytes_of(whole_back(shards)));
    uint64_t limit = groups.share_draws ? 1 : cmi_min(cmi_min(most, CMI_MAX_SHARDS), room);
    while (groups.bits > 0 && cmi_group_count(&groups) > limit)
        groups.bits--;
    return groups;
}

static void deal_sets(const cmi_shards *shards, size_t node)
{
    const cmi_cache *whole = &whole_back(shards)->nodes[node].cache;
    CMI_FOR_TOUCHED_SETS (number, whole) {
        size_t shard = cmi_group_of(&shards->groups, (uint64_t)number << whole->line_bits);
        cmi_set_copy(&shards->split[shard].back.nodes[node].cache, whole, number);
    }
}

static void free_shards(cmi_shards *shards)
{
    for (unsigned i = 0; i < cmi_shard_count(shards); i++)
        cmi_back_destroy(&shards->split[i].back);
    free(shards->split);
    *shards = (cmi_shards){.state = shards->state};
}

cm_status cmi_shards_split(cmi_shards *shards, cmi_state *state, unsigned most)
{
    *shards = (cmi_shards){.state = state};
    cmi_groups groups = choose_groups(shards, most);
    if (groups.bits == 0)
        return CM_OK;
    shards->split = cmi_alloc(cmi_group_count(&groups), sizeof *shards->split);
    if (!shards->split)
        return CM_ERROR_MEMORY;
    shards->groups = groups;

    for (cmi_back_shard *shard = shards->split; shard < shards->split + cmi_shard_count(shards);
         shard++) {
        cm_status status = cmi_back_init(&shard->back, &state->config, CMI_CACHES, &shard->fault);
        if (status != CM_OK) {
            free_shards(shards);
            return status;
        }
    }
    for (size_t node = 0; node < whole_back(shards)->node_count; node++)
        deal_sets(shards, node);
    return CM_OK;
}

cm_status cmi_shards_expect_summary(const cmi_shards *shards)
{
    for (unsigned i = 0; i < shards->state->chain_count; i++)
        CMI_TRY(cmi_back_expect_summary(&shards->state->chains[i].back));
    for (unsigned i = 0; shards->split && i < cmi_shard_count(shards); i++)
        CMI_TRY(cmi_back_expect_summary(&shards->split[i].back));
    return CM_OK;
}

void cmi_shards_gather(cmi_shards *shards)
{
    if (!shards->split)
        return;
    for (unsigned i = 0; i < cmi_shard_count(shards); i++)
        cmi_back_take_shard(whole_back(shards), &shards->split[i].back);
    free_shards(shards);
}

cmi_back *cmi_shard_back(const cmi_shards *shards, unsigned shard)
{
    return shards->split ? &shards->split[shard].back : whole_back(shards);
}
