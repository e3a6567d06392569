/* What vectors, a timeline or a selection know of the length of their run. */
#ifndef CMI_SAMPLING_INTERVALS_RUN_LENGTH_H
#define CMI_SAMPLING_INTERVALS_RUN_LENGTH_H

#include <cachemerge/base.h>

typedef struct cmi_run_length {
    uint64_t instructions; /* 0 if it is not known */
    bool is_measured;      /* on a trace, and counted from its start; else from interval 0 */
} cmi_run_length;

#endif
