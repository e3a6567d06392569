/*
 * A specification as it was written, before defaults are filled in. Text becomes a configuration
 * in four steps: parse.c, resolve.c, validate.c and text.c.
 */
#ifndef CMI_CONFIG_DRAFT_H
#define CMI_CONFIG_DRAFT_H

#include "config/words.h"

enum {
    CMI_ITEM_SIZE = 512
};

/* One item of a specification, kept so that an error can point at it. */
typedef struct cmi_item {
    char text[CMI_ITEM_SIZE]; /* empty if there is no such item */
    unsigned line;            /* 0 in a preset */
} cmi_item;

typedef struct cmi_settings {
    const cmi_word *words[CMI_SETTINGS]; /* null where nothing was said */
    uint64_t values[CMI_SETTINGS];
    char policy_name[CMI_POLICY_NAME_SIZE];
    char prefetcher_name[CMI_POLICY_NAME_SIZE];
    char predictor_name[CMI_PREDICTOR_NAME_SIZE];
} cmi_settings;

typedef struct cmi_cache_draft {
    cmi_item item;
    uint64_t size; /* in bytes; for a TLB, in entries */
    uint64_t ways; /* 0 for `full` */
    cmi_settings settings;
} cmi_cache_draft;

typedef struct cmi_draft {
    cmi_cache_draft caches[CMI_SLOTS];
    cmi_settings settings;
    uint32_t btb_ways;
    cmi_item culprit; /* after a failure, the item at fault, if one is */
} cmi_draft;

static inline bool cmi_is_named(const cmi_cache_draft *cache)
{
    return cache->item.text[0] != '\0';
}

static inline uint64_t cmi_setting_or(const cmi_settings *settings, cmi_setting setting,
                                      uint64_t otherwise)
{
    return settings->words[setting] ? settings->values[setting] : otherwise;
}

/* Applies `WORD` or `WORD=VALUE`, in lower case, to `settings`. It changes `text`. */
cm_status cmi_settings_apply(cmi_settings *settings, cmi_scope scope, char *text);

/* Fills a zeroed draft from `spec`, with its preset expanded. */
cm_status cmi_draft_parse(cmi_draft *draft, const char *spec);

/* Fills in the defaults, and checks all that one cache can get wrong by itself. */
cm_status cmi_draft_resolve(cmi_draft *draft, cm_config *config);

/* The same two steps for branches. Parsing changes `item`. */
cm_status cmi_draft_parse_predictor(cmi_draft *draft, char *item);
cm_status cmi_draft_parse_btb(cmi_draft *draft, char *item);
cm_status cmi_draft_resolve_branches(const cmi_draft *draft, cmi_branch_spec *spec);

/* Checks that the caches fit together. On failure `culprit` is the cache at fault. */
cm_status cmi_config_validate(const cm_config *config, const cmi_cache_spec **culprit);

/* Sets `config->text` from the other fields. */
void cmi_config_write_text(cm_config *config);

uint32_t cmi_default_latency(cmi_chain_id chain, unsigned level);

/* Gives a cache its policy, with that policy's default options. */
void cmi_cache_spec_set_policy(cmi_cache_spec *cache, const char *name);

/*
 * Gives a cache the built-in policy and the options in `settings`. Of its present policy and
 * options, it keeps all that they do not name and that still apply.
 */
cm_status cmi_cache_spec_vary_policy(cmi_cache_spec *cache, const cmi_settings *settings);

/* The same for a host's policy, whose name may also be that of a built-in one. */
void cmi_cache_spec_set_host_policy(cmi_cache_spec *cache, const char *name, cm_policy host);

/* Sets a cache's prefetcher and its options. */
cm_status cmi_resolve_prefetcher(cmi_cache_spec *cache, const cmi_settings *settings);

/* Checks the state that a host's policy wants for each set of `cache`. */
cm_status cmi_check_policy_bytes(const cmi_cache_spec *cache, uint64_t bytes);

#endif
