#include "config/words.h"

#include <string.h>

#include "base/compiler.h"

#define CHOICES(...) CMI_VALUE_CHOICE, 0, 0, ((const char *const[]){__VA_ARGS__, NULL})
#define MEANS(value) CMI_VALUE_NONE, value, value, NULL
#define COUNT(a, b)  CMI_VALUE_COUNT, a, b, NULL
#define SIZE_TO(b)   CMI_VALUE_POWER_OF_TWO, 1, b, NULL
#define ENTRIES(b)   CMI_VALUE_ENTRIES, 1, b, NULL
#define NAMES(type)  type, 0, 0, NULL

#define CACHE     CMI_ON_CACHE
#define TLB       CMI_ON_TLB
#define HIERARCHY CMI_ON_HIERARCHY
#define PREDICTOR CMI_ON_PREDICTOR

#define POLICY_WORD(name, options) {#name, CACHE | TLB, CMI_SET_POLICY, MEANS(CMI_POLICY_##name)},

#define PREFETCHER_WORD(id, name, distance, degree, needs_pcs) , #name

/* Choices stand in the order of their enumerators. */
const cmi_word cmi_words[] = {
    CMI_POLICY_LIST(POLICY_WORD) /* each policy's name */
    {"policy", CACHE | TLB, CMI_SET_POLICY, NAMES(CMI_VALUE_POLICY)},
    {"policy-bytes", CACHE | TLB, CMI_SET_POLICY_BYTES, COUNT(0, UINT64_MAX)},
    {"policy-cache-bytes", CACHE | TLB, CMI_SET_POLICY_CACHE_BYTES, COUNT(0, CMI_MAX_TABLE_BYTES)},
    {"policy-pcs", CACHE | TLB, CMI_SET_POLICY_PCS, MEANS(true)},
    {"policy-bypass", CACHE | TLB, CMI_SET_POLICY_BYPASS, MEANS(true)},
    {"rrip-bits", CACHE | TLB, CMI_SET_RRIP_BITS, COUNT(1, 7)},
    {"rrip-hit", CACHE | TLB, CMI_SET_RRIP_HIT, CHOICES("zero", "decrement")},
    {"rrip-percent", CACHE | TLB, CMI_SET_RRIP_PERCENT, COUNT(0, 100)},
    {"write-back", CACHE, CMI_SET_WRITE_THROUGH, MEANS(false)},
    {"write-through", CACHE, CMI_SET_WRITE_THROUGH, MEANS(true)},
    {"write-allocate", CACHE, CMI_SET_NO_ALLOCATE, MEANS(CMI_ALLOCATES_ALWAYS)},
    {"no-allocate", CACHE, CMI_SET_NO_ALLOCATE, MEANS(CMI_ALLOCATES_NEVER)},
    {"allocate-whole", CACHE, CMI_SET_NO_ALLOCATE, MEANS(CMI_ALLOCATES_WHOLE)},
    {"writeback-clean", CACHE, CMI_SET_WRITEBACK_CLEAN, MEANS(true)},
    {"write-back-first", CACHE, CMI_SET_VICTIM_FIRST, MEANS(true)},
    {"write-hit", CACHE, CMI_SET_WRITE_HIT, CHOICES("refresh", "ignore")},
    {"inclusive", CACHE, CMI_SET_INCLUSION, MEANS(CMI_INCLUSIVE)},
    {"exclusive", CACHE, CMI_SET_INCLUSION, MEANS(CMI_EXCLUSIVE)},
    {"private", CACHE | TLB, CMI_SET_SHARED, MEANS(false)},
    {"shared", CACHE | TLB, CMI_SET_SHARED, MEANS(true)},
    {"prefetch", CACHE, CMI_SET_PREFETCH, CHOICES("none" CMI_PREFETCHER_LIST(PREFETCHER_WORD))},
    {"prefetch-distance", CACHE, CMI_SET_PREFETCH_DISTANCE, COUNT(1, CMI_MAX_PREFETCH_DISTANCE)},
    {"prefetch-edge", CACHE, CMI_SET_PREFETCH_EDGE, CHOICES("cross", "stop", "wrap")},
    {"prefetch-abort", CACHE, CMI_SET_PREFETCH_ABORT, COUNT(0, 100)},
    {"sub-block", CACHE, CMI_SET_SUB_BLOCK, SIZE_TO(CMI_MAX_LINE)},
    {"prefetch-degree", CACHE, CMI_SET_PREFETCH_DEGREE, COUNT(1, CM_MAX_PREFETCHES)},
    {"prefetcher", CACHE, CMI_SET_PREFETCHER, NAMES(CMI_VALUE_PREFETCHER)},
    {"prefetcher-bytes", CACHE, CMI_SET_PREFETCHER_BYTES, COUNT(0, CMI_MAX_TABLE_BYTES)},
    {"prefetcher-pcs", CACHE, CMI_SET_PREFETCHER_PCS, MEANS(true)},
    {"index", CACHE | TLB, CMI_SET_INDEX, CHOICES("modulo", "xor")},
    {"slices", CACHE, CMI_SET_SLICES, COUNT(1, CMI_MAX_LINES)},
    {"interleave", CACHE, CMI_SET_INTERLEAVE, SIZE_TO(CMI_MAX_PAGE)},
    {"latency", CACHE | TLB, CMI_SET_LATENCY, COUNT(0, CMI_MAX_LATENCY)},
    {"line", CACHE | HIERARCHY, CMI_SET_LINE, SIZE_TO(CMI_MAX_LINE)},
    {"page", TLB | HIERARCHY, CMI_SET_PAGE, SIZE_TO(CMI_MAX_PAGE)},
    {"cores", HIERARCHY, CMI_SET_CORES, COUNT(1, CMI_MAX_CORES)},
    {"seed", HIERARCHY, CMI_SET_SEED, COUNT(0, UINT64_MAX)},
    {"protocol", HIERARCHY, CMI_SET_PROTOCOL, CHOICES("plain", "gem5", "gem5-2016")},
    {"translate", HIERARCHY, CMI_SET_TRANSLATE, CHOICES("identity", "first-touch")},
    {"classify", HIERARCHY, CMI_SET_CLASSIFY, MEANS(true)},
    {"keep-pcs", HIERARCHY, CMI_SET_KEEP_PCS, MEANS(true)},
    {"memory-latency", HIERARCHY, CMI_SET_MEMORY_LATENCY, COUNT(0, CMI_MAX_LATENCY)},
    {"predictor", HIERARCHY, CMI_SET_PREDICTOR, NAMES(CMI_VALUE_PREDICTOR)},
    {"entries", PREDICTOR, CMI_SET_PREDICTOR_ENTRIES, SIZE_TO(CMI_MAX_PREDICTOR_ENTRIES)},
    {"bytes", PREDICTOR, CMI_SET_PREDICTOR_BYTES, COUNT(0, CMI_MAX_PREDICTOR_BYTES)},
    {"history", PREDICTOR, CMI_SET_HISTORY, COUNT(0, CMI_MAX_HISTORY)},
    {"pc-shift", PREDICTOR, CMI_SET_PC_SHIFT, COUNT(0, CMI_MAX_PC_SHIFT)},
    {"btb", HIERARCHY, CMI_SET_BTB, ENTRIES(CMI_MAX_BTB_ENTRIES)},
    {"ras", HIERARCHY, CMI_SET_RAS, ENTRIES(CMI_MAX_RAS_ENTRIES)},
    {"mispredict-latency", HIERARCHY, CMI_SET_MISPREDICT_LATENCY, COUNT(0, CMI_MAX_LATENCY)},
    {"keep-branches", HIERARCHY, CMI_SET_KEEP_BRANCHES, MEANS(true)},
    {"preset", HIERARCHY, CMI_SET_PRESET, NAMES(CMI_VALUE_PRESET)},
    {0},
};

const cmi_slot cmi_slots[CMI_SLOTS] = {
    {"l1", CMI_CACHES, 0, true, true},   {"l1i", CMI_CACHES, 0, true, false},
    {"l1d", CMI_CACHES, 0, false, true}, {"l2", CMI_CACHES, 1, true, true},
    {"l3", CMI_CACHES, 2, true, true},   {"l4", CMI_CACHES, 3, true, true},
    {"tlb", CMI_TLBS, 0, true, true},    {"itlb", CMI_TLBS, 0, true, false},
    {"dtlb", CMI_TLBS, 0, false, true},  {"stlb", CMI_TLBS, 1, true, true},
};

const cmi_word *cmi_word_for(cmi_setting setting, uint64_t value)
{
    const cmi_word *word = cmi_words;
    while (word->setting != setting || (word->type == CMI_VALUE_NONE && word->least != value))
        word++;
    return word;
}

bool cmi_slots_overlap(const cmi_slot *a, const cmi_slot *b)
{
    return a->chain == b->chain && a->level == b->level &&
           ((a->serves_code && b->serves_code) || (a->serves_data && b->serves_data));
}

cmi_policy_id cmi_policy_named(const char *name)
{
    for (const cmi_word *word = cmi_words; word->type == CMI_VALUE_NONE; word++)
        if (strcmp(word->text, name) == 0)
            return (cmi_policy_id)word->least;
    return CMI_POLICY_HOST;
}

#define POLICY_OPTIONS(name, options) options,

unsigned cmi_policy_options(cmi_policy_id policy)
{
    static const unsigned options[] = {CMI_POLICY_LIST(POLICY_OPTIONS)};
    return policy < CMI_COUNT_OF(options) ? options[policy] : 0;
}

#define PREFETCHER_TRAITS(id, name, distance, degree, needs_pcs)                                   \
    [CMI_PREFETCH_##id] = {distance, degree, needs_pcs},

cmi_prefetcher_traits cmi_prefetcher_traits_of(cmi_prefetcher prefetcher)
{
    static const cmi_prefetcher_traits traits[] = {[CMI_PREFETCH_NEVER] = {1, 0, false},
                                                   [CMI_PREFETCH_HOST] = {1, 1, false},
                                                   CMI_PREFETCHER_LIST(PREFETCHER_TRAITS)};
    return traits[prefetcher];
}

bool cmi_is_policy_name(const char *name)
{
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_");
    return length > 0 && length < CMI_POLICY_NAME_SIZE && name[length] == '\0';
}
