/* An evaluator of a sweep: designs that share their work. Evaluators share nothing, so threads can
 * run them.
 */
#ifndef CMI_STACK_EVALUATOR_H
#define CMI_STACK_EVALUATOR_H

#include <cachemerge/sweep.h>

#include "block/batch.h"
#include "config/config.h"

/* A design that way stacks can evaluate. */
typedef struct cmi_geometry {
    cm_stream stream;
    unsigned line_bits;
    uint32_t first_sets;
    uint32_t first_ways;
    uint32_t second_sets; /* 0 if there is one level */
    uint32_t second_ways;
} cmi_geometry;

typedef struct cmi_evaluator_type cmi_evaluator_type;

typedef struct cmi_member {
    size_t design;
    const char *spec;
    const cmi_evaluator_type *method;
    char *key;             /* members with equal keys can be in one evaluator */
    cmi_geometry geometry; /* zero unless the method is that of way stacks */
} cmi_member;

/* One way to evaluate designs. `member` counts within the evaluator, `cache` within the design. */
struct cmi_evaluator_type {
    /* Sets the member's method and key, if the method suits `config`. */
    cm_status (*claim)(const cm_config *config, cmi_member *member);
    /* `members` outlives the evaluator. On failure, a `*evaluator` that is not null must be
     * destroyed. */
    cm_status (*create)(const cmi_member *members, size_t count, void **evaluator);
    void (*destroy)(void *evaluator);
    /* The references are valid. Cores that the designs lack are folded. */
    cm_status (*feed)(void *evaluator, const cm_ref *refs, size_t count);
    cmi_block_consumer *feed_blocks;
    /* Finishes what feeding put off. The calls below need that done first. */
    cm_status (*drain)(void *evaluator);
    cm_status (*reset_counters)(void *evaluator);
    cm_status (*counters)(const void *evaluator, size_t member, const cm_config *config,
                          const char *cache, cm_counters *counters);
    /* Makes an unplaced hierarchy in the member's state, after the references in `window`. */
    cm_status (*state)(const void *evaluator, size_t member, const cm_config *config,
                       const cm_window *window, cm_hierarchy **out);
};

extern const cmi_evaluator_type
    cmi_stack_evaluator; /* one LRU level, alone or over an exclusive one */
extern const cmi_evaluator_type cmi_replay_evaluator; /* anything */

#endif
