#include "input/codec/codec.h"

#include <inttypes.h>
#include <string.h>

#include "base/ascii.h"
#include "input/line.h"

#ifdef CMI_HAVE_ZLIB
#define GZIP .decoder = &cmi_gzip_decoder, .encoder = &cmi_gzip_encoder
#else
#define GZIP .missing = "zlib"
#endif
#ifdef CMI_HAVE_LZMA
#define XZ .decoder = &cmi_xz_decoder, .encoder = &cmi_xz_encoder
#else
#define XZ .missing = "liblzma"
#endif
#ifdef CMI_HAVE_BZIP2
#define BZIP2 .decoder = &cmi_bzip2_decoder, .encoder = &cmi_bzip2_encoder
#else
#define BZIP2 .missing = "libbz2"
#endif
#ifdef CMI_HAVE_LIBZIP
#define ZIP .unpack = cmi_stream_unzip
#else
#define ZIP .missing = "libzip"
#endif

enum {
    LONGEST_SIGNATURE = 10,
    MOST_LAYERS = 3
};

typedef struct codec {
    const char *name;
    const char *signature; /* '?' matches any byte */
    size_t signature_size;
    uint8_t free_bits;     /* of the first byte, which may have any value */
    const char *extension; /* if the codec can be written */
    const char *command;   /* that decompresses to standard output */
    const cmi_coder *decoder;
    const cmi_coder *encoder;
    cm_status (*unpack)(cmi_stream *stream);
    const char *missing; /* the library that this build lacks */
} codec;

#define SIGNATURE(bytes) .signature = (bytes), .signature_size = sizeof(bytes) - 1

static const codec codecs[] = {
    {"gzip", SIGNATURE("\x1f\x8b\x08"), .extension = ".gz", .command = "gzip -dc", GZIP},
    {"xz", SIGNATURE("\xfd\x37zXZ\0"), .extension = ".xz", .command = "xz -dc", XZ},
    {"bzip2", SIGNATURE("BZh?1AY&SY"), .extension = ".bz2", .command = "bzip2 -dc", BZIP2},
    {"bzip2", SIGNATURE("BZh?\x17rE8P\x90"), .command = "bzip2 -dc", BZIP2}, /* empty */
    {"zstd", SIGNATURE("\x28\xb5\x2f\xfd"), .extension = ".zst", .decoder = &cmi_zstd_decoder,
     .encoder = &cmi_zstd_encoder},
    /* A skippable frame, as pzstd starts with. */
    {"zstd", SIGNATURE("\x50\x2a\x4d\x18"), .free_bits = 0x0f, .decoder = &cmi_zstd_decoder},
    {"zip", SIGNATURE("PK\x03\x04"), .command = "unzip -p", ZIP},
    {"lz4", SIGNATURE("\x04\x22\x4d\x18"), .command = "lz4 -dc"},
    {"snappy", SIGNATURE("\xff\x06\0\0sNaPpY"), .command = "snzip -dc"},
};

static bool has_signature(const cmi_stream *stream, const codec *c)
{
    if (cmi_stream_available(stream) < c->signature_size)
        return false;
    if ((stream->next[0] & ~c->free_bits) != (uint8_t)c->signature[0])
        return false;
    for (size_t i = 1; i < c->signature_size; i++)
        if (c->signature[i] != '?' && (uint8_t)c->signature[i] != stream->next[i])
            return false;
    return true;
}

static const codec *find_codec(const cmi_stream *stream)
{
    for (size_t i = 0; i < CMI_COUNT_OF(codecs); i++)
        if (has_signature(stream, &codecs[i]))
            return &codecs[i];
    return NULL;
}

static const codec *codec_of_name(const char *path)
{
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < CMI_COUNT_OF(codecs); i++)
        if (codecs[i].extension && cmi_is_spelling_of(dot, codecs[i].extension))
            return &codecs[i];
    return NULL;
}

size_t cmi_length_before_codec(const char *path)
{
    const codec *c = codec_of_name(path);
    return strlen(path) - (c ? strlen(c->extension) : 0);
}

cm_status cmi_encoder_for_name(const char *path, const cmi_coder **out)
{
    const codec *c = codec_of_name(path);
    if (c && c->missing)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "%s: this build lacks %s; drop %s from the name, or write .zst", path,
                        c->missing, c->extension);
    *out = c ? c->encoder : NULL;
    return CM_OK;
}

typedef struct filter {
    cmi_source source;
    const codec *codec;
    bool running; /* inside a compressed stream */
    void *state;
} filter;

/* Starts on the next of several joined streams, if any. Zeros between them are padding. */
static cm_status start_stream(filter *f)
{
    cmi_stream *input = f->source.input;
    for (;; input->next++) {
        CMI_TRY(cmi_stream_fill(input, 1));
        if (cmi_stream_available(input) == 0)
            return CM_OK;
        if (*input->next != 0)
            break;
    }
    memset(f->state, 0, f->codec->decoder->state_size);
    CMI_TRY(f->codec->decoder->start(f->state));
    f->running = true;
    return CM_OK;
}

static void stop_stream(filter *f)
{
    if (f->running)
        f->codec->decoder->stop(f->state);
    f->running = false;
}

static cm_status decode_some(filter *f, uint8_t *buffer, size_t capacity, size_t *got)
{
    cmi_stream *input = f->source.input;
    CMI_TRY(cmi_stream_fill(input, 1));
    bool starved = cmi_stream_available(input) == 0;
    cmi_flow flow = {
        .in = input->next, .in_end = input->end, .out = buffer, .out_end = buffer + capacity};
    cm_status status = f->codec->decoder->step(f->state, &flow);
    input->next = flow.in;
    *got = (size_t)(flow.out - buffer);

    if (status != CM_OK)
        return cmi_fail_at(status, "byte %" PRIu64 ": cannot decode the %s data",
                           cmi_stream_offset(input), f->codec->name);
    if (flow.finished)
        stop_stream(f);
    else if (starved && *got == 0)
        return cmi_fail(CM_ERROR_FORMAT,
                        "byte %" PRIu64 ": the %s data is cut short; copy or download it again",
                        cmi_stream_offset(input), f->codec->name);
    return CM_OK;
}

static cm_status read_filter(cmi_source *source, uint8_t *buffer, size_t capacity, size_t *got)
{
    filter *f = (filter *)source;
    while (*got == 0) {
        if (!f->running)
            CMI_TRY(start_stream(f));
        if (!f->running)
            break;
        CMI_TRY(decode_some(f, buffer, capacity, got));
    }
    return CM_OK;
}

static void close_filter(cmi_source *source)
{
    filter *f = (filter *)source;
    stop_stream(f);
    free(f->state);
    free(f);
}

static cm_status push_codec(cmi_stream *stream, const codec *c)
{
    if (c->unpack)
        return c->unpack(stream);
    if (c->missing)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "is compressed with %s, and this build lacks %s; install that and build "
                        "again, or pipe the file through `%s`",
                        c->name, c->missing, c->command);
    if (!c->decoder)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "is compressed with %s, which is not supported; pipe it through `%s`",
                        c->name, c->command);

    filter *f = cmi_alloc(1, sizeof *f);
    void *state = cmi_alloc(1, c->decoder->state_size);
    if (!f || !state) {
        free(f);
        free(state);
        return CM_ERROR_MEMORY;
    }
    *f = (filter){{.read = read_filter, .close = close_filter}, .codec = c, .state = state};
    return cmi_stream_push(stream, &f->source);
}

/* No compressor writes an empty file, but a failed download leaves one. */
static cm_status refuse_if_emptied(const cmi_stream *stream, const char *path)
{
    const char *dot = strrchr(path, '.');
    if (cmi_stream_available(stream) > 0 || stream->codec || !dot ||
        !cmi_span_among((cmi_span){dot + 1, dot + strlen(dot)}, "gz xz bz2 zst zip"))
        return CM_OK;
    return cmi_fail(CM_ERROR_FORMAT, "byte 0: the file is empty, so its compressed data is cut "
                                     "short; copy or download it again");
}

cm_status cmi_stream_decompress(cmi_stream *stream, const char *path)
{
    CMI_TRY(cmi_stream_fill(stream, 1));
    CMI_TRY(refuse_if_emptied(stream, path));
    for (int layers = 0;; layers++) {
        CMI_TRY(cmi_stream_fill(stream, LONGEST_SIGNATURE));
        const codec *c = find_codec(stream);
        if (!c)
            return CM_OK;
        if (layers == MOST_LAYERS)
            return cmi_fail(CM_ERROR_LIMIT, "is compressed more than %d times over", MOST_LAYERS);
        const char *outermost = stream->codec ? stream->codec : c->name;
        CMI_TRY(push_codec(stream, c));
        stream->codec = outermost;
    }
}
