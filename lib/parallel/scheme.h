/* How a trace is shared out among threads: its windows, and what is made of each. */
#ifndef CMI_PARALLEL_SCHEME_H
#define CMI_PARALLEL_SCHEME_H

#include <cachemerge/parallel.h>

#include "parallel/cuts.h"

enum {
    CMI_ROOM_FOR_DIGESTS = 128 << 20 /* docs/limits.md adds up all that threads take */
};

typedef struct cmi_scheme {
    cmi_cuts cuts;
    /* A task makes one summary of this many windows; with 0, it keeps the events of one. */
    size_t windows_per_summary;
    unsigned threads;
    unsigned most_shards;
} cmi_scheme;

/*
 * For the rest of the trace, up to `to`. If `h` keeps a journal or a summary, where seams show,
 * only the last two fields depend on the number of threads.
 */
cmi_scheme cmi_scheme_choose(const cm_hierarchy *h, const cm_trace *trace, uint64_t to,
                             const cm_parallel_options *parallel);

/* Whether to follow the scheme, and not to warm in one piece. */
bool cmi_scheme_is_wanted(const cmi_scheme *scheme, const cm_hierarchy *h,
                          const cm_parallel_options *parallel);

#endif
