/* A cache's state as hosts list and build it: its ways, and its policy's bytes. */
#ifndef CMI_SNAPSHOT_WAYS_H
#define CMI_SNAPSHOT_WAYS_H

#include "hierarchy/node.h"
#include "snapshot/sections.h"

/* What all of a cache's sets share. A file's lines start with it, as a policy's bytes do. */
size_t cmi_shared_state_size(const cmi_cache *cache);
void cmi_put_shared_state(cmi_buffer *out, const cmi_cache *cache);
void cmi_get_shared_state(cmi_cursor *in, cmi_cache *cache);

/* Returns why the way cannot be added, or null once it has been. Its flags have been checked. */
const char *cmi_add_way(cmi_cache *cache, const cm_way *way);

cm_status cmi_set_policy_bytes(cmi_cache *cache, const void *data, size_t size);

#endif
