/*
 * The oracle: a slow and literal rendering of docs/caches.md that shares no code with the library.
 * It trusts its input, and aborts when memory runs out.
 */
#ifndef TESTS_MODEL_MODEL_H
#define TESTS_MODEL_MODEL_H

#include <cachemerge/snapshot.h>

#include "model/config.h"

typedef struct model model;

model *model_new(const model_config *config);
void model_free(model *m);
const model_config *model_config_of(const model *m);

/* Shows opt, in a new model, all the references that it will get. */
void model_foresee(model *m, const cm_ref *refs, size_t count);

cm_outcome model_access(model *m, const cm_ref *ref);
void model_warm(model *m, const cm_ref *refs, size_t count);
void model_flush(model *m); /* as cm_hierarchy_flush */
void model_reset_counters(model *m);

/* Both count from the last reset of the counters. */
uint64_t model_instructions(const model *m);
uint64_t model_references(const model *m);

/* These select as the library does: by name, and one core or CM_ALL_CORES. */
cm_counters model_counters(const model *m, const char *cache, uint32_t core);
cm_fill model_fill(const model *m, const char *cache, uint32_t core);

/* As cm_snapshot_lines. The caller frees the array. */
cm_line *model_lines(const model *m, const char *cache, uint32_t core, size_t *count);

/* The fields of cm_counters, for code that treats them all alike. */
#define MODEL_COUNTERS(FIELD)                                                                      \
    FIELD(accesses)                                                                                \
    FIELD(misses)                                                                                  \
    FIELD(writes)                                                                                  \
    FIELD(write_misses)                                                                            \
    FIELD(cold_misses)                                                                             \
    FIELD(evictions)                                                                               \
    FIELD(invalidations)                                                                           \
    FIELD(writebacks)                                                                              \
    FIELD(bytes_read)                                                                              \
    FIELD(bytes_written)                                                                           \
    FIELD(prefetches)                                                                              \
    FIELD(prefetch_misses)                                                                         \
    FIELD(compulsory)                                                                              \
    FIELD(capacity)                                                                                \
    FIELD(conflict)                                                                                \
    FIELD(useful_prefetches)                                                                       \
    FIELD(unused_prefetches)

#endif
