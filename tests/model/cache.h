/* One instance of a cache or TLB: its lines, its policy and its counters, but no protocol. */
#ifndef TESTS_MODEL_CACHE_H
#define TESTS_MODEL_CACHE_H

#include "model/config.h"
#include "model/table.h"

typedef struct model_sub_block {
    bool valid : 1;
    bool dirty : 1;
    bool used : 1;
} model_sub_block;

typedef struct model_way {
    uint64_t address; /* of the line's first byte */
    bool valid;
    bool ever_filled;
    bool dirty;
    bool writable;
    bool prefetched;
    bool awaits_use; /* the same, under any prefetcher */
    uint64_t stamp;  /* lru and fifo */
    unsigned value;  /* the RRIP family */
    model_sub_block sub_blocks[MODEL_MAX_SUB_BLOCKS];
    unsigned signature; /* ship and hawkeye */
    bool has_signature;
    bool was_reused;
} model_way;

typedef struct model_set {
    uint32_t number;
    model_way *ways;
    bool *tree;          /* plru */
    uint32_t remembered; /* nmru */
} model_set;

/* The reference, or the prefetch, that is being served. */
typedef struct model_cause {
    uint64_t pc;
    bool is_prefetch;
} model_cause;

typedef struct model_cache {
    model_cache_config config;
    unsigned core;            /* 0 if shared */
    struct model_cache *next; /* null if memory is next */
    model_set *sets;
    cm_counters counters;

    uint64_t clock;
    uint64_t generator;
    unsigned selector;

    const model_cause *cause;
    bool serves_write_back;
    struct model_learner *learner;         /* null until learning.c needs it */
    struct model_prefetch_tables *tracker; /* the same for prefetchers.c */

    struct model_cache *twin; /* null unless misses are classified */
    model_table missed_before;
} model_cache;

/* How a lookup is counted. */
typedef enum model_lookup {
    MODEL_COUNT_READ,
    MODEL_COUNT_WRITE,
    MODEL_COUNT_PREFETCH
} model_lookup;

/* cache.c. An address stands for the line that contains it. */

model_cache *model_cache_new(const model_cache_config *config, unsigned core, uint64_t seed,
                             bool classify);
void model_cache_free(model_cache *cache);

uint64_t model_cache_align(const model_cache *cache, uint64_t address);
model_way *model_cache_find(const model_cache *cache, uint64_t address);

/* Whether the line is absent from a set that has a never-filled way. */
bool model_cache_is_cold(const model_cache *cache, uint64_t address);

bool model_cache_is_full(const model_cache *cache, uint64_t address);

/* Finds the line and, if it is there, tells the policy of a hit. */
model_way *model_cache_touch(model_cache *cache, uint64_t address);

/* Puts an absent line in, with no flags. `victim` gets what the way held, valid or not. */
model_way *model_cache_insert(model_cache *cache, uint64_t address, model_way *victim);

/* Removes the line if it is there, and says whether it was dirty. */
bool model_cache_remove(model_cache *cache, uint64_t address);

/* Counts and classifies one lookup. Call it before the cache changes. */
void model_cache_count(model_cache *cache, uint64_t address, model_lookup lookup, bool hit);

/* The same for `count` sub-blocks from `address` on, which a miss fills if it `allocates`. */
void model_cache_count_sub_blocks(model_cache *cache, uint64_t address, unsigned count,
                                  model_lookup lookup, bool hit, bool allocates);

/* Counts one dirty line as sent down. */
void model_cache_count_writeback(model_cache *cache);

/* What an invalidation does to the classification of misses. */
void model_cache_forget(model_cache *cache, uint64_t address);
void model_cache_forget_all(model_cache *cache);

/* policy.c */

void model_policy_fill(model_cache *cache, model_set *set, uint32_t way);
void model_policy_hit(model_cache *cache, model_set *set, uint32_t way);
uint32_t model_policy_victim(model_cache *cache, model_set *set);

/* learning.c: ship, hawkeye and opt. */

void model_learner_use(model_cache *cache, model_set *set, uint32_t way, bool is_hit);
uint32_t model_learner_victim(model_cache *cache, model_set *set);
void model_learner_free(model_cache *cache);

/* Tells opt that it will get the requests that `scout` has had. */
void model_learner_foresee(model_cache *cache, const model_cache *scout);

/* prefetchers.c: shows stride or stream a demand access, and returns how many lines it wants. */

size_t model_prefetcher_wants(model_cache *cache, uint64_t address, bool missed, bool is_first_use,
                              uint64_t *lines);

/* Copies the set's valid lines, oldest first, and returns their number. */
uint32_t model_policy_list(const model_cache *cache, const model_set *set, model_way *lines);

#endif
