#include "snapshot/sections.h"

#include <zstd_errors.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/crc32.h"
#include "base/error.h"
#include "snapshot/format.h"

static const char magic[] = "\x89"
                            "CMS\r\n\x1a\n";
static const char end_tag[] = "DONE";

enum {
    MAGIC_SIZE = sizeof magic - 1,
    HEADER_SIZE = MAGIC_SIZE + 4,
    SECTION_HEAD_SIZE = CMI_TAG_SIZE + 16, /* the tag, the stored size and the content's size */
    CRC_SIZE = 4,
    COMPRESSION_LEVEL = 1,
    /* So that a small file cannot ask for much memory. */
    MOST_EXPANSION = 256
};

static uint8_t *room_for(cmi_buffer *buffer, size_t size)
{
    if (buffer->status == CM_OK)
        buffer->status = cmi_reserve(&buffer->bytes, &buffer->capacity, buffer->size + size, 1);
    return buffer->status == CM_OK ? buffer->bytes + buffer->size : NULL;
}

void cmi_put_bytes(cmi_buffer *buffer, const void *bytes, size_t size)
{
    uint8_t *room = size != 0 ? room_for(buffer, size) : NULL;
    if (room) {
        memcpy(room, bytes, size);
        buffer->size += size;
    }
}

void cmi_put_number(cmi_buffer *buffer, uint64_t value, size_t size)
{
    cmi_put_bytes(buffer, &value, size);
}

void cmi_get_bytes(cmi_cursor *cursor, void *bytes, size_t size)
{
    if (size > cursor->left) {
        cursor->overran = true;
        cursor->left = 0;
        memset(bytes, 0, size);
    } else if (size != 0) {
        memcpy(bytes, cursor->at, size);
        cursor->at += size;
        cursor->left -= size;
    }
}

uint64_t cmi_get_number(cmi_cursor *cursor, size_t size)
{
    uint64_t value = 0;
    cmi_get_bytes(cursor, &value, size);
    return value;
}

/* --- Writing --- */

/* Returns the stored size. Content is stored as it is unless compressing it is of use. */
static size_t store_content(cmi_section_writer *writer, uint8_t *to)
{
    const cmi_buffer *content = &writer->content;
    if (content->size == 0)
        return 0;
    size_t size = ZSTD_compressCCtx(writer->zstd, to, content->size - 1, content->bytes,
                                    content->size, COMPRESSION_LEVEL);
    if (ZSTD_getErrorCode(size) == ZSTD_error_memory_allocation)
        writer->file.status = cmi_fail(CM_ERROR_MEMORY, "out of memory: cannot compress");
    if (!ZSTD_isError(size) && content->size / MOST_EXPANSION <= size)
        return size;
    memcpy(to, content->bytes, content->size);
    return content->size;
}

static void start_file(cmi_section_writer *writer)
{
    cmi_put_bytes(&writer->file, magic, MAGIC_SIZE);
    cmi_put_number(&writer->file, CMI_SNAPSHOT_VERSION, 4);
    writer->crc = cmi_crc32(0, writer->file.bytes, writer->file.size);
    writer->zstd = ZSTD_createCCtx();
    if (!writer->zstd)
        writer->file.status = cmi_fail(CM_ERROR_MEMORY, "out of memory: cannot start zstd");
}

void cmi_section_end(cmi_section_writer *writer, const char *tag)
{
    cmi_buffer *file = &writer->file;
    if (file->status == CM_OK)
        file->status = writer->content.status;
    if (file->status == CM_OK && file->size == 0)
        start_file(writer);

    uint8_t *head = room_for(file, SECTION_HEAD_SIZE + writer->content.size);
    if (head) {
        size_t stored = store_content(writer, head + SECTION_HEAD_SIZE);
        memcpy(head, tag, CMI_TAG_SIZE);
        cmi_store64(head + CMI_TAG_SIZE, stored);
        cmi_store64(head + CMI_TAG_SIZE + 8, writer->content.size);
        writer->crc = cmi_crc32(writer->crc, head, SECTION_HEAD_SIZE + stored);
        file->size += SECTION_HEAD_SIZE + stored;
        cmi_put_number(file, writer->crc, CRC_SIZE);
    }
    writer->content.size = 0;
}

cm_status cmi_sections_finish(cmi_section_writer *writer, void **data, size_t *size)
{
    cmi_section_end(writer, end_tag);
    ZSTD_freeCCtx(writer->zstd);
    free(writer->content.bytes);
    if (writer->file.status != CM_OK) {
        free(writer->file.bytes);
        return writer->file.status;
    }
    *data = writer->file.bytes;
    *size = writer->file.size;
    return CM_OK;
}

/* --- Reading --- */

cm_status cmi_sections_check_magic(const void *start, size_t size)
{
    if (size == 0)
        return cmi_fail(CM_ERROR_FORMAT, "byte 0: the snapshot is empty");
    if (memcmp(start, magic, cmi_min(size, MAGIC_SIZE)) != 0)
        return cmi_fail(CM_ERROR_FORMAT, "byte 0: not a snapshot, which would start with \\x89CMS");
    return CM_OK;
}

static cm_status cut_short(const cmi_section_reader *reader)
{
    return cmi_fail(CM_ERROR_FORMAT,
                    "byte %zu: the snapshot is cut short, or a size is damaged: what starts here "
                    "runs past the end at byte %zu",
                    reader->next, reader->size);
}

cm_status cmi_sections_open(cmi_section_reader *reader, const void *file, size_t size)
{
    *reader = (cmi_section_reader){.file = file, .size = size};
    CMI_TRY(cmi_sections_check_magic(file, size));
    if (size < HEADER_SIZE)
        return cut_short(reader);

    uint32_t version = cmi_load32(reader->file + MAGIC_SIZE);
    if (version == 0)
        return cmi_fail(CM_ERROR_FORMAT, "byte %d: the format version is damaged", MAGIC_SIZE);
    if (version > CMI_SNAPSHOT_VERSION)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "byte %d: the snapshot has format version %u, and this library reads up to "
                        "version %d; upgrade libcachemerge",
                        MAGIC_SIZE, version, CMI_SNAPSHOT_VERSION);
    reader->crc = cmi_crc32(0, file, HEADER_SIZE);
    reader->next = HEADER_SIZE;
    reader->zstd = ZSTD_createDCtx();
    if (!reader->zstd)
        return cmi_fail(CM_ERROR_MEMORY, "out of memory: cannot start zstd");
    return cmi_section_next(reader);
}

void cmi_sections_close(cmi_section_reader *reader)
{
    ZSTD_freeDCtx(reader->zstd);
    free(reader->expanded);
}

static cm_status expand(cmi_section_reader *reader, uint64_t size)
{
    cmi_cursor stored = reader->content;
    if (size < stored.left || size / MOST_EXPANSION > stored.left)
        return cmi_section_refuse(reader, "its two sizes do not fit each other");
    CMI_TRY(cmi_reserve(&reader->expanded, &reader->expanded_capacity, size, 1));
    if (ZSTD_decompressDCtx(reader->zstd, reader->expanded, size, stored.at, stored.left) != size)
        return cmi_section_refuse(reader, "it does not decompress to its size");
    reader->content = (cmi_cursor){.at = reader->expanded, .left = size};
    return CM_OK;
}

static cm_status read_section(cmi_section_reader *reader)
{
    const uint8_t *head = reader->file + reader->next;
    size_t left = reader->size - reader->next;
    if (left < SECTION_HEAD_SIZE + CRC_SIZE)
        return cut_short(reader);
    uint64_t stored = cmi_load64(head + CMI_TAG_SIZE), size = cmi_load64(head + CMI_TAG_SIZE + 8);
    if (stored > left - SECTION_HEAD_SIZE - CRC_SIZE)
        return cut_short(reader);

    reader->offset = reader->next;
    reader->next += SECTION_HEAD_SIZE + stored + CRC_SIZE;
    reader->crc = cmi_crc32(reader->crc, head, SECTION_HEAD_SIZE + stored);
    if (reader->crc != cmi_load32(head + SECTION_HEAD_SIZE + stored))
        return cmi_fail(CM_ERROR_FORMAT,
                        "byte %zu: the snapshot is damaged: the checksum of the section from here "
                        "to byte %zu is wrong",
                        reader->offset, reader->next);

    for (size_t i = 0; i < CMI_TAG_SIZE; i++)
        reader->tag[i] = (char)(head[i] >= ' ' && head[i] <= '~' ? head[i] : '?');
    reader->content = (cmi_cursor){.at = head + SECTION_HEAD_SIZE, .left = stored};
    return size == stored ? CM_OK : expand(reader, size);
}

static bool is_from_a_later_version(const char *tag)
{
    static const char *const known[] = {CMI_OPTIONAL_SECTIONS};
    for (size_t i = 0; i < CMI_COUNT_OF(known); i++)
        if (strcmp(tag, known[i]) == 0)
            return false;
    return tag[0] >= 'a' && tag[0] <= 'z';
}

cm_status cmi_section_next(cmi_section_reader *reader)
{
    if (reader->content.overran)
        return cmi_section_refuse(reader, "it ends early");
    do
        CMI_TRY(read_section(reader));
    while (is_from_a_later_version(reader->tag));
    return CM_OK;
}

cm_status cmi_section_require(const cmi_section_reader *reader, const char *tag)
{
    if (strcmp(reader->tag, tag) == 0)
        return CM_OK;
    return cmi_fail(CM_ERROR_FORMAT, "byte %zu: the snapshot has a section '%s' where '%s' is due",
                    reader->offset, reader->tag, tag);
}

cm_status cmi_sections_require_end(const cmi_section_reader *reader)
{
    CMI_TRY(cmi_section_require(reader, end_tag));
    if (reader->next != reader->size)
        return cmi_fail(CM_ERROR_FORMAT, "byte %zu: %zu more bytes follow the end of the snapshot",
                        reader->next, reader->size - reader->next);
    return CM_OK;
}

cm_status cmi_section_refuse(const cmi_section_reader *reader, const char *reason)
{
    return cmi_fail(CM_ERROR_FORMAT, "byte %zu: the snapshot's section '%s' is malformed: %s",
                    reader->offset, reader->tag, reason);
}
