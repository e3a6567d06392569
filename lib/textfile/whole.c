#include "textfile/whole.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "input/codec/codec.h"
#include "input/recode.h"

enum {
    PIECE = 1 << 16
};

static cm_status too_long(size_t limit)
{
    return cmi_fail(CM_ERROR_LIMIT, "is longer than the limit of %zu bytes", limit);
}

static cm_status read_all(cmi_stream *stream, size_t limit, cm_status not_text, char **text)
{
    if (stream->size != CM_UNBOUNDED && stream->size > limit)
        return too_long(limit);
    CMI_TRY(cmi_text_recode(stream));
    size_t length = 0;
    size_t capacity = 0;
    for (size_t got = PIECE; got == PIECE; length += got) {
        CMI_TRY(cmi_reserve(text, &capacity, length + PIECE + 1, 1));
        CMI_TRY(cmi_stream_read(stream, *text + length, PIECE, &got));
        const char *zero = memchr(*text + length, '\0', got);
        if (zero)
            return cmi_fail(not_text, "byte %td is zero, so this is not text", zero - *text);
        if (length + got > limit)
            return too_long(limit);
    }
    (*text)[length] = '\0';
    return CM_OK;
}

cm_status cmi_text_load(const char *path, size_t limit, cm_status not_text, char **text)
{
    cmi_stream *stream;
    CMI_TRY(cmi_stream_open(path, &stream));
    *text = NULL;
    cm_status status = cmi_stream_decompress(stream, path);
    if (status == CM_OK)
        status = read_all(stream, limit, not_text, text);
    cmi_stream_close(stream);
    if (status == CM_OK)
        return CM_OK;
    free(*text);
    return cmi_fail_at(status, "%s", path);
}
