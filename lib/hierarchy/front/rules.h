/*
 * What the front may absorb for a configuration. It may drop only what is a first-level hit
 * whatever the state before the window was; that is why a replayed journal is exact.
 */
#ifndef CMI_HIERARCHY_FRONT_RULES_H
#define CMI_HIERARCHY_FRONT_RULES_H

#include "config/config.h"
#include "journal/event.h"

typedef struct cmi_front_rules {
    const cmi_cache_spec *first[CMI_SIDES]; /* null for a side that does not exist */
    bool is_unified;
    bool keeps_tags;               /* the front mirrors the first level and drops all its hits */
    bool sifts;                    /* a kernel drops repeats, those of writes too */
    bool drops_repeats[CMI_SIDES]; /* reads of the line that was just used are dropped */
    bool snoops_sibling;           /* a core's two sides are kept coherent */
    bool snoops;                   /* any two caches are */
    bool passes_writes;            /* the first level sends writes on, so their bytes matter */
} cmi_front_rules;

cmi_front_rules cmi_front_rules_of(const cm_config *config, cmi_chain_id chain);

/* CM_ERROR_MISMATCH, with the reason, unless a journal made under `source` serves `target`. */
cm_status cmi_require_journal_fits(const cm_config *source, const cm_config *target);

#endif
