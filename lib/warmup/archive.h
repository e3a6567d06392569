/*
 * What the adaptive searches of a run share. The trace is cut wherever a window could begin, and
 * each piece is read and recorded once, when it is first needed. Summaries of neighbouring pieces
 * form a tree, so any window is a few exact merges whose cost the caches bound. Thread-safe.
 */
#ifndef CMI_WARMUP_ARCHIVE_H
#define CMI_WARMUP_ARCHIVE_H

#include "feed/ensemble.h"
#include "warmup/method.h"

/* What one thread brings to an archive. Every visitor's ensemble has the same designs. */
typedef struct cmi_archive_visitor {
    cmi_archive *archive;
    cmi_walk *walk;
    cmi_ensemble *ensemble;
    cmi_recorders recorders; /* zeroes at first; the visitor destroys them */
} cmi_archive_visitor;

/* For the job's samples, whose memory is held to the budget of its journals. */
cm_status cmi_archive_new(const cmi_warm_job *job, cmi_archive **out);
void cmi_archive_free(cmi_archive *archive);

/* Whether the cost of a window follows the caches of this design, and not the window's length. */
bool cmi_archive_suits(const cm_config *config);

/* Whether it has outgrown its budget, and so takes no more. */
bool cmi_archive_is_full(const cmi_archive *archive);

/*
 * Makes sure of the pieces from `from` to the end of the sample. It may read from earlier on, if it
 * expects to need that. CM_ERROR_LIMIT if the archive is full, among other causes.
 */
cm_status cmi_archive_gather(cmi_archive_visitor *visitor, uint64_t from, const cm_sample *sample);

/* Tells how far back a search had to go, which the next is likely to need too. */
void cmi_archive_expect(cmi_archive *archive, uint64_t warmup);

/* Advances a state of one design over a window that was gathered. Only samples can be timed. */
cm_status cmi_archive_apply(cmi_archive_visitor *visitor, size_t design, uint64_t from, uint64_t to,
                            cmi_state *state, cmi_stopwatch *watch);

/* What the trace showed at the start of a sample that was gathered. */
cmi_trace_place cmi_archive_place(const cmi_archive *archive, const cm_sample *sample);

/* Frees what only the samples before this one could need. Their searches have ended. */
void cmi_archive_release_before(cmi_archive *archive, const cm_sample *sample);

#endif
