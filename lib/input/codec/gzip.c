#include "input/codec/codec.h"

#ifdef CMI_HAVE_ZLIB

#define ZLIB_CONST
#include <zlib.h>

enum {
    WITH_GZIP_HEADER = 16,
    MEMORY_LEVEL = 8 /* zlib's default */
};

static cm_status started(int result)
{
    return result == Z_OK ? CM_OK : cmi_fail(CM_ERROR_MEMORY, "out of memory for zlib");
}

static cm_status start_decoding(void *state)
{
    return started(inflateInit2((z_stream *)state, MAX_WBITS + WITH_GZIP_HEADER));
}

static cm_status start_encoding(void *state)
{
    return started(deflateInit2((z_stream *)state, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
                                MAX_WBITS + WITH_GZIP_HEADER, MEMORY_LEVEL, Z_DEFAULT_STRATEGY));
}

static cm_status step(z_stream *z, cmi_flow *flow, int (*code)(z_stream *, int))
{
    z->next_in = flow->in;
    z->avail_in = (uInt)(flow->in_end - flow->in);
    z->next_out = flow->out;
    z->avail_out = (uInt)(flow->out_end - flow->out);
    int result = code(z, flow->is_last ? Z_FINISH : Z_NO_FLUSH);
    flow->in = z->next_in;
    flow->out = z->next_out;
    flow->finished = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return CM_OK;
    return cmi_fail(result == Z_MEM_ERROR ? CM_ERROR_MEMORY : CM_ERROR_FORMAT, "%s",
                    z->msg ? z->msg : zError(result));
}

static cm_status decode(void *state, cmi_flow *flow)
{
    return step(state, flow, inflate);
}

static cm_status encode(void *state, cmi_flow *flow)
{
    return step(state, flow, deflate);
}

static void stop_decoding(void *state)
{
    inflateEnd(state);
}

static void stop_encoding(void *state)
{
    deflateEnd(state);
}

const cmi_coder cmi_gzip_decoder = {sizeof(z_stream), start_decoding, decode, stop_decoding};
const cmi_coder cmi_gzip_encoder = {sizeof(z_stream), start_encoding, encode, stop_encoding};

#endif
