/**
 * @file
 * Joining states that were warmed apart. Snapshots are only read, so threads may share them.
 */
#ifndef CACHEMERGE_MERGE_H
#define CACHEMERGE_MERGE_H

#include "snapshot.h"

CM_BEGIN_DECLS

/** How two states are joined. */
typedef enum cm_merge_method {
    /** Replays the late journal or summary. The result equals one continuous run, counters too. */
    CM_MERGE_EXACT = 0,
    /** The state merge of Borgström et al., with their corrections: approximate, no journal. */
    CM_MERGE_STATE = 1,
    /** The same without the corrections. */
    CM_MERGE_STATE_BASIC = 2
} cm_merge_method;

/**
 * Joins two adjacent windows. An exact merge is associative, and its result has a journal if both
 * sides have one and the larger budget holds them. Else, if each has a journal or a summary,
 * it has a summary where the caches allow one. A state merge adds the two sides' counters.
 * Windows of different traces are joined too, and the result has ::CM_CAVEAT_MIXED.
 * @param early The window that comes first in the trace.
 * @param late The window that follows it, warmed from cold.
 * @param how The method.
 * @param[out] out The joined state; release it with cm_snapshot_free().
 * @return ::CM_ERROR_MISMATCH for another configuration, a gap, an overlap or the wrong order;
 *         ::CM_ERROR_NO_JOURNAL if an exact merge finds neither in @p late; ::CM_ERROR_UNSUPPORTED
 *         for a state merge under `translate=first-touch` or `classify`; ::CM_ERROR_FORMAT if the
 *         journal or summary contradicts itself, which none that this library wrote does.
 */
CM_API cm_status cm_merge(const cm_snapshot *early, const cm_snapshot *late, cm_merge_method how,
                          cm_snapshot **out);

/** As cm_merge(), for @p count windows, oldest first. The message names the pair at fault. */
CM_API cm_status cm_merge_many(const cm_snapshot *const *windows, size_t count, cm_merge_method how,
                               cm_snapshot **out);

/**
 * Gives the state that another configuration would have reached over the same window.
 * @param snapshot A snapshot with a journal. A summary serves only its own configuration. To change
 *        the predictor alone, a stream of branches is enough.
 * @param config Copied. It has the snapshot's cores and first level, and any lower levels that do
 *        not need more of the references than the journal kept (see docs/merging.md).
 * @param[out] out The new state, with the same journal; release it with cm_snapshot_free().
 * @return ::CM_ERROR_NO_JOURNAL; ::CM_ERROR_MISMATCH with what stands in the way; ::CM_ERROR_FORMAT
 *         as for cm_merge().
 */
CM_API cm_status cm_retarget(const cm_snapshot *snapshot, const cm_config *config,
                             cm_snapshot **out);

/**
 * Advances @p h over the window of @p late, exactly as if it had been given those references: an
 * exact merge in place. The lower levels of @p h may differ, as for cm_retarget(). Not thread-safe
 * for @p h.
 * @return As cm_merge() and cm_retarget().
 */
CM_API cm_status cm_hierarchy_replay(cm_hierarchy *h, const cm_snapshot *late);

CM_END_DECLS

#endif
