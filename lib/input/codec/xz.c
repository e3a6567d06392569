#include "input/codec/codec.h"

#ifdef CMI_HAVE_LZMA

#include <lzma.h>

/* Above the largest dictionary that xz can write, 1.5 GiB. */
#define MEMORY_LIMIT ((uint64_t)2 << 30)

/* The highest preset with the fast match finder. The default, 6, is many times slower on traces. */
enum {
    PRESET = 3
};

static cm_status started(lzma_ret result)
{
    return result == LZMA_OK ? CM_OK : cmi_fail(CM_ERROR_MEMORY, "out of memory for liblzma");
}

static cm_status start_decoding(void *state)
{
    return started(lzma_stream_decoder(state, MEMORY_LIMIT, 0));
}

static cm_status start_encoding(void *state)
{
    return started(lzma_easy_encoder(state, PRESET, LZMA_CHECK_CRC64));
}

static cm_status step_xz(void *state, cmi_flow *flow)
{
    lzma_stream *xz = state;
    xz->next_in = flow->in;
    xz->avail_in = (size_t)(flow->in_end - flow->in);
    xz->next_out = flow->out;
    xz->avail_out = (size_t)(flow->out_end - flow->out);
    lzma_ret result = lzma_code(xz, flow->is_last ? LZMA_FINISH : LZMA_RUN);
    flow->in = xz->next_in;
    flow->out = xz->next_out;
    flow->finished = result == LZMA_STREAM_END;
    switch (result) {
    case LZMA_OK:
    case LZMA_STREAM_END:
    case LZMA_BUF_ERROR:
        return CM_OK;
    case LZMA_MEM_ERROR:
        return cmi_fail(CM_ERROR_MEMORY, "out of memory");
    case LZMA_MEMLIMIT_ERROR:
        return cmi_fail(CM_ERROR_LIMIT, "it needs more than the limit of 2 GiB of memory");
    case LZMA_OPTIONS_ERROR:
        return cmi_fail(CM_ERROR_FORMAT, "it is damaged, or too new for this liblzma");
    default:
        return cmi_fail(CM_ERROR_FORMAT, "it is damaged");
    }
}

static void stop_xz(void *state)
{
    lzma_end(state);
}

const cmi_coder cmi_xz_decoder = {sizeof(lzma_stream), start_decoding, step_xz, stop_xz};
const cmi_coder cmi_xz_encoder = {sizeof(lzma_stream), start_encoding, step_xz, stop_xz};

#endif
