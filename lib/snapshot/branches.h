/* The part of a snapshot that is about branches. */
#ifndef CMI_SNAPSHOT_BRANCHES_H
#define CMI_SNAPSHOT_BRANCHES_H

#include "hierarchy/state.h"
#include "snapshot/sections.h"

void cmi_put_branches(cmi_section_writer *writer, const cmi_state *state);
cm_status cmi_get_branches(cmi_section_reader *reader, cmi_state *state);

/* CM_ERROR_ARGUMENT for a state without one. */
cm_status cmi_require_predictor(const cmi_state *state);

/* Adds to `wrong_counters` and `wrong_state`. The two have the same predictor, if any. */
void cmi_compare_predictors(const cmi_state *state, const cmi_state *reference,
                            cm_difference *difference);

#endif
