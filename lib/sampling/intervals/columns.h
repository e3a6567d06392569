/* Which columns of a user's table hold MPKI. */
#ifndef CMI_SAMPLING_INTERVALS_COLUMNS_H
#define CMI_SAMPLING_INTERVALS_COLUMNS_H

#include "input/line.h"
#include "sampling/intervals/timeline.h"

#define CMI_INDEX_NAMES "interval index"

/* cm_timeline_find_mpki(), for the cells of a header. */
void cmi_find_mpki_columns(const cmi_span *names, size_t count, bool *is_mpki);

/* Adds to the timeline's warning that a column was skipped, unless that goes without saying. */
void cmi_note_skipped_column(cm_timeline *timeline, cmi_span name);

/* These complete the warning of a timeline that has all its rows. */
void cmi_note_used_columns(cm_timeline *timeline);
void cmi_note_cut_line(cm_timeline *timeline);

#endif
