/*
 * What a writable format implements: one file here defines a cmi_writer_format, and writer.c has a
 * row for it. The writer checks the references, buffers the bytes and keeps the tally of losses.
 */
#ifndef CMI_TRACE_WRITER_WRITER_H
#define CMI_TRACE_WRITER_WRITER_H

#include <cachemerge/writer.h>

#include "base/error.h"
#include "base/refs.h"
#include "input/codec/packer.h"

enum {
    CMI_WRITER_BUFFER = 1 << 16,
    CMI_WRITER_WARNING = 256
};

typedef enum cmi_loss {
    CMI_LOSS_RECORD,
    CMI_LOSS_KIND,
    CMI_LOSS_CORE,
    CMI_LOSS_INSTRUCTIONS,
    CMI_LOSS_SIZE,
    CMI_LOSS_BRANCH,
    CMI_LOSS_FLAG,
    CMI_LOSS_ORDER,
    CMI_LOSS_ADDRESS,
    CMI_LOSS_SURPLUS,
    CMI_LOSS_REQUEST, /* no format holds these, so none describes them */
    CMI_LOSSES
} cmi_loss;

typedef struct cmi_writer_format {
    const char *name;
    const char *extensions; /* each with its dot, and a space after it */
    size_t state_size;
    /* For each loss: what the format cannot hold, and what becomes of it. */
    const char *losses[CMI_LOSSES];

    /* Only write() is required. close() follows even if open() fails. */
    cm_status (*open)(cm_writer *writer);
    cm_status (*write)(cm_writer *writer, const cm_ref *refs, size_t count);
    cm_status (*flush)(cm_writer *writer);
    cm_status (*finish)(cm_writer *writer);
    void (*close)(cm_writer *writer);
} cmi_writer_format;

struct cm_writer {
    const cmi_writer_format *format;
    void *state;         /* `state_size` zeroed bytes */
    uint64_t references; /* before those that write() is given */
    uint64_t instructions;
    struct cmi_core_choice *cores; /* null if all are written; else write() sees only these */

    cm_sink_fn sink; /* null if the bytes go to `output` */
    void *context;
    cmi_output output;
    cmi_packer packer; /* before `output` */
    bool ended;        /* finished, or failed */
    bool allow_loss;
    uint64_t losses[CMI_LOSSES];
    char warning[CMI_WRITER_WARNING];
    size_t buffered;
    char buffer[CMI_WRITER_BUFFER];
};

extern const cmi_writer_format cmi_cmt_writer;
extern const cmi_writer_format cmi_din_writer;
extern const cmi_writer_format cmi_csv_writer;
extern const cmi_writer_format cmi_champsim_writer;
extern const cmi_writer_format cmi_ramulator_writer;
extern const cmi_writer_format cmi_load_store_writer;
extern const cmi_writer_format cmi_dramsim3_writer;

/* For that first format only. The origin must come before any reference. */
struct cmi_modules;
cm_status cmi_cmt_write_origin(cm_writer *writer, uint64_t origin);
cm_status cmi_cmt_keep_modules(cm_writer *writer, const struct cmi_modules *modules, uint64_t from,
                               uint64_t to);

/* Fails if the writer would replace the trace's file, as finishing would, but only after the work.
 */
cm_status cmi_writer_refuse_own_input(const cm_writer *writer, cm_trace *trace);

/* Appends any number of bytes. */
cm_status cmi_writer_put(cm_writer *writer, const void *bytes, size_t size);

/* Passes the buffered bytes on. */
cm_status cmi_writer_drain(cm_writer *writer);

/* Counts a set of losses, one bit for each, at `index` in write()'s array; or refuses them. */
cm_status cmi_writer_lose(cm_writer *writer, unsigned losses, size_t index);

#endif
