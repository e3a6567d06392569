#include "input/codec/codec.h"

#ifdef CMI_HAVE_BZIP2

#include <bzlib.h>

static cm_status start_bzip2(void *state)
{
    if (BZ2_bzDecompressInit(state, 0, 0) != BZ_OK)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for libbz2");
    return CM_OK;
}

static cm_status step_bzip2(void *state, cmi_flow *flow)
{
    bz_stream *bz = state;
    bz->next_in = (char *)flow->in;
    bz->avail_in = (unsigned)(flow->in_end - flow->in);
    bz->next_out = (char *)flow->out;
    bz->avail_out = (unsigned)(flow->out_end - flow->out);
    int result = BZ2_bzDecompress(bz);
    flow->in = (const uint8_t *)bz->next_in;
    flow->out = (uint8_t *)bz->next_out;
    flow->finished = result == BZ_STREAM_END;
    if (result == BZ_OK || result == BZ_STREAM_END)
        return CM_OK;
    if (result == BZ_MEM_ERROR)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory");
    return cmi_fail(CM_ERROR_FORMAT, "it is damaged");
}

static void stop_bzip2(void *state)
{
    BZ2_bzDecompressEnd(state);
}

const cmi_decoder cmi_bzip2_decoder = {sizeof(bz_stream), start_bzip2, step_bzip2, stop_bzip2};

#endif
