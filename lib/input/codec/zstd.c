#include <zstd.h>
#include <zstd_errors.h>

#include "input/codec/codec.h"

typedef struct decoder {
    ZSTD_DCtx *context;
} decoder;

static cm_status start_decoding(void *state)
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

static cm_status status_of(size_t result)
{
    if (!ZSTD_isError(result))
        return CM_OK;
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
        return cmi_fail(CM_ERROR_LIMIT, "its window is past the limit of 2 GiB");
    bool no_memory = ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation;
    return cmi_fail(no_memory ? CM_ERROR_MEMORY : CM_ERROR_FORMAT, "%s", ZSTD_getErrorName(result));
}

static cm_status decode(void *state, cmi_flow *flow)
{
    ZSTD_inBuffer in = {flow->in, (size_t)(flow->in_end - flow->in), 0};
    ZSTD_outBuffer out = {flow->out, (size_t)(flow->out_end - flow->out), 0};
    size_t result = ZSTD_decompressStream(((decoder *)state)->context, &out, &in);
    flow->in += in.pos;
    flow->out += out.pos;
    flow->finished = result == 0;
    return status_of(result);
}

static void stop_decoding(void *state)
{
    ZSTD_freeDCtx(((decoder *)state)->context);
}

typedef struct encoder {
    ZSTD_CCtx *context;
} encoder;

static cm_status start_encoding(void *state)
{
    encoder *e = state;
    e->context = ZSTD_createCCtx();
    if (!e->context)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for libzstd");
    ZSTD_CCtx_setParameter(e->context, ZSTD_c_checksumFlag, 1);
    return CM_OK;
}

static cm_status encode(void *state, cmi_flow *flow)
{
    ZSTD_inBuffer in = {flow->in, (size_t)(flow->in_end - flow->in), 0};
    ZSTD_outBuffer out = {flow->out, (size_t)(flow->out_end - flow->out), 0};
    size_t result = ZSTD_compressStream2(((encoder *)state)->context, &out, &in,
                                         flow->is_last ? ZSTD_e_end : ZSTD_e_continue);
    flow->in += in.pos;
    flow->out += out.pos;
    flow->finished = flow->is_last && result == 0;
    return status_of(result);
}

static void stop_encoding(void *state)
{
    ZSTD_freeCCtx(((encoder *)state)->context);
}

const cmi_coder cmi_zstd_decoder = {sizeof(decoder), start_decoding, decode, stop_decoding};
const cmi_coder cmi_zstd_encoder = {sizeof(encoder), start_encoding, encode, stop_encoding};
