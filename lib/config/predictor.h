/* What a configuration says about branches. */
#ifndef CMI_CONFIG_PREDICTOR_H
#define CMI_CONFIG_PREDICTOR_H

#include <cachemerge/branch.h>

/*
 * The built-in predictors: ROW(name, its entries by default, whether it takes `history`).
 * lib/branch/predictor/NAME.c defines cmi_predictor_NAME.
 */
#define CMI_PREDICTOR_LIST(ROW)                                                                    \
    ROW(bimodal, 16384, false)                                                                     \
    ROW(gshare, 16384, true)                                                                       \
    ROW(hybrid, 8192, true)

#define CMI_PREDICTOR_ENUMERATOR(name, entries, takes_history) CMI_PREDICTOR_##name,

typedef enum cmi_predictor_id {
    CMI_NO_PREDICTOR,
    CMI_PREDICTOR_LIST(CMI_PREDICTOR_ENUMERATOR) CMI_PREDICTOR_HOST
} cmi_predictor_id;

enum {
    CMI_MAX_HISTORY = 24,
    CMI_MAX_PREDICTOR_ENTRIES = 1 << CMI_MAX_HISTORY,
    CMI_MAX_PREDICTOR_BYTES = 1 << 26,
    CMI_MAX_PC_SHIFT = 8,
    CMI_MAX_BTB_ENTRIES = 1 << 20,
    CMI_MAX_BTB_WAYS = 1 << 10,
    CMI_MAX_RAS_ENTRIES = 1 << 16,
    CMI_PREDICTOR_NAME_SIZE = 32,
    CMI_DEFAULT_MISPREDICT_LATENCY = 14
};

/* Each core has all of this to itself. Without a predictor, only `keeps_stream` can be set. */
typedef struct cmi_branch_spec {
    cmi_predictor_id predictor;
    char name[CMI_PREDICTOR_NAME_SIZE];
    unsigned index_bits;
    unsigned history_bits;
    unsigned pc_shift;
    cm_predictor host; /* its name is unset; `predict` is null until the host gives callbacks */
    uint32_t btb_sets; /* a power of two; 0 if there is no target buffer */
    uint32_t btb_ways;
    uint32_t ras_entries;
    uint32_t latency;
    bool keeps_stream;
} cmi_branch_spec;

static inline bool cmi_branch_spec_is_used(const cmi_branch_spec *spec)
{
    return spec->predictor != CMI_NO_PREDICTOR || spec->keeps_stream;
}

bool cmi_predictor_takes_history(cmi_predictor_id predictor);

/* CM_ERROR_CONFIG if a host's predictor has none. */
cm_status cmi_branch_spec_require_callbacks(const cmi_branch_spec *spec);

/* Whether two predict alike: the latency, callbacks and `keeps_stream` aside, they are the same. */
bool cmi_branch_spec_equal(const cmi_branch_spec *a, const cmi_branch_spec *b);

#endif
