/* Runs a policy that is written to the public interface, whether built in or a host's. */
#ifndef CMI_CACHE_MODULE_H
#define CMI_CACHE_MODULE_H

#include "cache/policy.h"

void cmi_module_hit(cmi_cache *cache, cmi_set set, uint32_t way);
void cmi_module_fill(cmi_cache *cache, cmi_set set, uint32_t way);
void cmi_module_remove(cmi_cache *cache, cmi_set set, uint32_t way);
uint32_t cmi_module_victim(cmi_cache *cache, cmi_set set);

#define CMI_MODULE_POLICY(describe_function)                                                       \
    .describe = (describe_function), .hit = cmi_module_hit, .fill = cmi_module_fill,               \
    .remove = cmi_module_remove, .victim = cmi_module_victim

/* A hash of the PC in `bits` bits. An instruction's prefetches have another than its demands. */
static inline uint16_t cmi_signature_of(const cm_cache_request *request, unsigned bits)
{
    return (uint16_t)(cmi_hash(2 * request->pc + (request->kind == CM_ACCESS_PREFETCH)) >>
                      (64 - bits));
}

#endif
