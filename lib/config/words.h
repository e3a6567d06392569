/* The vocabulary of a specification: the names of caches, and the words that set things. */
#ifndef CMI_CONFIG_WORDS_H
#define CMI_CONFIG_WORDS_H

#include "config/config.h"

/* What a word can set. Each can be set once for a cache, or once for the hierarchy. */
typedef enum cmi_setting {
    CMI_SET_POLICY,
    CMI_SET_POLICY_BYTES,
    CMI_SET_POLICY_CACHE_BYTES,
    CMI_SET_POLICY_PCS,
    CMI_SET_POLICY_BYPASS,
    CMI_SET_RRIP_BITS,
    CMI_SET_RRIP_HIT,
    CMI_SET_RRIP_PERCENT,
    CMI_SET_WRITE_THROUGH,
    CMI_SET_NO_ALLOCATE,
    CMI_SET_WRITEBACK_CLEAN,
    CMI_SET_VICTIM_FIRST,
    CMI_SET_WRITE_HIT,
    CMI_SET_INCLUSION,
    CMI_SET_SHARED,
    CMI_SET_PREFETCH,
    CMI_SET_PREFETCH_DISTANCE,
    CMI_SET_PREFETCH_EDGE,
    CMI_SET_PREFETCH_ABORT,
    CMI_SET_SUB_BLOCK,
    CMI_SET_PREFETCH_DEGREE,
    CMI_SET_PREFETCHER,
    CMI_SET_PREFETCHER_BYTES,
    CMI_SET_PREFETCHER_PCS,
    CMI_SET_INDEX,
    CMI_SET_SLICES,
    CMI_SET_INTERLEAVE,
    CMI_SET_LATENCY,
    CMI_SET_LINE,
    CMI_SET_PAGE,
    CMI_SET_CORES,
    CMI_SET_SEED,
    CMI_SET_PROTOCOL,
    CMI_SET_TRANSLATE,
    CMI_SET_CLASSIFY,
    CMI_SET_KEEP_PCS,
    CMI_SET_MEMORY_LATENCY,
    CMI_SET_PREDICTOR,
    CMI_SET_PREDICTOR_ENTRIES,
    CMI_SET_PREDICTOR_BYTES,
    CMI_SET_HISTORY,
    CMI_SET_PC_SHIFT, /* this and the next three go with any predictor */
    CMI_SET_BTB,
    CMI_SET_RAS,
    CMI_SET_MISPREDICT_LATENCY,
    CMI_SET_KEEP_BRANCHES,
    CMI_SET_PRESET,
    CMI_SETTINGS
} cmi_setting;

/* The values of CMI_SET_NO_ALLOCATE. */
enum {
    CMI_ALLOCATES_ALWAYS,
    CMI_ALLOCATES_NEVER,
    CMI_ALLOCATES_WHOLE
};

/* Where a word may stand. */
typedef enum cmi_scope {
    CMI_ON_CACHE = 1,
    CMI_ON_TLB = 2,
    CMI_ON_HIERARCHY = 4,
    CMI_ON_PREDICTOR = 8
} cmi_scope;

typedef enum cmi_value_type {
    CMI_VALUE_NONE, /* the word alone sets `least` */
    CMI_VALUE_COUNT,
    CMI_VALUE_POWER_OF_TWO, /* a size */
    CMI_VALUE_CHOICE,       /* sets its place in `choices` */
    CMI_VALUE_ENTRIES,      /* a count that may have a unit */
    CMI_VALUE_POLICY,
    CMI_VALUE_PREFETCHER,
    CMI_VALUE_PREDICTOR,
    CMI_VALUE_PRESET
} cmi_value_type;

typedef struct cmi_word {
    const char *text;
    unsigned scopes;
    cmi_setting setting;
    cmi_value_type type;
    uint64_t least;
    uint64_t most;
    const char *const *choices; /* ends with null */
} cmi_word;

/* Ends with a null `text`. */
extern const cmi_word cmi_words[];

/* The word that gives `setting` the value `value`. There must be one. */
const cmi_word *cmi_word_for(cmi_setting setting, uint64_t value);

typedef struct cmi_slot {
    const char *name;
    cmi_chain_id chain;
    unsigned level;
    bool serves_code;
    bool serves_data;
} cmi_slot;

enum {
    CMI_SLOTS = 10
};

/* Every cache and TLB that can be named, in the order of a configuration. */
extern const cmi_slot cmi_slots[CMI_SLOTS];

/* Whether two slots compete for the same references, as l1 and l1d do. */
bool cmi_slots_overlap(const cmi_slot *a, const cmi_slot *b);

/* CMI_POLICY_HOST if no built-in policy has that name. */
cmi_policy_id cmi_policy_named(const char *name);

/* Its traits in policy_list.h. */
unsigned cmi_policy_options(cmi_policy_id policy);

typedef struct cmi_prefetcher_traits {
    uint32_t distance;
    uint32_t degree;
    bool needs_pcs;
} cmi_prefetcher_traits;

cmi_prefetcher_traits cmi_prefetcher_traits_of(cmi_prefetcher prefetcher);

bool cmi_is_policy_name(const char *name);

#define CMI_POLICY_NAME_RULE "1 to 31 lower-case letters, digits, '-' and '_'"

#endif
