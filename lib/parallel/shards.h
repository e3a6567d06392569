/* The caches' back, split by set into shards that take their events side by side. */
#ifndef CMI_PARALLEL_SHARDS_H
#define CMI_PARALLEL_SHARDS_H

#include "hierarchy/state.h"
#include "parallel/groups.h"

enum {
    CMI_MAX_SHARDS = 64
};

typedef struct cmi_shards {
    cmi_state *state;
    cmi_groups groups;            /* one for each shard */
    struct cmi_back_shard *split; /* null while there is one shard, which is the state's own back */
} cmi_shards;

/* Splits into at most `most` shards. Until they are gathered, the state's caches are out of date.
 */
cm_status cmi_shards_split(cmi_shards *shards, cmi_state *state, unsigned most);

/* Puts the lines and counters back into the state, and frees the shards. */
void cmi_shards_gather(cmi_shards *shards);

/* Copies events, sorted by shard: those of shard i go from starts[i] to starts[i + 1]. */
cm_status cmi_shards_sort(const cmi_shards *shards, const cmi_event *events, size_t count,
                          cmi_event **sorted, size_t *capacity, size_t starts[CMI_MAX_SHARDS + 1]);

/* Shard 0 may use the state's fault, and the others touch nothing of the state. */
cm_status cmi_shards_apply(const cmi_shards *shards, unsigned shard, const cmi_event *events,
                           size_t count);

static inline unsigned cmi_shard_count(const cmi_shards *shards)
{
    return (unsigned)cmi_group_count(&shards->groups);
}

#endif
