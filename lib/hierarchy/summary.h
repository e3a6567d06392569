/*
 * Making a summary: a journal whose size the caches bound. Each LRU level has a filter, a cold copy
 * of itself, which takes what is certain whatever came before the window, and logs the rest.
 * docs/merging.md has the argument.
 */
#ifndef CMI_HIERARCHY_SUMMARY_H
#define CMI_HIERARCHY_SUMMARY_H

#include "hierarchy/stage.h"
#include "journal/journal.h"

enum {
    /* A flag of a filter's line: it took a cold way, so the real cache may have had it dirty. */
    CMI_LINE_INHERITS = 0x80
};

typedef struct cmi_summary cmi_summary;

/*
 * What the filters log is recorded in `log`, and applied to `real` unless that is null. All the
 * arguments must outlive the summary. If `original` is not null, the filters start as its own.
 */
cm_status cmi_summary_new(const cm_config *config, cmi_chain_id chain, cmi_journal *log,
                          cmi_back *real, const cmi_summary *original, cmi_summary **out);
void cmi_summary_free(cmi_summary *summary);

/* As cmi_back_apply(), for the events of a front, a journal or another summary. */
void cmi_summary_take(cmi_summary *summary, const cmi_event *events, size_t count,
                      cmi_reply *reply);

/* Logs all that the filters alone know, and leaves them cold. */
void cmi_summary_close(cmi_summary *summary);

/* CM_OK while the log is whole; CM_ERROR_FORMAT if the events contradicted each other. */
cm_status cmi_summary_status(const cmi_summary *summary);

/* Their counters hold what has not yet been logged. */
cmi_back *cmi_summary_filters(cmi_summary *summary);

const cm_counters *cmi_summary_counters(const cmi_summary *summary, size_t node);

/* Replaces a journal, or summaries end to end, with one summary. On failure it is left alone. */
cm_status cmi_summarise(const cm_config *config, cmi_chain_id chain, cmi_journal *journal);

/* For the filters' own steps. */
extern const cmi_stage cmi_summary_log_stage;
cmi_reply cmi_summary_log(cmi_summary *summary, const cmi_event *event);
/* Syncs all that a request could reach, and logs it; but one marked as a victim is not logged. */
cmi_reply cmi_summary_doubt(cmi_summary *summary, const cmi_event *request);
void cmi_summary_maintain(cmi_summary *summary, const cmi_event *event);

#endif
