/*
 * A directory with a drmemtrace file for each thread, which are interleaved by their timestamps. A
 * file is open only from its first timestamp to its end, so memory follows the live threads.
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

#define EXTENSION ".trace"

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
    thread *running; /* until its time passes the deadline, whatever the batches */
    uint64_t deadline;
    cmi_map cores;
    const char *codec;
} directory;

/* The length of the name up to the end of its last `.trace`, or 0 if it is not a thread's. */
static size_t stem_length(const char *name)
{
    size_t length = 0;
    for (const char *at = name; (at = strstr(at, EXTENSION));) {
        at += strlen(EXTENSION);
        if (*at == '\0' || *at == '.')
            length = (size_t)(at - name);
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
    if (stem_length(name) == 0) {
        cmi_reader_warn(reader, "skipped %s, whose name lacks " EXTENSION, name);
        return CM_OK;
    }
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
        if (stem_length(a) == stem_length(b) && memcmp(a, b, stem_length(a)) == 0)
            return cmi_fail(CM_ERROR_FORMAT, "%s and %s are the same thread; move one away", a, b);
    }
    return CM_OK;
}

static void close_thread(thread *t)
{
    cmi_stream_close(t->decoder.stream);
    t->decoder.stream = NULL;
}

static cm_status open_thread(directory *dir, thread *t)
{
    CMI_TRY(cmi_stream_open(t->path, &t->decoder.stream));
    cmi_stream *stream = t->decoder.stream;
    t->bytes = stream->size;
    cm_status status = cmi_stream_decompress(stream, t->path);
    if (status == CM_OK)
        status = cmi_dr_start(&t->decoder, stream, &dir->cores);
    if (status != CM_OK)
        return cmi_fail_at(status, "%s", t->name);
    if (!dir->codec)
        dir->codec = stream->codec;
    return CM_OK;
}

static cm_status open_directory(cmi_reader *reader)
{
    directory *dir = reader->state;
    CMI_TRY(list_threads(reader));
    if (dir->count == 0)
        return cmi_fail(CM_ERROR_FORMAT, "is a directory with no drmemtrace files, which are named "
                                         "like drmemtrace.APP.TID.NNNN.trace.zip");
    qsort(dir->threads, dir->count, sizeof *dir->threads, compare_names);
    CMI_TRY(refuse_copies(dir));
    for (size_t i = 0; i < dir->count; i++) {
        CMI_TRY(open_thread(dir, &dir->threads[i]));
        close_thread(&dir->threads[i]);
    }
    return CM_OK;
}

/* The thread that is furthest behind, or null, and the time up to which it stays so. */
static thread *earliest_thread(const directory *dir, uint64_t *deadline)
{
    thread *earliest = NULL;
    *deadline = UINT64_MAX;
    for (thread *t = dir->threads; t < dir->threads + dir->count; t++) {
        if (t->decoder.ended)
            continue;
        thread *later = t;
        if (!earliest || t->decoder.timestamp < earliest->decoder.timestamp) {
            later = earliest;
            earliest = t;
        }
        if (later)
            *deadline = cmi_min(*deadline, later->decoder.timestamp);
    }
    return earliest;
}

static cm_status read_directory(cmi_reader *reader, cmi_batch *batch)
{
    directory *dir = reader->state;
    while (cmi_dr_has_room(batch)) {
        if (!dir->running)
            dir->running = earliest_thread(dir, &dir->deadline);
        thread *t = dir->running;
        if (!t)
            break;
        if (!t->decoder.stream)
            CMI_TRY(open_thread(dir, t));
        cm_status status = cmi_dr_decode(&t->decoder, reader, dir->deadline, batch);
        if (status != CM_OK)
            return cmi_fail_at(status, "%s", t->name);
        if (t->decoder.ended)
            close_thread(t);
        if (t->decoder.ended || t->decoder.timestamp > dir->deadline)
            dir->running = NULL;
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
