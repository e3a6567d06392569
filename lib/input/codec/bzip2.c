#include "input/codec/codec.h"

#ifdef CMI_HAVE_BZIP2

#include <bzlib.h>

enum {
    BLOCK_SIZE = 9 /* in 100 kB, as bzip2 itself has it */
};

static cm_status started(int result)
{
    return result == BZ_OK ? CM_OK : cmi_fail(CM_ERROR_MEMORY, "out of memory for libbz2");
}

static cm_status start_decoding(void *state)
{
    return started(BZ2_bzDecompressInit(state, 0, 0));
}

static cm_status start_encoding(void *state)
{
    return started(BZ2_bzCompressInit(state, BLOCK_SIZE, 0, 0));
}

static void lend_buffers(bz_stream *bz, const cmi_flow *flow)
{
    bz->next_in = (char *)flow->in;
    bz->avail_in = (unsigned)(flow->in_end - flow->in);
    bz->next_out = (char *)flow->out;
    bz->avail_out = (unsigned)(flow->out_end - flow->out);
}

static cm_status take_result(const bz_stream *bz, cmi_flow *flow, int result)
{
    flow->in = (const uint8_t *)bz->next_in;
    flow->out = (uint8_t *)bz->next_out;
    flow->finished = result == BZ_STREAM_END;
    if (result >= BZ_OK)
        return CM_OK;
    if (result == BZ_MEM_ERROR)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory");
    return cmi_fail(CM_ERROR_FORMAT, "it is damaged");
}

static cm_status decode(void *state, cmi_flow *flow)
{
    lend_buffers(state, flow);
    return take_result(state, flow, BZ2_bzDecompress(state));
}

static cm_status encode(void *state, cmi_flow *flow)
{
    lend_buffers(state, flow);
    return take_result(state, flow, BZ2_bzCompress(state, flow->is_last ? BZ_FINISH : BZ_RUN));
}

static void stop_decoding(void *state)
{
    BZ2_bzDecompressEnd(state);
}

static void stop_encoding(void *state)
{
    BZ2_bzCompressEnd(state);
}

const cmi_coder cmi_bzip2_decoder = {sizeof(bz_stream), start_decoding, decode, stop_decoding};
const cmi_coder cmi_bzip2_encoder = {sizeof(bz_stream), start_encoding, encode, stop_encoding};

#endif
