/* The interface of a warm-up method. A new one is a file in method/ and a row in method.c. */
#ifndef CMI_WARMUP_METHOD_H
#define CMI_WARMUP_METHOD_H

#include <cachemerge/warmup.h>

#include "warmup/timing.h"
#include "warmup/walk.h"

enum {
    CMI_METHOD_TEXT_SIZE = 64
};

typedef struct cmi_method cmi_method;
typedef struct cmi_archive cmi_archive;

/* What MSE is to fill. Zeroes mean all of the cache that takes the most lines. */
typedef struct cmi_mse_target {
    char cache[8];
    double set_share;
    double way_share;
} cmi_mse_target;

/* The caller's cm_warmup_options, checked and with every default filled in. */
typedef struct cmi_warmup {
    const cmi_method *method;
    uint64_t length;                 /* the parameter, if it is a count */
    double number;                   /* the parameter, if it is not */
    char text[CMI_METHOD_TEXT_SIZE]; /* the name and the parameter */
    cmi_mse_target target;
    cm_adaptive_options adaptive;
    const cm_reuse *profile;
    bool isolate;
} cmi_warmup;

/* The samples from `first` up to `end` are to be warmed. */
typedef struct cmi_warm_job {
    cmi_warmup warmup;
    const cm_config *config;
    const cm_sample *samples;
    size_t count;
    size_t first;
    size_t end;
    cmi_walk *walk;
    const cmi_latencies *latencies;
    struct cmi_archive_visitor *visitor; /* null unless the searches share their windows */
    uint64_t *branch_lengths; /* if set, a method with a profile puts the predictors' own here */
} cmi_warm_job;

/* The warm-up of one sample. */
typedef struct cmi_turn {
    size_t index;
    size_t design;        /* among those that are warmed together */
    cm_hierarchy *caches; /* to be left warm */
    uint64_t from;        /* the first instruction that is still to be warmed */
    /* These are set for a plain warm-up from `from` on. A method that does else corrects them. */
    uint64_t start;
    uint64_t warmed;
    uint32_t windows;
    cm_stop stop;
    bool is_archived; /* the sample need not be read again */
} cmi_turn;

typedef enum cmi_parameter {
    CMI_NO_PARAMETER,
    CMI_COUNT_PARAMETER,
    CMI_SHARE_PARAMETER,    /* above 0, and at most 1 */
    CMI_POSITIVE_PARAMETER, /* above 0 */
    CMI_TOLERANCE_PARAMETER /* the same, and by default that of the adaptive options */
} cmi_parameter;

typedef cm_status (*cmi_choose_fn)(cmi_warm_job *job, uint64_t *lengths);
typedef cm_status (*cmi_warm_fn)(cmi_warm_job *job, cmi_turn *turn);

struct cmi_method {
    const char *name;
    const char *example; /* with the default parameter; a count has no default */
    const char *summary;
    cmi_parameter parameter;
    /* Reads one `KEY=VALUE` after a numeric parameter; null if the method takes none. */
    cm_status (*read_option)(cmi_warmup *warmup, const char *key, const char *value);

    /*
     * Sets lengths[i] for the job's samples; they may reach past the start of the trace. Null for a
     * method that decides as it warms: it gets cold caches, and a trace that seeks fast.
     */
    cmi_choose_fn choose;
    cmi_warm_fn warm; /* null for a plain warm-up */

    bool needs_profile;
    bool within_pairs;  /* its profile forgets at each sample's end, so no caller's will do */
    bool scans;         /* `choose` makes a pass over the trace, even given a profile */
    bool keeps_state;   /* from one sample to the next warm-up */
    bool filters;       /* `warm` applies only some of the references */
    bool moves_samples; /* `warm` begins at the planned start */
    bool searches_back; /* `warm` tries the windows of adaptive warming */
};

cm_status cmi_warmup_read(const cm_warmup_options *options, cmi_warmup *warmup);

/* Whether choosing the lengths takes a pass over the trace. */
static inline bool cmi_warmup_scans(const cmi_warmup *warmup)
{
    return warmup->method->scans || (warmup->method->needs_profile && !warmup->profile);
}

/* Whether the samples can take their windows from one archive. */
static inline bool cmi_warmup_uses_archive(const cmi_warmup *warmup, const cm_config *config)
{
    return warmup->method->searches_back && warmup->adaptive.merging == CM_ADAPTIVE_EXACT &&
           cmi_can_record(config);
}

/* CM_ERROR_ARGUMENT if a journal is asked for, and the method's states can have none. */
cm_status cmi_warmup_check_journal(const cmi_warmup *warmup, uint64_t journal_budget);

/* Runs the method's `choose`, and cuts each length to the instructions before its sample. */
cm_status cmi_warm_job_choose(cmi_warm_job *job, uint64_t *lengths);

/* The smallest line of the caches, which is the grain at which methods follow reuse. */
unsigned cmi_warm_job_line_bits(const cmi_warm_job *job);

/* A `choose` for methods that read a length off a reuse profile. */
typedef cm_status (*cmi_profile_rule)(const cm_reuse *, size_t sample, double share, uint64_t *);
cm_status cmi_choose_by_profile(cmi_warm_job *job, cmi_profile_rule rule, uint64_t *lengths);

/* The parts from which other methods are put together. */
cm_status cmi_choose_all(cmi_warm_job *job, uint64_t *lengths);
cm_status cmi_choose_fixed(cmi_warm_job *job, uint64_t *lengths);
cm_status cmi_choose_mrrl(cmi_warm_job *job, uint64_t *lengths);
cm_status cmi_choose_blrl(cmi_warm_job *job, uint64_t *lengths);
cm_status cmi_warm_last_uses(cmi_warm_job *job, cmi_turn *turn);

/*
 * Warms forward from the planned start, and puts the sample off until `is_warm` says so. It is
 * asked after each `interval` instructions, and the counters then cover only those.
 */
typedef cm_status (*cmi_warmth_test)(const cmi_warm_job *, const cm_hierarchy *, bool *is_warm);
cm_status cmi_warm_forward(cmi_warm_job *job, cmi_turn *turn, uint64_t interval,
                           cmi_warmth_test is_warm);

extern const cmi_method cmi_method_adaptive, cmi_method_full, cmi_method_cold, cmi_method_stale,
    cmi_method_fixed, cmi_method_mrrl, cmi_method_mrrl_pair, cmi_method_blrl, cmi_method_mse,
    cmi_method_mse_exact, cmi_method_nsl, cmi_method_mrrl_nsl, cmi_method_nsl_blrl, cmi_method_sma,
    cmi_method_fill;

#endif
