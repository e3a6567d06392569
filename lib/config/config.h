/* A validated configuration, with every default filled in. It is plain data: copy it by value. */
#ifndef CMI_CONFIG_CONFIG_H
#define CMI_CONFIG_CONFIG_H

#include <cachemerge/config.h>
#include <cachemerge/prefetcher.h>

#include "config/policy_list.h"
#include "config/predictor.h"
#include "config/prefetcher_list.h"

enum {
    CMI_MAX_LEVELS = 4,
    CMI_MAX_CORES = 256,
    CMI_MAX_LINES = 1 << 30, /* in one instance of a cache */
    CMI_MAX_TLB_ENTRIES = 1 << 20,
    CMI_MAX_LINE = 1 << 15,
    CMI_MAX_LINE_RATIO = 64, /* of a line to a smaller one below it */
    CMI_MAX_PREFETCH_DISTANCE = 1 << 16,
    CMI_MAX_SUB_BLOCKS = 32, /* in a line */
    CMI_MAX_LATENCY = 1000000,
    CMI_MAX_POLICY_BYTES_PER_WAY = 64,
    CMI_MAX_TABLE_BYTES = 16 << 20, /* of a policy, or a prefetcher, for a whole cache */
    CMI_MAX_HAWKEYE_WAYS = 1024,
    CMI_POLICY_NAME_SIZE = 32,
    CMI_CONFIG_TEXT_SIZE = 4096,
    CMI_MAX_CONFIG_WARNINGS = 12,
    CMI_CONFIG_WARNING_SIZE = 384
};

#define CMI_MAX_TOTAL_LINES ((uint64_t)1 << 32) /* in all instances of all caches and TLBs */
#define CMI_MAX_PAGE        ((uint64_t)1 << 40)

enum {
    CMI_DEFAULT_LINE = 64,
    CMI_DEFAULT_PAGE = 4096,
    CMI_DEFAULT_MEMORY_LATENCY = 200,
    CMI_DEFAULT_RRIP_BITS = 2,
    CMI_DEFAULT_RRIP_PERCENT = 3
};

/* Caches and TLBs are two independent chains of levels that see the same references. */
typedef enum cmi_chain_id {
    CMI_CACHES,
    CMI_TLBS,
    CMI_CHAINS
} cmi_chain_id;

typedef enum cmi_protocol {
    CMI_PROTOCOL_PLAIN,
    CMI_PROTOCOL_GEM5,
    CMI_PROTOCOL_GEM5_2016
} cmi_protocol;

typedef enum cmi_inclusion {
    CMI_NON_INCLUSIVE,
    CMI_INCLUSIVE,
    CMI_EXCLUSIVE
} cmi_inclusion;

/* What a prefetch does at the end of the line that started it. */
typedef enum cmi_prefetch_edge {
    CMI_EDGE_CROSS,
    CMI_EDGE_STOP,
    CMI_EDGE_WRAP
} cmi_prefetch_edge;

typedef struct cmi_cache_spec {
    char name[8];
    unsigned level;   /* from 0, within its chain */
    bool serves_code; /* both are true below level 0 */
    bool serves_data;
    bool shared; /* never for level 0 */

    uint32_t sets; /* over all slices */
    uint32_t ways;
    unsigned line_bits; /* for a TLB, of the page */
    bool xor_index;
    uint32_t slices;
    unsigned interleave_bits; /* at least line_bits */

    cmi_policy_id policy;
    char policy_name[CMI_POLICY_NAME_SIZE];
    unsigned rrip_bits;
    unsigned rrip_percent;
    bool rrip_hit_decrements;
    cm_policy host; /* its name is unset; its victim is null until the host gives callbacks */

    bool write_through;
    bool no_allocate;
    bool writeback_clean;
    bool victim_first;
    bool ignores_write_hits; /* the policy does not hear of them; never for level 0 */
    cmi_inclusion inclusion;
    cmi_prefetcher prefetcher;
    uint32_t prefetch_distance;                 /* in lines */
    uint32_t prefetch_degree;                   /* 0 if the prefetcher takes none */
    char prefetcher_name[CMI_POLICY_NAME_SIZE]; /* of the host's */
    cm_prefetcher host_prefetcher;              /* as `host` */

    unsigned sub_block_shift; /* a line has 2^shift; prefetch_distance then counts those */
    bool allocates_whole;     /* only a write of whole sub-blocks allocates */
    cmi_prefetch_edge prefetch_edge;
    unsigned prefetch_abort; /* percent */

    uint32_t latency;
} cmi_cache_spec;

/* These options take the step for sub-blocks, even where a line has only one. */
static inline bool cmi_tracks_sub_blocks(const cmi_cache_spec *spec)
{
    return spec->sub_block_shift != 0 || spec->allocates_whole ||
           spec->prefetch_edge != CMI_EDGE_CROSS || spec->prefetch_abort != 0;
}

typedef struct cmi_chain_spec {
    cmi_cache_spec caches[CMI_MAX_LEVELS + 1]; /* top down, instruction side first */
    unsigned cache_count;                      /* 0 for a configuration without TLBs */
    unsigned levels;
} cmi_chain_spec;

/* What another simulator's file has that the configuration lacks. */
typedef struct cmi_config_warnings {
    size_t count;
    char texts[CMI_MAX_CONFIG_WARNINGS][CMI_CONFIG_WARNING_SIZE];
} cmi_config_warnings;

struct cm_config {
    cmi_chain_spec chains[CMI_CHAINS];
    unsigned cores;
    cmi_protocol protocol;
    uint64_t seed;
    unsigned page_bits;
    bool first_touch;
    bool classify;
    bool keeps_pcs; /* even if no cache needs them */
    uint32_t memory_latency;
    cmi_branch_spec branches;
    char text[CMI_CONFIG_TEXT_SIZE]; /* canonical */
    cmi_config_warnings warnings;
};

/* Where a named cache stands: config->chains[chain].caches[index]. */
typedef struct cmi_cache_place {
    cmi_chain_id chain;
    unsigned index;
} cmi_cache_place;

/* Whether a cache's policy or prefetcher reads PCs. */
bool cmi_needs_pcs(const cmi_cache_spec *cache);

/* Whether the requests of a chain carry PCs. */
bool cmi_wants_pcs(const cm_config *config, cmi_chain_id chain);

static inline bool cmi_calls_host(const cmi_cache_spec *cache)
{
    return cache->policy == CMI_POLICY_HOST || cache->prefetcher == CMI_PREFETCH_HOST;
}

/* Whether it has one of the three prefetchers that take a line at a fixed distance. */
static inline bool cmi_prefetches_next_line(const cmi_cache_spec *cache)
{
    return cache->prefetcher != CMI_PREFETCH_NEVER && cache->prefetcher <= CMI_PREFETCH_TAGGED;
}

/* Looks a cache up in any letter case. The error lists the caches that there are. */
cm_status cmi_config_find(const cm_config *config, const char *name, cmi_cache_place *place);

/* Whether two caches behave alike: latencies and host callbacks aside, they are the same. */
bool cmi_cache_spec_equal(const cmi_cache_spec *a, const cmi_cache_spec *b);

/* CM_ERROR_MISMATCH, quoting both texts, unless the two behave alike in that sense. */
cm_status cmi_config_require_equal(const cm_config *a, const cm_config *b);

#endif
