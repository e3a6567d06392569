#include "trace/native/module_section.h"

#include "base/error.h"
#include "trace/native/layout.h"

/* Its path and its build ID follow, each ending with a zero. */
typedef struct stored_module {
    uint64_t start;
    uint64_t end;
    uint64_t file_offset;
    uint64_t bias;
    uint64_t loaded;
    uint64_t unloaded;
} stored_module;

static void append(cmi_cmt_buffer *payload, const void *bytes, size_t size)
{
    memcpy(payload->bytes + payload->size, bytes, size);
    payload->size += size;
}

cm_status cmi_cmt_encode_modules(const cmi_modules *modules, uint64_t from, uint64_t to,
                                 cmi_cmt_buffer *payload)
{
    payload->size = 0;
    for (size_t i = 0; i < modules->count; i++) {
        const cm_module *m = &modules->all[i];
        if (cmi_max(m->loaded, from) >= cmi_min(m->unloaded, to))
            continue;
        const stored_module stored = {
            .start = m->start,
            .end = m->end,
            .file_offset = m->file_offset,
            .bias = m->bias,
            .loaded = cmi_max(m->loaded, from) - from,
            .unloaded = m->unloaded < to ? m->unloaded - from : CM_UNBOUNDED,
        };
        size_t path_size = strlen(m->path) + 1, id_size = strlen(m->build_id) + 1;
        size_t needed = payload->size + sizeof stored + path_size + id_size;
        if (needed > CMI_CMT_MAX_SECTION)
            break;
        CMI_TRY(cmi_reserve(&payload->bytes, &payload->capacity, needed, 1));
        append(payload, &stored, sizeof stored);
        append(payload, m->path, path_size);
        append(payload, m->build_id, id_size);
    }
    return CM_OK;
}

/* Null if the text does not end in time. */
static const char *take_text(const uint8_t **at, const uint8_t *end)
{
    const uint8_t *text = *at, *zero = memchr(text, 0, (size_t)(end - text));
    *at = zero ? zero + 1 : end;
    return zero ? (const char *)text : NULL;
}

static bool take_module(const uint8_t **at, const uint8_t *end, cm_module *module)
{
    stored_module stored;
    if ((size_t)(end - *at) < sizeof stored)
        return false;
    memcpy(&stored, *at, sizeof stored);
    *at += sizeof stored;
    *module = (cm_module){.start = stored.start,
                          .end = stored.end,
                          .file_offset = stored.file_offset,
                          .bias = stored.bias,
                          .loaded = stored.loaded,
                          .unloaded = stored.unloaded};
    module->path = take_text(at, end);
    module->build_id = take_text(at, end);
    return module->build_id && stored.start < stored.end && stored.loaded <= stored.unloaded;
}

cm_status cmi_cmt_decode_modules(const uint8_t *payload, size_t size, cmi_modules *modules)
{
    cmi_modules_clear(modules);
    for (const uint8_t *at = payload, *end = payload + size; at < end;) {
        cm_module module;
        if (!take_module(&at, end, &module) || modules->count == CMI_MAX_MODULES)
            return cmi_fail(CM_ERROR_FORMAT, "module %zu is malformed", modules->count);
        CMI_TRY(cmi_modules_add(modules, &module));
    }
    return CM_OK;
}
