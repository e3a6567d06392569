#include "snapshot/ways.h"

#include "base/alloc.h"
#include "base/error.h"
#include "cache/rrip.h"
#include "snapshot/snapshot.h"

/* The state of the RRIP family starts with each way's value. */
static bool has_values(const cmi_cache *cache)
{
    return cache->policy->age == cmi_rrip_age;
}

/* Unlike cmi_set_list(), with the invalidated ways: a tree remembers those too. */
static uint32_t list_warm_ways(const cmi_cache *cache, cmi_set set, cmi_aged_way *list)
{
    uint32_t warm = cmi_set_warm_ways(cache, set);
    for (uint32_t way = 0; way < warm; way++)
        list[way] = (cmi_aged_way){cache->policy->state_is_order ? UINT64_MAX : 0, way};
    if (cache->policy->age)
        cache->policy->age(cache, set, list, warm);
    cmi_sort_oldest_first(list, warm);
    return warm;
}

static cm_way *list_ways(const cmi_node *node, cmi_aged_way *list, cm_way *out)
{
    const cmi_cache *cache = &node->cache;
    CMI_FOR_TOUCHED_SETS (number, cache) {
        cmi_set set = cmi_cache_set_at(cache, number);
        for (uint32_t i = 0, count = list_warm_ways(cache, set, list); i < count; i++) {
            uint32_t way = list[i].way;
            cmi_victim line = cmi_victim_at(cache, set, way);
            *out++ = (cm_way){
                .address = line.exists ? line.address : 0,
                .set = number,
                .way = way,
                .core = (uint16_t)node->core,
                .flags = line.exists ? line.flags : CM_LINE_INVALIDATED,
                .value = has_values(cache) ? cmi_set_policy_state(cache, set)[way] : 0,
            };
        }
    }
    return out;
}

cm_status cm_snapshot_ways(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                           cm_way **ways, size_t *count)
{
    CMI_REQUIRE(ways);
    CMI_REQUIRE(count);
    cmi_selection selection;
    CMI_TRY(cmi_snapshot_select(snapshot, cache, core, &selection));
    cm_fill fill = cmi_selection_fill(&selection);
    cmi_aged_way *list = cmi_set_list_new(&selection.first->cache);
    cm_way *all = list ? cmi_resize(NULL, fill.lines - fill.cold, sizeof *all) : NULL, *end = all;
    for (unsigned i = 0; all && i < selection.count; i++)
        end = list_ways(cmi_selected(&selection, i), list, end);
    free(list);
    if (!all)
        return CM_ERROR_MEMORY;
    *ways = all;
    *count = (size_t)(end - all);
    return CM_OK;
}

const char *cmi_add_way(cmi_cache *cache, const cm_way *way)
{
    bool has_line = way->flags != CM_LINE_INVALIDATED;
    uint64_t line = way->address >> cache->line_bits;
    if (!has_line && way->set >= cache->spec->sets)
        return "is in a set past the last";
    cmi_set set = has_line ? cmi_cache_set_of(cache, line) : cmi_cache_set_at(cache, way->set);
    if (way->way >= cache->ways)
        return "is in a way past the last";
    if (cmi_set_is_valid(set, way->way))
        return "is in a way that has a line already";
    if (has_line && cmi_set_find(cache, set, line) != CMI_NO_WAY)
        return "is there already";
    if (way->value >> (has_values(cache) ? cache->spec->rrip_bits : 0) != 0)
        return "has a value that the policy does not keep";

    cmi_set_warm_to(cache, set, way->way + 1);
    if (has_values(cache))
        cmi_set_policy_state(cache, set)[way->way] = (uint8_t)way->value;
    else if (cache->policy->fill)
        cache->policy->fill(cache, set, way->way);
    if (has_line)
        cmi_set_store(cache, set, way->way, line, (uint8_t)way->flags);
    else if (cache->policy->remove)
        cache->policy->remove(cache, set, way->way);
    return NULL;
}

/* --- The policy's bytes --- */

size_t cmi_shared_state_size(const cmi_cache *cache)
{
    return sizeof cache->random + sizeof cache->duel +
           (cache->sub_blocks_at != 0 ? sizeof cache->abort_draw : 0) + cache->table_bytes;
}

void cmi_put_shared_state(cmi_buffer *out, const cmi_cache *cache)
{
    cmi_put_number(out, cache->random, 8);
    cmi_put_number(out, (uint32_t)cache->duel, 4);
    if (cache->sub_blocks_at != 0)
        cmi_put_number(out, cache->abort_draw, 4);
    cmi_put_bytes(out, cache->tables, cache->table_bytes);
}

void cmi_get_shared_state(cmi_cursor *in, cmi_cache *cache)
{
    cache->random = cmi_get_number(in, 8);
    cache->duel = (int32_t)cmi_get_number(in, 4);
    if (cache->sub_blocks_at != 0)
        cache->abort_draw = (uint32_t)cmi_get_number(in, 4);
    cmi_get_bytes(in, cache->tables, cache->table_bytes);
}

/* Those of a set, unless its ways tell them all. */
static size_t untold_bytes(const cmi_cache *cache)
{
    size_t size = cmi_policy_state_size(cache);
    bool is_told = has_values(cache) ? size == cache->ways : cache->policy->age != NULL;
    return is_told ? 0 : size;
}

cm_status cm_snapshot_policy_state(const cm_snapshot *snapshot, const char *cache, uint32_t core,
                                   void **data, size_t *size)
{
    CMI_REQUIRE(data);
    CMI_REQUIRE(size);
    cmi_selection selection;
    CMI_TRY(cmi_snapshot_select(snapshot, cache, core, &selection));
    CMI_TRY(cmi_require_one_instance(&selection));
    const cmi_cache *source = &selection.first->cache;
    cmi_buffer out = {0};
    cmi_put_shared_state(&out, source);
    size_t each = untold_bytes(source);
    for (uint32_t number = 0; each != 0 && number < source->spec->sets; number++)
        cmi_put_bytes(&out, cmi_set_policy_state(source, cmi_cache_set_at(source, number)), each);
    if (out.status != CM_OK) {
        free(out.bytes);
        return out.status;
    }
    *data = out.bytes;
    *size = out.size;
    return CM_OK;
}

cm_status cmi_set_policy_bytes(cmi_cache *cache, const void *data, size_t size)
{
    size_t each = untold_bytes(cache),
           due = cmi_shared_state_size(cache) + each * cache->spec->sets;
    if (size != due)
        return cmi_fail(CM_ERROR_ARGUMENT, "the policy of %s has %zu bytes of state, not %zu",
                        cache->spec->name, due, size);
    cmi_cursor in = {.at = data, .left = size};
    cmi_get_shared_state(&in, cache);
    CMI_FOR_TOUCHED_SETS (number, cache)
        memcpy(cmi_set_policy_state(cache, cmi_cache_set_at(cache, number)), in.at + number * each,
               each);
    return CM_OK;
}
