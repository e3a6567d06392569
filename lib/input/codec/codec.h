/* Compression. A codec is one file here and a row in codec.c; codecs.mk finds its library. */
#ifndef CMI_INPUT_CODEC_CODEC_H
#define CMI_INPUT_CODEC_CODEC_H

#include "input/stream.h"

/* A coder uses input and makes output, and moves both pointers past them. */
typedef struct cmi_flow {
    const uint8_t *in;
    const uint8_t *in_end;
    uint8_t *out;
    uint8_t *out_end;
    bool finished; /* set once the compressed stream is complete and checked */
    bool is_last;  /* tells an encoder that the stream ends with this input */
} cmi_flow;

/* Decodes or encodes one compressed stream. It is started again for each one that follows. */
typedef struct cmi_coder {
    size_t state_size;
    cm_status (*start)(void *state); /* the state is zeroed; stop() follows only a success */
    cm_status (*step)(void *state, cmi_flow *flow);
    void (*stop)(void *state);
} cmi_coder;

extern const cmi_coder cmi_gzip_decoder;
extern const cmi_coder cmi_xz_decoder;
extern const cmi_coder cmi_bzip2_decoder;
extern const cmi_coder cmi_zstd_decoder;

extern const cmi_coder cmi_gzip_encoder;
extern const cmi_coder cmi_xz_encoder;
extern const cmi_coder cmi_bzip2_encoder;
extern const cmi_coder cmi_zstd_encoder;

/* The length of `path` without the extension of a codec that can be written, such as ".xz". */
size_t cmi_length_before_codec(const char *path);

/* Gives the encoder that the extension of `path` asks for, or null if it asks for none. */
cm_status cmi_encoder_for_name(const char *path, const cmi_coder **out);

/* Removes whatever compression the signatures at the start of the file `path` show. */
cm_status cmi_stream_decompress(cmi_stream *stream, const char *path);

/* Gives the content of a zip archive, which is a container and so no cmi_coder. */
cm_status cmi_stream_unzip(cmi_stream *stream);

/* Has a second thread run the stream's filters ahead of the caller, if that can pay. */
cm_status cmi_stream_decode_ahead(cmi_stream *stream);

#endif
