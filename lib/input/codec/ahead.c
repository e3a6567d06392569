/* A filter that changes nothing, but reads its input on a second thread, some chunks ahead. */
#include <string.h>
#include <unistd.h>

#include "base/thread.h"
#include "input/codec/codec.h"

enum {
    CHUNK_COUNT = 8,
    CHUNK_SIZE = 256 * 1024
};

typedef struct chunk {
    size_t size; /* less than CHUNK_SIZE only in the last */
    uint8_t bytes[CHUNK_SIZE];
} chunk;

typedef struct ahead {
    cmi_source source;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t changed; /* only one side ever waits: the ring is not both full and empty */
    uint64_t made;          /* chunks */
    uint64_t used;
    bool stopping;

    size_t offset;   /* in the chunk that is being used */
    cmi_fault fault; /* follows the last chunk */
    chunk ring[CHUNK_COUNT];
} ahead;

static bool wait_for_room(ahead *a)
{
    pthread_mutex_lock(&a->lock);
    while (a->made - a->used == CHUNK_COUNT && !a->stopping)
        pthread_cond_wait(&a->changed, &a->lock);
    bool go_on = !a->stopping;
    pthread_mutex_unlock(&a->lock);
    return go_on;
}

static void wait_for_chunk(ahead *a)
{
    pthread_mutex_lock(&a->lock);
    while (a->made == a->used)
        pthread_cond_wait(&a->changed, &a->lock);
    pthread_mutex_unlock(&a->lock);
}

static void advance(ahead *a, uint64_t *chunks)
{
    pthread_mutex_lock(&a->lock);
    ++*chunks;
    pthread_cond_signal(&a->changed);
    pthread_mutex_unlock(&a->lock);
}

static void *produce(void *context)
{
    ahead *a = context;
    for (bool more = true; more && wait_for_room(a); advance(a, &a->made)) {
        chunk *c = &a->ring[a->made % CHUNK_COUNT];
        cmi_fault_keep(&a->fault, cmi_stream_read(a->source.input, c->bytes, CHUNK_SIZE, &c->size));
        more = c->size == CHUNK_SIZE;
    }
    return NULL;
}

static cm_status consume(cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got)
{
    ahead *a = (ahead *)source;
    if (!source->thread_owner)
        return cmi_stream_read(source->input, buffer, capacity, got);
    if (cmi_source_is_stranded(source))
        return cmi_fail(CM_ERROR_UNSUPPORTED, "its decoding thread did not survive fork(); open "
                                              "the trace again in this process");

    wait_for_chunk(a);
    const chunk *c = &a->ring[a->used % CHUNK_COUNT];
    *got = cmi_min(capacity, c->size - a->offset);
    memcpy(buffer, c->bytes + a->offset, *got);
    a->offset += *got;
    if (a->offset == CHUNK_SIZE) {
        a->offset = 0;
        advance(a, &a->used);
    }
    return *got == 0 ? cmi_fault_raise(&a->fault) : CM_OK;
}

static void stop(cmi_source *source)
{
    ahead *a = (ahead *)source;
    if (cmi_source_is_stranded(source)) {
        free(a);
        return;
    }
    if (source->thread_owner) {
        pthread_mutex_lock(&a->lock);
        a->stopping = true;
        pthread_cond_signal(&a->changed);
        pthread_mutex_unlock(&a->lock);
        pthread_join(a->thread, NULL);
    }
    pthread_cond_destroy(&a->changed);
    pthread_mutex_destroy(&a->lock);
    cmi_fault_clear(&a->fault);
    free(a);
}

cm_status cmi_stream_decode_ahead(cmi_stream *stream)
{
    uint64_t done;
    uint64_t total;
    cmi_stream_progress(stream, &done, &total);
    /* A thread that waits on a silent pipe could not be stopped. */
    if (!stream->codec || total == CM_UNBOUNDED || sysconf(_SC_NPROCESSORS_ONLN) < 2)
        return CM_OK;
    ahead *a = cmi_alloc(1, sizeof *a);
    if (!a)
        return CM_ERROR_MEMORY;
    a->source = (cmi_source){.read = consume, .close = stop};
    pthread_mutex_init(&a->lock, NULL);
    pthread_cond_init(&a->changed, NULL);
    CMI_TRY(cmi_stream_push(stream, &a->source));
    /* Without a thread, the caller decodes. */
    if (cmi_thread_start(&a->thread, produce, a, 2, 2) == CM_OK)
        a->source.thread_owner = getpid();
    return CM_OK;
}
