/*
 * Each shard is a whole back that uses only the sets of its own group. Sharing one back's storage
 * would save memory, but neighbouring sets would then share the host's cache lines between threads.
 */
#include "parallel/shards.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "cache/set.h"
#include "hierarchy/counters.h"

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

/* Copies one set into a cache whose fill levels do not count it yet. */
static void add_set(cmi_cache *to, const cmi_cache *from, uint32_t number)
{
    cmi_set set = cmi_cache_set_at(from, number);
    memcpy(cmi_cache_set_at(to, number).bytes, set.bytes, from->stride);
    to->touched[number / 64] |= UINT64_C(1) << (number % 64);

    uint32_t warm = cmi_set_warm_ways(from, set);
    to->warm_ways += warm;
    to->warm_sets += warm == from->ways;
    for (uint32_t way = 0; way < warm; way++)
        to->valid_lines += cmi_set_is_valid(set, way);
}

static void deal_sets(const cmi_shards *shards, size_t node)
{
    const cmi_cache *whole = &whole_back(shards)->nodes[node].cache;
    CMI_FOR_TOUCHED_SETS (number, whole) {
        size_t shard = cmi_group_of(&shards->groups, (uint64_t)number << whole->line_bits);
        add_set(&shards->split[shard].back.nodes[node].cache, whole, number);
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

static void gather_node(const cmi_shards *shards, size_t index)
{
    cmi_node *whole = &whole_back(shards)->nodes[index];
    whole->cache.valid_lines = whole->cache.warm_ways = whole->cache.warm_sets = 0;
    for (unsigned i = 0; i < cmi_shard_count(shards); i++) {
        const cmi_node *node = &shards->split[i].back.nodes[index];
        cmi_counters_add(&whole->counters, &node->counters);
        CMI_FOR_TOUCHED_SETS (number, &node->cache)
            add_set(&whole->cache, &node->cache, number);
    }
}

void cmi_shards_gather(cmi_shards *shards)
{
    if (!shards->split)
        return;
    for (size_t node = 0; node < whole_back(shards)->node_count; node++)
        gather_node(shards, node);
    whole_back(shards)->sharers_are_known = false;
    for (unsigned i = 0; i < cmi_shard_count(shards); i++)
        if (shards->split[i].fault != CM_OK)
            shards->state->fault = shards->split[i].fault;
    free_shards(shards);
}

cmi_back *cmi_shard_back(const cmi_shards *shards, unsigned shard)
{
    return shards->split ? &shards->split[shard].back : whole_back(shards);
}
