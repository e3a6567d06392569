#include "hierarchy/tap.h"

#include "base/alloc.h"
#include "base/error.h"
#include "base/sized.h"
#include "hierarchy/hierarchy.h"

static void call_listener(cmi_back *back)
{
    cmi_tap *tap = back->tap;
    if (*back->fault == CMI_IN_LISTENER)
        return;
    if (tap->count != 0 && tap->status == CM_OK && *back->fault == CM_OK) {
        *back->fault = CMI_IN_LISTENER;
        cm_status status = tap->hear(tap->context, tap->requests, tap->count);
        *back->fault = CM_OK;
        tap->status = (unsigned)status <= CM_ERROR_CANCELLED ? status : CM_ERROR_ARGUMENT;
    }
    tap->count = 0;
}

void cmi_tap_add(cmi_back *back, const cmi_event *cause, cm_request_kind kind, uint64_t address,
                 uint64_t size)
{
    cmi_tap *tap = back->tap;
    bool has_pc = back->rules.finds_pcs;
    tap->requests[tap->count++] = (cm_request){
        .address = address,
        .pc = has_pc ? cmi_back_pc_of(back, cause) : 0,
        .position = tap->has_positions && tap->begun != 0 ? tap->begun - 1 : 0,
        .size = (uint32_t)size,
        .core = cause->core,
        .kind = (uint8_t)kind,
        .cause = has_pc ? cause->origin & CMI_ORIGIN_KIND : 0,
    };
    if (tap->count == CMI_TAP_BATCH)
        call_listener(back);
}

cm_status cmi_tap_deliver(cmi_back *back)
{
    if (!back->tap)
        return CM_OK;
    call_listener(back);
    cm_status status = back->tap->status;
    if (status == CM_OK || back->tap->sets_error)
        return status;
    return cmi_fail(status, "the listener to the requests has stopped");
}

static cm_status make_tap(const cm_hierarchy *h, cm_listen_options ours, cmi_tap **out)
{
    unsigned levels = h->config.chains[CMI_CACHES].levels, level = ours.level ? ours.level : levels;
    if (level == 0 || level > levels)
        return cmi_fail(CM_ERROR_ARGUMENT, "there is no level %u: the caches have %u", level,
                        levels);
    if (h->state->has_summary)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "a summary absorbs requests, so they cannot be heard; keep a journal");
    cmi_tap *tap = *out = cmi_alloc(1, sizeof *tap);
    if (!tap)
        return CM_ERROR_MEMORY;
    tap->level = level - 1;
    tap->is_last = level == levels;
    tap->has_positions = ours.positions;
    return CM_OK;
}

cm_status cm_hierarchy_listen_requests(cm_hierarchy *h, const cm_listen_options *options,
                                       cm_request_fn listener, void *context)
{
    CMI_REQUIRE(h);
    cmi_tap *tap = NULL;
    cm_listen_options ours;
    CMI_TRY(cmi_sized_read(&ours, options));
    CMI_TRY(listener ? cmi_state_require_sound(h->state) : cmi_hierarchy_require_idle(h));
    if (listener) {
        CMI_TRY(make_tap(h, ours, &tap));
        tap->hear = listener;
        tap->context = context;
    }
    cmi_hierarchy_close_fronts(h);
    free(h->tap);
    h->tap = tap;
    h->dates_requests = ours.positions;
    cmi_hierarchy_open_fronts(h);
    return CM_OK;
}
