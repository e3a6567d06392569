#include "recording.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stream.h"
#include "transcriber.h"

static struct {
    char *path; /* absolute, because the program may change its directory */
    cm_writer *writer;
    cmi_transcriber *transcriber;
    volatile uint64_t *shared_position; /* may be null */
} recording;

__attribute__((format(printf, 1, 2))) _Noreturn static void fail(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    fputs("cachemerge: ", stderr);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
    if (recording.path)
        unlink(recording.path);
    _exit(EXIT_TROUBLE);
}

static void check(cm_status status)
{
    if (status != CM_OK)
        fail("%s", cm_last_error());
}

/* The program shares our descriptors and may close or replace any, so none is kept open. */
static cm_status append(void *context, const void *bytes, size_t size)
{
    (void)context;
    FILE *file = fopen(recording.path, "r+e");
    if (!file || fseeko(file, 0, SEEK_END) != 0 || fwrite(bytes, 1, size, file) != size ||
        fclose(file) != 0)
        fail("cannot write %s: %s", recording.path, strerror(errno));
    return CM_OK;
}

static void share_position(int descriptor)
{
    size_t size = sizeof *recording.shared_position;
    void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (shared == MAP_FAILED || ftruncate(descriptor, (off_t)size) != 0)
        fail("progress=%d: %s", descriptor, strerror(errno));
    recording.shared_position = shared;
    close(descriptor);
}

void recording_start(const options *wanted)
{
    if (wanted->progress != NO_PROGRESS)
        share_position((int)wanted->progress);
    /* A failure would remove a device, or whatever else it is. */
    struct stat old;
    if (stat(wanted->out, &old) == 0 && !S_ISREG(old.st_mode))
        fail("cannot create %s: it exists, and is not a regular file", wanted->out);
    FILE *file = fopen(wanted->out, "we");
    if (!file || fclose(file) != 0 || !(recording.path = realpath(wanted->out, NULL)))
        fail("cannot create %s: %s", wanted->out, strerror(errno));
    check(cm_writer_from_sink(append, NULL, NULL, &recording.writer));
    check(cmi_transcriber_new(recording.writer, wanted->from, wanted->to, recording_warn,
                              &recording.transcriber));
}

bool recording_take(ring_chunk *chunk, uint64_t position)
{
    bool is_finished;
    check(cmi_transcribe(recording.transcriber, chunk, &is_finished));
    chunk->used = 0;
    if (recording.shared_position)
        *recording.shared_position = position;
    if (is_finished) {
        cmi_transcriber_free(recording.transcriber);
        cm_writer_free(recording.writer);
    }
    return is_finished;
}

void recording_flush(void)
{
    check(cm_writer_flush(recording.writer));
}

void recording_warn(const char *text)
{
    fprintf(stderr, "cachemerge: warning: %s\n", text);
}
