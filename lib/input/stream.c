#include "input/stream.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/path.h"

enum {
    PREVIEW_SIZE = 64 * 1024
};

/* A regular file is read by position, so that several streams can share standard input. */
typedef struct cmi_file_source {
    cmi_source source;
    int descriptor;   /* -1 while it is parked */
    const char *path; /* by which a parked file is opened again */
    bool is_nameless;
    dev_t device;
    ino_t inode;
    uint64_t start;
    uint64_t size;           /* CM_UNBOUNDED unless it is a regular file */
    _Atomic uint64_t offset; /* a decoding thread moves it while the caller's reports progress */
} cmi_file_source;

/* An early end is not enough: the files of /sys claim a size that they do not have. */
static bool has_shrunk(const cmi_file_source *file)
{
    struct stat now;
    return file->size != CM_UNBOUNDED && file->offset < file->size &&
           fstat(file->descriptor, &now) == 0 && (uint64_t)now.st_size < file->start + file->size;
}

static cm_status unpark(cmi_file_source *file)
{
    int descriptor;
    CMI_TRY(cmi_file_open(file->path, &descriptor));
    struct stat now;
    if (fstat(descriptor, &now) != 0 || now.st_dev != file->device || now.st_ino != file->inode) {
        close(descriptor);
        return cmi_fail(CM_ERROR_IO, "cannot read: the file was replaced while it was open");
    }
    file->descriptor = descriptor;
    return CM_OK;
}

static cm_status read_file(cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got)
{
    cmi_file_source *file = (cmi_file_source *)source;
    if (file->descriptor < 0)
        CMI_TRY(unpark(file));
    ssize_t step;
    do {
        step = file->size == CM_UNBOUNDED
                   ? read(file->descriptor, buffer, capacity)
                   : pread(file->descriptor, buffer, capacity, (off_t)(file->start + file->offset));
    } while (step < 0 && errno == EINTR);
    if (step < 0)
        return cmi_fail_system(errno, "cannot read");
    if (step == 0 && has_shrunk(file))
        return cmi_fail(CM_ERROR_IO, "cannot read: the file was cut short while it was open");
    file->offset += (uint64_t)step;
    *got = (size_t)step;
    return CM_OK;
}

static void close_file(cmi_source *source)
{
    const cmi_file_source *file = (cmi_file_source *)source;
    if (file->descriptor >= 0)
        close(file->descriptor);
    free(source);
}

static void measure_file(cmi_file_source *file)
{
    struct stat status = {0};
    off_t start = lseek(file->descriptor, 0, SEEK_CUR);
    bool regular = start >= 0 && fstat(file->descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
                   status.st_size >= start;
    file->device = status.st_dev;
    file->inode = status.st_ino;
    file->start = regular ? (uint64_t)start : 0;
    file->size = regular ? (uint64_t)(status.st_size - start) : CM_UNBOUNDED;
}

static void empty_buffer(cmi_stream *stream)
{
    stream->next = stream->end = stream->buffer;
    memset(stream->buffer, 0, CMI_STREAM_PADDING);
}

/* Takes `source` only if it succeeds. */
static cm_status new_stream(cmi_source *source, cmi_stream **out)
{
    cmi_stream *stream = cmi_alloc(1, sizeof *stream);
    uint8_t *buffer = cmi_resize(NULL, CMI_STREAM_WINDOW + CMI_STREAM_PADDING, 1);
    if (!stream || !buffer) {
        free(stream);
        free(buffer);
        return CM_ERROR_MEMORY;
    }
    *stream = (cmi_stream){.size = CM_UNBOUNDED, .buffer = buffer, .source = source};
    empty_buffer(stream);
    *out = stream;
    return CM_OK;
}

/* Takes `descriptor`, whatever happens. */
static cm_status open_descriptor(int descriptor, cmi_stream **out)
{
    cmi_file_source *file = cmi_alloc(1, sizeof *file);
    if (!file || new_stream(&file->source, out) != CM_OK) {
        close(descriptor);
        free(file);
        return CM_ERROR_MEMORY;
    }
    file->source = (cmi_source){.read = read_file, .close = close_file};
    file->descriptor = descriptor;
    measure_file(file);
    (*out)->file = file;
    (*out)->size = file->size;
    (*out)->can_seek = file->size != CM_UNBOUNDED;
    return CM_OK;
}

cm_status cmi_stream_open(const char *path, cmi_stream **out)
{
    int descriptor;
    CMI_TRY(cmi_file_open(path, &descriptor));
    return open_descriptor(descriptor, out);
}

bool cmi_source_is_stranded(const cmi_source *source)
{
    return source->thread_owner != 0 && source->thread_owner != getpid();
}

void cmi_stream_close(cmi_stream *stream)
{
    while (stream) {
        cmi_stream *input = cmi_source_is_stranded(stream->source) ? NULL : stream->source->input;
        stream->source->close(stream->source);
        cmi_fault_clear(&stream->fault);
        free(stream->buffer);
        free(stream);
        stream = input;
    }
}

cm_status cmi_stream_refill(cmi_stream *stream, size_t wanted)
{
    size_t held = cmi_stream_available(stream);
    memmove(stream->buffer, stream->next, held);
    while (held < wanted && held < CMI_STREAM_WINDOW && !stream->ended &&
           stream->fault.status == CM_OK) {
        size_t got = 0;
        cm_status status = stream->source->read(stream->source, stream->buffer + held,
                                                CMI_STREAM_WINDOW - held, &got);
        cmi_fault_keep(&stream->fault, status);
        stream->ended = status == CM_OK && got == 0;
        stream->end_offset += got;
        held += got;
    }
    stream->next = stream->buffer;
    stream->end = stream->buffer + held;
    memset(stream->buffer + held, 0, CMI_STREAM_PADDING);
    return held < wanted ? cmi_fault_raise(&stream->fault) : CM_OK;
}

cm_status cmi_stream_read(cmi_stream *stream, void *buffer, size_t size, size_t *got)
{
    *got = 0;
    while (*got < size) {
        CMI_TRY(cmi_stream_fill(stream, 1));
        size_t step = cmi_min(cmi_stream_available(stream), size - *got);
        if (step == 0)
            break;
        if (buffer)
            memcpy((uint8_t *)buffer + *got, stream->next, step);
        stream->next += step;
        *got += step;
    }
    return CM_OK;
}

cm_status cmi_stream_seek(cmi_stream *stream, uint64_t offset)
{
    if (!stream->can_seek)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "cannot seek in a pipe or in compressed data");
    cmi_fault_clear(&stream->fault); /* a read that failed is tried again */
    uint64_t buffered = (uint64_t)(stream->end - stream->buffer);
    if (offset <= stream->end_offset && stream->end_offset - offset <= buffered) {
        stream->next = stream->end - (stream->end_offset - offset);
        return CM_OK;
    }
    stream->end_offset = cmi_min(offset, stream->size);
    stream->file->offset = stream->end_offset;
    stream->ended = false;
    empty_buffer(stream);
    return CM_OK;
}

static cm_status copy_to_file(cmi_stream *stream, cmi_output *file)
{
    for (;;) {
        CMI_TRY(cmi_stream_fill(stream, 1));
        if (cmi_stream_available(stream) == 0)
            break;
        CMI_TRY(cmi_output_write(file, stream->next, cmi_stream_available(stream)));
        stream->next = stream->end;
    }
    if (lseek(file->descriptor, 0, SEEK_SET) != 0)
        return cmi_fail_system(errno, "cannot rewind %s", file->path);
    return CM_OK;
}

static cm_status spool(cmi_stream *stream, cmi_stream **copy)
{
    char path[PATH_MAX];
    cmi_output file = {.path = path};
    CMI_TRY(cmi_scratch_open(path, &file.descriptor));
    cm_status status = copy_to_file(stream, &file);
    if (status == CM_OK)
        return open_descriptor(file.descriptor, copy);
    close(file.descriptor);
    return status;
}

static void swap_streams(cmi_stream *a, cmi_stream *b)
{
    cmi_stream held = *a;
    *a = *b;
    *b = held;
}

cm_status cmi_stream_make_seekable(cmi_stream *stream)
{
    if (stream->can_seek)
        return CM_OK;
    cmi_stream *copy;
    CMI_TRY(spool(stream, &copy));
    copy->file->is_nameless = true;
    swap_streams(stream, copy);
    cmi_stream_close(copy);
    return CM_OK;
}

void cmi_stream_park(cmi_stream *stream, const char *path)
{
    cmi_file_source *file = stream->file;
    if (file->descriptor < 0 || file->is_nameless || file->size == CM_UNBOUNDED)
        return;
    close(file->descriptor);
    file->descriptor = -1;
    file->path = path;
}

bool cmi_stream_same_file(const cmi_stream *a, const cmi_stream *b)
{
    return a->file->device == b->file->device && a->file->inode == b->file->inode;
}

void cmi_stream_progress(const cmi_stream *stream, uint64_t *done, uint64_t *total)
{
    *done = stream->file->offset;
    *total = stream->file->size;
}

cm_status cmi_stream_push(cmi_stream *stream, cmi_source *filter)
{
    cmi_stream *other;
    if (new_stream(filter, &other) != CM_OK) {
        filter->close(filter);
        return CM_ERROR_MEMORY;
    }
    other->file = stream->file;
    other->codec = stream->codec;
    swap_streams(stream, other);
    filter->input = other;
    return CM_OK;
}

cm_status cmi_stream_preview(cmi_stream *stream, cmi_preview *preview)
{
    CMI_TRY(cmi_stream_fill(stream, PREVIEW_SIZE));
    /* Always as many bytes, so that a pipe is read in the same way as a file. */
    size_t size = cmi_min(cmi_stream_available(stream), PREVIEW_SIZE);
    bool whole = size < PREVIEW_SIZE;
    *preview = (cmi_preview){stream->next, size, whole, whole ? size : stream->size};
    return CM_OK;
}
