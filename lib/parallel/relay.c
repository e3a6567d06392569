/*
 * Reading stays with the caller, because a host's source expects that, and because a thread that
 * waits on a silent pipe could not be stopped.
 */
#include "parallel/relay.h"

#include <string.h>

#include "base/compiler.h"
#include "base/thread.h"
#include "input/fault.h"

enum {
    PARCELS = 8,
    PARCEL_REFERENCES = 1 << 14, /* enough that waking a thread costs little beside them */
    PARCEL_BATCHES = 64
};

/* It keeps the trace's batches apart, so that the consumer sees the calls of one thread. */
typedef struct parcel {
    cm_ref *refs;
    size_t capacity;
    size_t batch_count;
    size_t starts[PARCEL_BATCHES + 1];
} parcel;

typedef struct relay {
    cmi_consumer *consume;
    void *context;
    pthread_mutex_t lock;
    pthread_cond_t changed; /* only one side ever waits: the ring is not both full and empty */
    uint64_t sent;
    uint64_t consumed;
    bool has_ended;  /* no more will be sent */
    cmi_fault fault; /* of the consumer; set under the lock */
    parcel ring[PARCELS];
} relay;

static cm_status consume_parcel(const relay *r, const parcel *p)
{
    for (size_t i = 0; i < p->batch_count; i++)
        CMI_TRY(r->consume(r->context, p->refs + p->starts[i], p->starts[i + 1] - p->starts[i]));
    return CM_OK;
}

static void *consume_parcels(void *context)
{
    relay *r = context;
    pthread_mutex_lock(&r->lock);
    while (r->fault.status == CM_OK && (r->consumed < r->sent || !r->has_ended)) {
        if (r->consumed == r->sent) {
            pthread_cond_wait(&r->changed, &r->lock);
            continue;
        }
        pthread_mutex_unlock(&r->lock);
        cm_status status = consume_parcel(r, &r->ring[r->consumed % PARCELS]);
        pthread_mutex_lock(&r->lock);
        cmi_fault_keep(&r->fault, status);
        r->consumed++;
        pthread_cond_signal(&r->changed);
    }
    pthread_mutex_unlock(&r->lock);
    return NULL;
}

/* After a fault, the parcel holds what came before it. */
static cm_status pack(parcel *p, cmi_window_run *run, bool *has_ended)
{
    size_t size = 0;
    for (p->batch_count = 0; p->batch_count < PARCEL_BATCHES && size < PARCEL_REFERENCES;) {
        const cm_ref *refs;
        size_t count;
        CMI_TRY(cmi_window_next(run, &refs, &count));
        *has_ended = count == 0;
        if (*has_ended)
            break;
        CMI_TRY(cmi_reserve(&p->refs, &p->capacity, size + count, sizeof *refs));
        memcpy(p->refs + size, refs, count * sizeof *refs);
        size += count;
        p->starts[++p->batch_count] = size;
    }
    return CM_OK;
}

/* Sends a parcel, waits for room for the next, and tells whether there should be one. */
static bool send_parcel(relay *r, bool is_last)
{
    pthread_mutex_lock(&r->lock);
    r->sent++;
    r->has_ended = is_last;
    pthread_cond_signal(&r->changed);
    while (r->sent - r->consumed == PARCELS && r->fault.status == CM_OK)
        pthread_cond_wait(&r->changed, &r->lock);
    bool goes_on = !is_last && r->fault.status == CM_OK;
    pthread_mutex_unlock(&r->lock);
    return goes_on;
}

static cm_status run_relay(relay *r, cmi_window_run *run)
{
    pthread_t thread;
    if (cmi_threads_with_room(2) < 2 ||
        cmi_thread_start(&thread, consume_parcels, r, 2, 2) != CM_OK)
        return cmi_window_feed(run, r->consume, r->context);
    cm_status status;
    bool has_ended = false;
    do
        status = pack(&r->ring[r->sent % PARCELS], run, &has_ended);
    while (send_parcel(r, has_ended || status != CM_OK));
    pthread_join(thread, NULL);

    CMI_TRY(cmi_fault_raise(&r->fault)); /* it came of earlier references than the reader's */
    return status;
}

cm_status cmi_relay(cmi_window_run *run, cmi_consumer *consume, void *context)
{
    relay r = {.consume = consume,
               .context = context,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .changed = PTHREAD_COND_INITIALIZER};
    cm_status status = run_relay(&r, run);
    for (size_t i = 0; i < PARCELS; i++)
        free(r.ring[i].refs);
    cmi_fault_clear(&r.fault);
    pthread_cond_destroy(&r.changed);
    pthread_mutex_destroy(&r.lock);
    return status;
}
