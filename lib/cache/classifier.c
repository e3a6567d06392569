#include "cache/classifier.h"

#include "base/alloc.h"
#include "cache/set.h"
#include "cache/sub_blocks.h"

cm_status cmi_classifier_new(const cmi_cache_spec *spec, cm_status *fault, cmi_classifier **out)
{
    cmi_classifier *classifier = cmi_alloc(1, sizeof *classifier);
    if (!classifier)
        return CM_ERROR_MEMORY;

    cmi_cache_spec *twin = &classifier->twin_spec;
    *twin = *spec;
    twin->ways = spec->sets * spec->ways;
    twin->sets = twin->slices = 1;
    twin->xor_index = false;
    twin->prefetcher = CMI_PREFETCH_NEVER;
    twin->policy = spec->policy == CMI_POLICY_fifo ? CMI_POLICY_fifo : CMI_POLICY_lru;

    cm_status status = cmi_cache_init(&classifier->twin, twin, 0, fault);
    if (status == CM_OK)
        *out = classifier;
    else
        cmi_classifier_free(classifier);
    return status;
}

void cmi_classifier_free(cmi_classifier *classifier)
{
    if (!classifier)
        return;
    cmi_cache_destroy(&classifier->twin);
    cmi_map_clear(&classifier->seen);
    free(classifier);
}

cm_status cmi_classifier_copy(cmi_classifier *cold, const cmi_classifier *source)
{
    cmi_cache_copy(&cold->twin, &source->twin);
    return cmi_map_copy(&cold->seen, &source->seen);
}

static bool twin_hits(cmi_cache *twin, uint64_t line, uint32_t touched, bool allocates)
{
    cmi_set set = cmi_cache_set_at(twin, 0);
    uint32_t way = cmi_set_find(twin, set, line);
    bool has_line = way != CMI_NO_WAY;
    if (has_line) {
        cmi_set_hit(twin, set, way);
    } else if (allocates) {
        way = cmi_set_choose_way(twin, set);
        cmi_set_fill(twin, set, way, line, 0);
    }
    if (twin->sub_blocks_at == 0 || way == CMI_NO_WAY)
        return has_line;

    uint32_t *absent = &cmi_sub_blocks_at(twin, set, way)->absent;
    uint32_t was_absent = has_line ? *absent : cmi_all_sub_blocks(twin);
    *absent = was_absent & ~(allocates ? touched : 0);
    return !(was_absent & touched);
}

void cmi_classifier_see(cmi_classifier *classifier, uint64_t line, uint32_t touched, bool allocates,
                        bool missed, cm_counters *counters)
{
    bool is_conflict = twin_hits(&classifier->twin, line, touched, allocates);
    if (!missed)
        return;

    uint64_t first = line << classifier->twin_spec.sub_block_shift;
    uint64_t seen = cmi_map_get(&classifier->seen, first / 64),
             bits = (uint64_t)touched << (first % 64);
    bool is_compulsory = !is_conflict && (bits & ~seen);
    if (is_compulsory && cmi_map_put(&classifier->seen, first / 64, seen | bits) != CM_OK)
        *classifier->twin.fault = CM_ERROR_MEMORY;
    if (counters) {
        counters->conflict += is_conflict;
        counters->compulsory += is_compulsory;
        counters->capacity += !is_conflict && !is_compulsory;
    }
}

void cmi_classifier_forget(cmi_classifier *classifier, uint64_t line)
{
    cmi_set set = cmi_cache_set_at(&classifier->twin, 0);
    uint32_t way = cmi_set_find(&classifier->twin, set, line);
    if (way != CMI_NO_WAY)
        cmi_set_remove(&classifier->twin, set, way);
}

void cmi_classifier_forget_all(cmi_classifier *classifier)
{
    cmi_set set = cmi_cache_set_at(&classifier->twin, 0);
    for (uint32_t way = cmi_set_warm_ways(&classifier->twin, set); way-- > 0;)
        if (cmi_set_is_valid(set, way))
            cmi_set_remove(&classifier->twin, set, way);
    cmi_map_clear(&classifier->seen);
}
