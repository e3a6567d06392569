/* What the front may absorb for a configuration. */
#ifndef CMI_HIERARCHY_FRONT_RULES_H
#define CMI_HIERARCHY_FRONT_RULES_H

#include "config/config.h"
#include "journal/event.h"

/* What a front's events are for. Each allows it more than the one before. */
typedef enum cmi_front_purpose {
    CMI_FOR_JOURNAL,   /* any earlier state, under any lower levels */
    CMI_FOR_ANY_STATE, /* any earlier state of these caches */
    CMI_FOR_THIS_STATE /* the back that they go to, and no other */
} cmi_front_purpose;

typedef struct cmi_front_rules {
    const cmi_cache_spec *first[CMI_SIDES]; /* null for a side that does not exist */
    bool is_unified;
    bool keeps_tags;           /* the front mirrors the first level and drops all its hits */
    bool sifts;                /* a kernel turns references into keys */
    bool sifts_everything;     /* and drops no repeat, not even of the access just before */
    bool drops_second_repeats; /* though those can go afterwards */
    bool counts_prefetches[CMI_SIDES]; /* each read that is dropped would have made one, a hit */
    bool drops_repeats[CMI_SIDES];     /* reads of the line that was just used are dropped */
    bool snoops_sibling;               /* a core's two sides are kept coherent */
    bool snoops;                       /* any two caches are */
    bool passes_writes;                /* the first level sends writes on, so their bytes matter */
    bool sends_down;                   /* it sends a certain miss straight to the second level */
    bool finds_pcs;                    /* its accesses have origins */
    bool hears; /* of lines that an inclusive level takes, so the back gets each miss at once */
} cmi_front_rules;

cmi_front_rules cmi_front_rules_for(const cm_config *config, cmi_chain_id chain,
                                    cmi_front_purpose purpose);

static inline cmi_front_rules cmi_front_rules_of(const cm_config *config, cmi_chain_id chain)
{
    return cmi_front_rules_for(config, chain, CMI_FOR_JOURNAL);
}

/* CM_ERROR_MISMATCH, with the reason, unless a journal made under `source` serves `target`. */
cm_status cmi_require_journal_fits(const cm_config *source, const cm_config *target);

#endif
