/* The second step of encoding: chooses what each slot is predicted from, and lists the errors. */
#ifndef CMI_TRACE_NATIVE_SLOTS_H
#define CMI_TRACE_NATIVE_SLOTS_H

#include "trace/native/runs.h"

/* A slot as the dictionary stores it. */
typedef struct cmi_slot_choice {
    uint64_t offset; /* from the base */
    uint32_t base;
    uint32_t mode;
} cmi_slot_choice;

/* A zeroed struct is an empty one. Its memory serves block after block. */
typedef struct cmi_prediction {
    cmi_slot_choice *choices; /* for each slot */
    uint64_t *residuals;      /* for each access of a slot that has them */
    size_t residual_count;

    struct cmi_slot_motion *motions; /* these serve only while choosing */
    struct cmi_slot_costs *costs;
    uint64_t *starts;
    uint32_t *coded;

    size_t choice_capacity;
    size_t residual_capacity;
    size_t motion_capacity;
    size_t cost_capacity;
    size_t start_capacity;
    size_t coded_capacity;
} cmi_prediction;

cm_status cmi_predict(cmi_prediction *prediction, const cmi_runs *runs);
void cmi_prediction_clear(cmi_prediction *prediction);

#endif
