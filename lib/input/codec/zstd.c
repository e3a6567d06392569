#include <zstd.h>
#include <zstd_errors.h>

#include "input/codec/codec.h"

typedef struct decoder {
    ZSTD_DCtx *context;
} decoder;

static cm_status start_zstd(void *state)
{
    decoder *d = state;
    d->context = ZSTD_createDCtx();
    if (!d->context)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for libzstd");
    /* Traces are often packed with --long, whose window the default limit refuses. */
    ZSTD_DCtx_setParameter(d->context, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return CM_OK;
}

static cm_status step_zstd(void *state, cmi_flow *flow)
{
    ZSTD_inBuffer in = {flow->in, (size_t)(flow->in_end - flow->in), 0};
    ZSTD_outBuffer out = {flow->out, (size_t)(flow->out_end - flow->out), 0};
    size_t result = ZSTD_decompressStream(((decoder *)state)->context, &out, &in);
    flow->in += in.pos;
    flow->out += out.pos;
    flow->finished = result == 0;
    if (!ZSTD_isError(result))
        return CM_OK;
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
        return cmi_fail(CM_ERROR_LIMIT, "its window is past the limit of 2 GiB");
    bool no_memory = ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation;
    return cmi_fail(no_memory ? CM_ERROR_MEMORY : CM_ERROR_FORMAT, "%s", ZSTD_getErrorName(result));
}

static void stop_zstd(void *state)
{
    ZSTD_freeDCtx(((decoder *)state)->context);
}

const cmi_decoder cmi_zstd_decoder = {sizeof(decoder), start_zstd, step_zstd, stop_zstd};
