/* Writes the requests that leave a level as a trace. */
#include <cachemerge/request.h>

#include "base/sized.h"
#include "hierarchy/hierarchy.h"
#include "trace/window.h"
#include "trace/writer/writer.h"

enum {
    BATCH = 1024,
    LONGEST_PIECE = 1 << 15 /* no line lies across a multiple of this */
};

typedef struct transcript {
    cm_writer *writer;
    cm_status status;  /* of the writer */
    uint64_t position; /* one past the last instruction that has been written */
    bool has_pcs;
    cm_ref mark; /* the last one */
    size_t count;
    cm_ref refs[BATCH];
} transcript;

static cm_status drain(transcript *t)
{
    if (t->status == CM_OK)
        t->status = cm_writer_write(t->writer, t->refs, t->count);
    t->count = 0;
    return t->status;
}

static void put(transcript *t, cm_ref ref)
{
    t->refs[t->count++] = ref;
    if (t->count == BATCH)
        drain(t);
}

/* Gives `ref` the instructions up to `end`, after marks for those that it cannot carry. */
static void put_at(transcript *t, cm_ref ref, uint64_t end)
{
    uint64_t left = end > t->position ? end - t->position : 0;
    t->position += left;
    for (; left > UINT16_MAX; left -= UINT16_MAX)
        put(t, (cm_ref){.instructions = UINT16_MAX, .core = ref.core, .kind = CM_MARK});
    ref.instructions = (uint16_t)left;
    put(t, ref);
}

static void put_request(transcript *t, const cm_request *request, cm_kind kind, uint8_t flags)
{
    uint64_t end = request->position + 1, address = request->address, left = request->size;
    if (t->has_pcs &&
        (end > t->position || request->pc != t->mark.address || request->core != t->mark.core)) {
        t->mark = (cm_ref){.address = request->pc, .core = request->core, .kind = CM_MARK};
        put_at(t, t->mark, end);
    }
    do {
        uint16_t size = (uint16_t)cmi_min(left, LONGEST_PIECE - address % LONGEST_PIECE);
        put_at(t, (cm_ref){address, size, 0, request->core, (uint8_t)kind, flags}, end);
        address += size;
        left -= size;
    } while (left != 0);
}

static cm_status write_requests(void *context, const cm_request *requests, size_t count)
{
    transcript *t = context;
    for (const cm_request *next = requests; next < requests + count && t->status == CM_OK; next++) {
        uint8_t extent = next->size == 0 ? CM_REF_ALL_LINES : 0;
        switch ((cm_request_kind)next->kind) {
        case CM_REQUEST_READ:
        case CM_REQUEST_EXCLUSIVE_READ:
            put_request(t, next, CM_READ, 0);
            break;
        case CM_REQUEST_QUIET_READ:
            put_request(t, next, CM_READ, CM_REF_NO_PREFETCH);
            break;
        case CM_REQUEST_WRITE:
        case CM_REQUEST_WRITE_BACK:
            put_request(t, next, CM_WRITE, 0);
            break;
        case CM_REQUEST_CLEAN:
            put_request(t, next, CM_CLEAN, extent);
            break;
        case CM_REQUEST_INVALIDATE:
            put_request(t, next, CM_INVALIDATE, extent);
            break;
        case CM_REQUEST_UPGRADE:
        case CM_REQUEST_CLEAN_VICTIM:
            t->status = cmi_writer_lose(t->writer, 1U << CMI_LOSS_REQUEST, t->count);
            break;
        }
    }
    return t->status;
}

static cm_status run_filter(transcript *t, cm_hierarchy *h, cmi_window_run *run, bool flushes)
{
    /* An empty window places the hierarchy, so that positions have their origin. */
    run->options.struct_size = sizeof run->options;
    CMI_TRY(cm_warm_trace(h, run->trace, run->from, run->from, &run->options));
    t->position = cmi_time_span_end(&h->state->span);
    CMI_TRY(cm_warm_trace(h, run->trace, run->from, run->to, &run->options));
    if (flushes)
        CMI_TRY(cm_hierarchy_flush(h));
    uint64_t end = cmi_time_span_end(&h->state->span);
    if (end > t->position)
        put_at(t, (cm_ref){.kind = CM_MARK}, end);
    return drain(t);
}

cm_status cm_filter_trace(cm_hierarchy *h, cm_trace *trace, uint64_t from, uint64_t to,
                          cm_writer *writer, const cm_filter_options *filter,
                          const cm_run_options *options)
{
    CMI_REQUIRE(h);
    CMI_REQUIRE(trace);
    CMI_REQUIRE(writer);
    cm_filter_options ours;
    cmi_window_run run = {.trace = trace, .from = from, .to = to};
    CMI_TRY(cmi_sized_read(&ours, filter));
    CMI_TRY(cmi_sized_read(&run.options, options));
    CMI_TRY(cmi_writer_refuse_own_input(writer, trace));

    transcript t = {.writer = writer, .has_pcs = cmi_wants_pcs(&h->config, CMI_CACHES)};
    cm_listen_options listening = {sizeof listening, ours.level, true};
    CMI_TRY(cm_hierarchy_listen_requests(h, &listening, write_requests, &t));
    h->tap->sets_error = true;
    cm_status status = run_filter(&t, h, &run, ours.flush);
    (void)cm_hierarchy_listen_requests(h, NULL, NULL, NULL);
    return status;
}
