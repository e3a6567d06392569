/* The inside of a trace, for the files that make one and that run through one. */
#ifndef CMI_TRACE_TRACE_H
#define CMI_TRACE_TRACE_H

#include "base/inputs.h"
#include "trace/fingerprint.h"
#include "trace/reader.h"
#include "trace/warnings.h"

struct cm_trace {
    char *name;
    cmi_reader *reader;
    cmi_warnings warnings;
    cmi_fingerprint opening; /* from its first batch */
    bool opens_with_fetches;
    bool opens_with_pcs;

    /* Of a file. */
    char *path;
    cmi_input input;
    cm_trace_options options; /* its text is our own copy */

    /*
     * Makes `trace` a reader of the same input as `original`, which may be the same trace. The
     * caller frees `*out` if this fails. Null for an input that can be read only once.
     */
    cm_status (*open_again)(cm_trace *trace, const cm_trace *original, cmi_reader **out);

    cmi_batch pending; /* what is not yet given of the last batch: references, then blocks */
    bool ended;        /* nothing follows `pending` */
    cmi_fault fault;   /* or else this does */
    cm_ref *ahead;     /* holds `pending` after a long look-ahead */
    uint64_t *ahead_pcs;

    uint64_t position;
    uint64_t earliest;   /* the first instruction whose beginning has not been passed */
    uint64_t references; /* before `pending`; CM_UNBOUNDED after a jump */

    uint32_t fold;  /* cores are given modulo this, unless it is 0 */
    bool marks_pcs; /* a mark goes before each reference that has a PC beside it */
    bool warned_of_folding;
    bool warned_of_marks;

    cm_ref room[CMI_BATCH_CAPACITY];
    uint64_t pc_room[CMI_BATCH_CAPACITY];
    cm_ref edited[CMI_BATCH_CAPACITY];
};

/* The steps of making a trace. The last hands it over, or frees it if `status` is a failure. */
cm_status cmi_trace_new(const char *name, cm_trace **out);
cm_status cmi_reader_new(cm_trace *trace, const cmi_format *format, cmi_reader **out);
cm_status cmi_trace_start(cm_trace *trace);
cm_status cmi_trace_finish(cm_trace *trace, cm_status status, cm_trace **out);

/* Calls `open_again`, and refuses another file that has since taken the name. */
cm_status cmi_trace_open_again(cm_trace *trace, const cm_trace *original, cmi_reader **out);

/*
 * As cm_trace_open(), for a stream of `path` that the caller has looked at, and perhaps
 * decompressed, but not used up. Takes `stream`, whatever happens; if it is null, opens the path.
 */
cm_status cmi_trace_open_stream(const char *path, cmi_stream *stream,
                                const cm_trace_options *options, cm_trace **out);

void cmi_reader_free(cmi_reader *reader);

/* Null gives an empty description, of unknown length. */
cm_trace_info cmi_trace_info_of(const cm_trace *trace);

/* Has a trace give no core past `cores`. Returns its folding so far, for the caller to put back. */
uint32_t cmi_trace_fold_onto(cm_trace *trace, uint32_t cores);

/* Comes as close before `instruction` as is possible without reading. */
cm_status cmi_trace_approach(cm_trace *trace, uint64_t instruction);

/* Moves to the format's last landmark at or before `time`; `references` is then known. */
cm_status cmi_trace_go_to_landmark(cm_trace *trace, uint64_t time);

/*
 * Takes the next whole blocks before `until`. It gives none if references come next, or a block
 * that `until` cuts, or the end: cm_trace_next() then gives what there is.
 */
void cmi_trace_next_blocks(cm_trace *trace, uint64_t until, cmi_block_batch *blocks);

/* As cm_trace_next(), for references that nobody will look at. */
cm_status cmi_trace_skip(cm_trace *trace, uint64_t until, size_t *count);

/* The fingerprint of an empty window at the present position. It may read a batch ahead. */
cmi_fingerprint cmi_trace_fingerprint(cm_trace *trace);

/* Checks a host's references, of which `first` came before, and measures them into `batch`. */
cm_status cmi_batch_check(cmi_batch *batch, uint64_t first);

#endif
