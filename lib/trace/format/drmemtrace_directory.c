/*
 * A directory with a drmemtrace file for each thread or core, which are interleaved by their
 * timestamps. A file has buffers only from its first timestamp to its end, so memory follows the
 * live threads, and a descriptor only during its turn.
 */
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "base/path.h"
#include "input/codec/codec.h"
#include "input/line.h"
#include "trace/format/drmemtrace.h"
#include "trace/formats.h"

enum {
    MOST_THREADS = 65536
};

typedef struct thread {
    char *path;
    const char *name; /* within `path` */
    uint64_t bytes;
    cmi_dr_decoder decoder; /* its stream is ours, and null while the file is closed */
} thread;

typedef struct directory {
    thread *threads; /* in the order of their names */
    size_t count;
    size_t capacity;
    size_t *waiting; /* a heap of the threads that have more to give, the earliest first */
    size_t waiting_count;
    thread *running; /* until its time passes the deadline, whatever the batches */
    uint64_t deadline;
    cmi_map cores;
    const char *codec;
} directory;

/* The length of the name up to the end of its last `.trace` or `.memtrace`, or 0. */
static size_t labelled_length(const char *name)
{
    size_t length = 0;
    for (const char *dot = strchr(name, '.'); dot; dot = strchr(dot + 1, '.')) {
        cmi_span part = {dot + 1, dot + 1 + strcspn(dot + 1, ".")};
        if (cmi_span_among(part, "trace memtrace"))
            length = (size_t)(part.end - name);
    }
    return length;
}

static bool is_companion(const char *name)
{
    cmi_span stem = {name, name + strcspn(name, ".")};
    return *name == '.' ||
           cmi_span_among(stem, "cpu_schedule serial_schedule modules encodings funclist v2p");
}

static cm_status add_file(cmi_reader *reader, const char *folder, const char *name)
{
    directory *dir = reader->state;
    if (is_companion(name))
        return CM_OK;
    if (dir->count == MOST_THREADS)
        return cmi_fail(CM_ERROR_LIMIT, "holds more threads than the limit of %d", MOST_THREADS);
    CMI_TRY(cmi_reserve(&dir->threads, &dir->capacity, dir->count + 1, sizeof *dir->threads));
    char *path = cmi_path_join(folder, name);
    if (!path)
        return CM_ERROR_MEMORY;
    dir->threads[dir->count++] = (thread){.path = path, .name = path + strlen(folder) + 1};
    return CM_OK;
}

static cm_status list_folder(cmi_reader *reader, const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return cmi_fail_system(errno, "cannot list the directory");
    cm_status status = CM_OK;
    while (status == CM_OK) {
        errno = 0;
        const struct dirent *item = readdir(listing);
        if (!item && errno == 0)
            break;
        status = item ? add_file(reader, folder, item->d_name)
                      : cmi_fail_system(errno, "cannot list the directory");
    }
    closedir(listing);
    return status;
}

/* The directory of a whole run has the threads under `trace`. */
static cm_status list_threads(cmi_reader *reader)
{
    char *inner = cmi_path_join(reader->path, "trace");
    if (!inner)
        return CM_ERROR_MEMORY;
    struct stat found;
    bool is_run = stat(inner, &found) == 0 && S_ISDIR(found.st_mode);
    cm_status status = list_folder(reader, is_run ? inner : reader->path);
    free(inner);
    return status;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const thread *)a)->name, ((const thread *)b)->name);
}

static cm_status refuse_copies(const directory *dir)
{
    for (size_t i = 1; i < dir->count; i++) {
        const char *a = dir->threads[i - 1].name;
        const char *b = dir->threads[i].name;
        size_t length = labelled_length(a);
        if (length > 0 && length == labelled_length(b) && memcmp(a, b, length) == 0)
            return cmi_fail(CM_ERROR_FORMAT, "%s and %s are the same thread; move one away", a, b);
    }
    return CM_OK;
}

static void close_thread(thread *t)
{
    cmi_stream_close(t->decoder.stream);
    t->decoder.stream = NULL;
}

/* A file of a core is numbered as a thread would be, under an id that no thread has. */
static cm_status number_core(directory *dir, thread *t)
{
    uint64_t id = UINT64_MAX - 1 - (uint64_t)(t - dir->threads);
    return cmi_core_of_thread(&dir->cores, id, &t->decoder.core);
}

static cm_status open_thread(directory *dir, thread *t)
{
    CMI_TRY(cmi_stream_open(t->path, &t->decoder.stream));
    cmi_stream *stream = t->decoder.stream;
    t->bytes = stream->size;
    cm_status status = cmi_stream_decompress(stream, t->path);
    if (status == CM_OK)
        status = cmi_dr_start(&t->decoder, stream, &dir->cores);
    if (status == CM_OK && t->decoder.is_core)
        status = number_core(dir, t);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", t->name);
    if (!dir->codec)
        dir->codec = stream->codec;
    return CM_OK;
}

static bool is_regular_file(const char *path)
{
    struct stat found;
    return stat(path, &found) == 0 && S_ISREG(found.st_mode);
}

/* Reads the header. A file whose name does not say that it is a trace may turn out to be none. */
static cm_status examine(directory *dir, thread *t, bool *is_trace)
{
    bool must_be_trace = labelled_length(t->name) > 0;
    *is_trace = false;
    if (!must_be_trace && !is_regular_file(t->path))
        return CM_OK;
    cm_status status = open_thread(dir, t);
    close_thread(t);
    *is_trace = status == CM_OK;
    bool is_foreign = status == CM_ERROR_FORMAT || status == CM_ERROR_UNSUPPORTED;
    return is_foreign && !must_be_trace ? CM_OK : status;
}

static cm_status keep_traces(cmi_reader *reader)
{
    directory *dir = reader->state;
    for (size_t i = 0; i < dir->count;) {
        thread *t = &dir->threads[i];
        bool is_trace;
        CMI_TRY(examine(dir, t, &is_trace));
        if (is_trace) {
            i++;
            continue;
        }
        cmi_reader_warn(reader, "skipped %s, which is no drmemtrace file", t->name);
        free(t->path);
        memmove(t, t + 1, (--dir->count - i) * sizeof *t);
    }
    return CM_OK;
}

static bool comes_before(const directory *dir, size_t a, size_t b)
{
    uint64_t time_a = dir->threads[a].decoder.timestamp;
    uint64_t time_b = dir->threads[b].decoder.timestamp;
    return time_a != time_b ? time_a < time_b : a < b;
}

static void add_waiting(directory *dir, size_t index)
{
    size_t at = dir->waiting_count++;
    for (; at > 0 && comes_before(dir, index, dir->waiting[(at - 1) / 2]); at = (at - 1) / 2)
        dir->waiting[at] = dir->waiting[(at - 1) / 2];
    dir->waiting[at] = index;
}

static size_t take_earliest(directory *dir)
{
    size_t *heap = dir->waiting;
    size_t earliest = heap[0];
    size_t last = heap[--dir->waiting_count];
    size_t at = 0;
    for (size_t child = 1; child < dir->waiting_count; at = child, child = 2 * at + 1) {
        child += child + 1 < dir->waiting_count && comes_before(dir, heap[child + 1], heap[child]);
        if (comes_before(dir, last, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return earliest;
}

static cm_status open_directory(cmi_reader *reader)
{
    directory *dir = reader->state;
    CMI_TRY(list_threads(reader));
    if (dir->count > 0)
        qsort(dir->threads, dir->count, sizeof *dir->threads, compare_names);
    CMI_TRY(refuse_copies(dir));
    CMI_TRY(keep_traces(reader));
    if (dir->count == 0)
        return cmi_fail(CM_ERROR_FORMAT,
                        "is a directory with no drmemtrace files, such as "
                        "drmemtrace.APP.TID.NNNN.trace.zip; of a run with windows, name one");
    dir->waiting = cmi_alloc(dir->count, sizeof *dir->waiting);
    if (!dir->waiting)
        return CM_ERROR_MEMORY;
    for (size_t i = 0; i < dir->count; i++)
        add_waiting(dir, i);
    return CM_OK;
}

/* The thread that is furthest behind runs for as long as it stays so. */
static void start_turn(directory *dir)
{
    dir->running = &dir->threads[take_earliest(dir)];
    dir->deadline =
        dir->waiting_count > 0 ? dir->threads[dir->waiting[0]].decoder.timestamp : UINT64_MAX;
}

static void end_turn(directory *dir)
{
    thread *t = dir->running;
    dir->running = NULL;
    if (t->decoder.ended) {
        close_thread(t);
    } else {
        cmi_stream_park(t->decoder.stream, t->path);
        add_waiting(dir, (size_t)(t - dir->threads));
    }
}

static cm_status read_directory(cmi_reader *reader, cmi_batch *batch)
{
    directory *dir = reader->state;
    while (cmi_dr_has_room(batch) && (dir->running || dir->waiting_count > 0)) {
        if (!dir->running)
            start_turn(dir);
        thread *t = dir->running;
        if (!t->decoder.stream)
            CMI_TRY(open_thread(dir, t));
        cm_status status = cmi_dr_decode(&t->decoder, reader, dir->deadline, batch);
        if (status != CM_OK)
            return cmi_fail_at(status, "%s", t->name);
        if (t->decoder.ended || t->decoder.timestamp > dir->deadline)
            end_turn(dir);
    }
    return CM_OK;
}

static void describe_directory(const cmi_reader *reader, cm_trace_info *info)
{
    const directory *dir = reader->state;
    if (dir->codec)
        info->codec = dir->codec;
    info->bytes = 0;
    for (const thread *t = dir->threads; t < dir->threads + dir->count; t++) {
        uint64_t done = t->decoder.ended ? t->bytes : 0;
        uint64_t total = t->bytes;
        if (t->decoder.stream)
            cmi_stream_progress(t->decoder.stream, &done, &total);
        info->bytes_read += done;
        info->bytes += total;
    }
}

static void close_directory(cmi_reader *reader)
{
    directory *dir = reader->state;
    for (size_t i = 0; i < dir->count; i++) {
        close_thread(&dir->threads[i]);
        free(dir->threads[i].path);
    }
    free(dir->threads);
    free(dir->waiting);
    cmi_map_clear(&dir->cores);
}

const cmi_format cmi_format_drmemtrace_directory = {
    .name = "drmemtrace",
    .state_size = sizeof(directory),
    .open = open_directory,
    .read = read_directory,
    .close = close_directory,
    .describe = describe_directory,
};
