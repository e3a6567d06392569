/* Warm states from way stacks. */
#ifndef CMI_STACK_STATE_H
#define CMI_STACK_STATE_H

#include "stack/evaluator.h"
#include "stack/first_level.h"

/* Where one design lies in the stacks, and what it has counted. */
typedef struct cmi_stack_design {
    const cmi_geometry *geometry;
    const cmi_first_level *first;
    const cmi_exclusive *exclusive; /* this and `second` are null if there is one level */
    const cmi_second_level *second;
    cm_counters counters[2];
} cmi_stack_design;

/* As cmi_part_method::state. */
cm_status cmi_stack_design_state(const cmi_stack_design *design, const cm_config *config,
                                 const cm_window *window, cm_hierarchy **out);

#endif
