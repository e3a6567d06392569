#include "input/codec/codec.h"

#ifdef CMI_HAVE_ZLIB

#define ZLIB_CONST
#include <zlib.h>

enum {
    WITH_GZIP_HEADER = 16
};

static cm_status start_gzip(void *state)
{
    if (inflateInit2((z_stream *)state, MAX_WBITS + WITH_GZIP_HEADER) != Z_OK)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory for zlib");
    return CM_OK;
}

static cm_status step_gzip(void *state, cmi_flow *flow)
{
    z_stream *z = state;
    z->next_in = flow->in;
    z->avail_in = (uInt)(flow->in_end - flow->in);
    z->next_out = flow->out;
    z->avail_out = (uInt)(flow->out_end - flow->out);
    int result = inflate(z, Z_NO_FLUSH);
    flow->in = z->next_in;
    flow->out = z->next_out;
    flow->finished = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return CM_OK;
    return cmi_fail(result == Z_MEM_ERROR ? CM_ERROR_MEMORY : CM_ERROR_FORMAT, "%s",
                    z->msg ? z->msg : zError(result));
}

static void stop_gzip(void *state)
{
    inflateEnd(state);
}

const cmi_decoder cmi_gzip_decoder = {sizeof(z_stream), start_gzip, step_gzip, stop_gzip};

#endif
