/* The caches' back, split by set into shards that take their events side by side. */
#ifndef CMI_PARALLEL_SHARDS_H
#define CMI_PARALLEL_SHARDS_H

#include "hierarchy/node.h"
#include "hierarchy/state.h"
#include "parallel/groups.h"

enum {
    CMI_MAX_SHARDS = 64,
    CMI_EVERY_SHARD = CMI_MAX_SHARDS
};

typedef struct cmi_shards {
    cmi_state *state;
    cmi_groups groups;            /* one for each shard */
    struct cmi_back_shard *split; /* null while there is one shard, which is the state's own back */
} cmi_shards;

/* Splits into at most `most` shards. Until they are gathered, the state's caches are out of date.
 */
cm_status cmi_shards_split(cmi_shards *shards, cmi_state *state, unsigned most);

/* Gives the shards and the TLBs what they need to take the events of a summary. */
cm_status cmi_shards_expect_summary(const cmi_shards *shards);

/* Puts the lines and counters back into the state, and frees the shards. */
void cmi_shards_gather(cmi_shards *shards);

/* A lone shard is the state's own back; others touch nothing of the state. */
cmi_back *cmi_shard_back(const cmi_shards *shards, unsigned shard);

/* A shard ignores maintenance of lines that are not its own, as it does not hold them. */
CMI_INLINE unsigned cmi_shard_of(const cmi_groups *groups, const cmi_event *event)
{
    uint32_t type = event->code & CMI_EVENT_TYPE;
    if (CMI_LIKELY(type < CMI_EVENT_MAINTENANCE || type == CMI_EVENT_SYNC))
        return (unsigned)cmi_group_of(groups, event->address);
    if (type == CMI_EVENT_TALLY || type == CMI_EVENT_COUNT)
        return 0;
    uint64_t last = cmi_last_byte(event->address, event->detail);
    if ((event->code & CMI_EVENT_ALL_LINES) || (event->address ^ last) >> groups->shift != 0)
        return CMI_EVERY_SHARD;
    return (unsigned)cmi_group_of(groups, event->address);
}

static inline unsigned cmi_shard_count(const cmi_shards *shards)
{
    return (unsigned)cmi_group_count(&shards->groups);
}

#endif
