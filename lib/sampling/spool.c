#include "sampling/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <cachemerge/writer.h>

#include "base/file.h"
#include "base/path.h"
#include "trace/trace.h"

typedef struct spool {
    int descriptor; /* keeps the file alive */
    uint32_t cores;
    cm_trace *file;
} spool;

typedef struct copier {
    cm_writer *writer;
    cmi_output *output;
    cmi_fault fault; /* of the output; the writer tells only that its sink refused */
    uint32_t cores;
} copier;

static cm_status read_spool(cmi_reader *reader, cmi_batch *batch)
{
    const spool *s = reader->state;
    uint64_t before = cm_trace_position(s->file);
    CMI_TRY(cm_trace_next(s->file, CM_UNBOUNDED, &batch->refs, &batch->count));
    batch->instructions = cm_trace_position(s->file) - before;
    batch->cores = s->cores;
    return CM_OK;
}

static cm_status seek_spool(cmi_reader *reader, uint64_t instruction, uint64_t *reached)
{
    const spool *s = reader->state;
    CMI_TRY(cmi_trace_approach(s->file, instruction));
    /* The file may have stopped just past the point, inside a mark of several instructions. */
    if (cm_trace_position(s->file) > instruction)
        CMI_TRY(cmi_trace_approach(s->file, instruction - cmi_min(instruction, UINT16_MAX)));
    *reached = cm_trace_position(s->file);
    return CM_OK;
}

static void close_spool(cmi_reader *reader)
{
    const spool *s = reader->state;
    cm_trace_free(s->file);
    if (s->descriptor >= 0)
        close(s->descriptor);
}

static const cmi_format spool_format = {
    .name = "cmt",
    .state_size = sizeof(spool),
    .read = read_spool,
    .seek = seek_spool,
    .close = close_spool,
};

static cm_status open_reader(cm_trace *trace, const spool *original, cmi_reader **out)
{
    CMI_TRY(cmi_reader_new(trace, &spool_format, out));
    cmi_reader *reader = *out;
    spool *s = reader->state;
    *s = (spool){fcntl(original->descriptor, F_DUPFD_CLOEXEC, 0), original->cores, NULL};
    if (s->descriptor < 0)
        return cmi_fail_system(errno, "cannot open the copy of %s", trace->name);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", s->descriptor);
    cm_status status = cm_trace_open(path, NULL, &s->file);
    if (status != CM_OK)
        return cmi_fail_at(status, "the copy of %s in TMPDIR", trace->name);

    cm_trace_info info = cmi_trace_info_of(s->file);
    reader->marks = CMI_MARKS_PRESENT;
    reader->instructions = info.instructions;
    reader->references = info.references;
    reader->can_seek = true;
    return CM_OK;
}

static cm_status open_again(cm_trace *trace, const cm_trace *original, cmi_reader **out)
{
    return open_reader(trace, original->reader->state, out);
}

static cm_status open_copy(const char *name, const spool *written, cm_trace **out)
{
    cm_trace *trace;
    CMI_TRY(cmi_trace_new(name, &trace));
    trace->open_again = open_again;
    cm_status status = open_reader(trace, written, &trace->reader);
    if (status == CM_OK)
        status = cmi_trace_start(trace);
    return cmi_trace_finish(trace, status, out);
}

static cm_status put_bytes(void *context, const void *bytes, size_t size)
{
    copier *c = context;
    cmi_fault_keep(&c->fault, cmi_output_write(c->output, bytes, size));
    return c->fault.status;
}

static cm_status put_refs(void *context, const cm_ref *refs, size_t count)
{
    copier *c = context;
    for (size_t i = 0; i < count; i++)
        c->cores = (uint32_t)cmi_max(c->cores, refs[i].core + 1U);
    return cm_writer_write(c->writer, refs, count);
}

static cm_status write_copy(cmi_walk *walk, uint64_t to, cmi_output *output, uint32_t *cores)
{
    copier c = {.output = output, .cores = 1};
    cm_status status = cm_writer_from_sink(put_bytes, &c, NULL, &c.writer);
    if (status == CM_OK)
        status = cmi_walk_window(walk, 0, to, put_refs, &c);
    if (status == CM_OK)
        status = cm_writer_finish(c.writer);
    if (cmi_fault_raise(&c.fault) != CM_OK)
        cmi_prefix_error("cannot copy the trace to a folder that TMPDIR can change");
    cmi_fault_clear(&c.fault);
    cm_writer_free(c.writer);
    *cores = c.cores;
    /* Where /dev/fd duplicates a descriptor, readers start at its offset. */
    lseek(output->descriptor, 0, SEEK_SET);
    return status;
}

cm_status cmi_walk_spool(cmi_walk *walk, uint64_t to, cm_trace **copy)
{
    char path[PATH_MAX];
    spool written = {0};
    CMI_TRY(cmi_scratch_open(path, &written.descriptor));
    cmi_output output = {.descriptor = written.descriptor, .path = path};
    cm_status status = write_copy(walk, to, &output, &written.cores);
    if (status == CM_OK)
        status = open_copy(cmi_trace_info_of(walk->trace).name, &written, copy);
    close(written.descriptor);
    if (status != CM_OK)
        return status;
    walk->trace = *copy;
    walk->until = CM_UNBOUNDED;
    cmi_walk_next_pass(walk);
    return CM_OK;
}

void cmi_trace_take_warnings(cm_trace *original, const cm_trace *copy)
{
    size_t name = strlen(copy->name);
    const char *text;
    for (size_t i = 0; (text = cm_trace_warning(copy, i)); i++) {
        bool is_named = strncmp(text, copy->name, name) == 0 && text[name] == ':';
        cmi_reader_warn(original->reader, "%s", is_named ? text + name + strlen(": ") : text);
    }
}

cm_status cm_trace_spool(cm_trace *trace, uint64_t to, const cm_run_options *options,
                         cm_trace **out)
{
    CMI_REQUIRE(trace);
    CMI_REQUIRE(out);
    cmi_walk walk;
    CMI_TRY(
        cmi_walk_begin(&walk, trace, options, cmi_min(to, cmi_trace_info_of(trace).instructions)));
    return cmi_walk_spool(&walk, to, out);
}
