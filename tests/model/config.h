/* What the model simulates. docs/caches.md gives the meaning of each option. */
#ifndef TESTS_MODEL_CONFIG_H
#define TESTS_MODEL_CONFIG_H

#include <cachemerge/hierarchy.h>

enum {
    MODEL_MAX_CACHES = 8, /* five caches and three TLBs */
    MODEL_MAX_SUB_BLOCKS = 32
};

typedef enum model_policy {
    MODEL_LRU,
    MODEL_FIFO,
    MODEL_PLRU,
    MODEL_RANDOM,
    MODEL_NMRU,
    MODEL_NRU,
    MODEL_SRRIP,
    MODEL_BRRIP,
    MODEL_DRRIP,
    MODEL_POLICIES, /* those so far need no more than a set and a generator */
    MODEL_SHIP,
    MODEL_HAWKEYE,
    MODEL_OPT
} model_policy;

typedef enum model_inclusion {
    MODEL_NON_INCLUSIVE,
    MODEL_INCLUSIVE,
    MODEL_EXCLUSIVE
} model_inclusion;

typedef enum model_prefetcher {
    MODEL_PREFETCH_NEVER,
    MODEL_PREFETCH_ALWAYS,
    MODEL_PREFETCH_ON_MISS,
    MODEL_PREFETCH_TAGGED,
    MODEL_PREFETCH_STRIDE,
    MODEL_PREFETCH_STREAM
} model_prefetcher;

typedef enum model_edge {
    MODEL_CROSS,
    MODEL_STOP,
    MODEL_WRAP
} model_edge;

typedef enum model_protocol {
    MODEL_PLAIN,
    MODEL_GEM5,
    MODEL_GEM5_2016
} model_protocol;

typedef struct model_cache_config {
    /* These follow from the name. */
    char name[8];
    unsigned level; /* from 0, counted apart for caches and TLBs */
    bool is_tlb;
    bool serves_code;
    bool serves_data;

    bool shared;
    uint32_t sets; /* over all slices */
    uint32_t ways;
    uint64_t line; /* bytes; for a TLB, its page */
    bool xor_index;
    uint32_t slices;
    uint64_t interleave; /* bytes */

    model_policy policy;
    bool hosted; /* a host's callbacks carry out the policy, so lines are listed by way */
    bool (*bypasses)(uint64_t address, uint64_t pc); /* of a host: asked when a set is full */
    unsigned rrip_bits;
    unsigned rrip_percent;
    bool rrip_hit_decrements;

    bool write_through;
    bool no_allocate;
    bool writeback_clean;
    bool ignores_write_hits;
    model_inclusion inclusion;
    model_prefetcher prefetcher;
    uint32_t prefetch_distance;
    uint32_t prefetch_degree; /* stride and stream */
    bool write_back_first;

    uint64_t sub_block; /* bytes; 0 unless the cache tracks them, as the next three need */
    bool allocate_whole;
    model_edge prefetch_edge;
    unsigned prefetch_abort;
} model_cache_config;

typedef struct model_config {
    model_cache_config caches[MODEL_MAX_CACHES]; /* top down, instruction side first; then TLBs */
    unsigned count;
    unsigned cores;
    model_protocol protocol;
    uint64_t seed;
    bool classify;
    uint64_t page; /* bytes, for translation */
    bool first_touch;
    cm_translate_fn translate; /* the host's translation, or null */
    void *translate_context;
} model_config;

/* One core, the plain protocol, 4 KiB pages, and no caches yet. */
model_config model_empty_config(void);

/* Appends a private write-back LRU cache or TLB, and returns it so that options can be set. */
model_cache_config *model_add_cache(model_config *config, const char *name, uint32_t sets,
                                    uint32_t ways, uint64_t line);

/* Whether `upper` is at a higher level of the same chain, caches or TLBs. */
bool model_config_is_above(const model_cache_config *upper, const model_cache_config *lower);

#endif
