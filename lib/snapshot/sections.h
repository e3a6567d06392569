/* The container of a snapshot file: a header, then tagged, compressed, checksummed sections. */
#ifndef CMI_SNAPSHOT_SECTIONS_H
#define CMI_SNAPSHOT_SECTIONS_H

#include <zstd.h>

#include <cachemerge/base.h>

#define CMI_SNAPSHOT_SIGNATURE "\211CMS" /* the start of the magic number */

enum {
    CMI_SNAPSHOT_VERSION = 1,
    CMI_TAG_SIZE = 4
};

/* Bytes that grow. After a failure to grow, further puts do nothing and `status` tells. */
typedef struct cmi_buffer {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
    cm_status status;
} cmi_buffer;

void cmi_put_bytes(cmi_buffer *buffer, const void *bytes, size_t size);
/* The low `size` bytes of `value`, little-endian. */
void cmi_put_number(cmi_buffer *buffer, uint64_t value, size_t size);

/* Bytes being read. Reading past their end gives zeroes and sets `overran`. */
typedef struct cmi_cursor {
    const uint8_t *at;
    size_t left;
    bool overran;
} cmi_cursor;

void cmi_get_bytes(cmi_cursor *cursor, void *bytes, size_t size);
uint64_t cmi_get_number(cmi_cursor *cursor, size_t size);

/* Zeroes are a new writer. Fill `content`, then end the section. */
typedef struct cmi_section_writer {
    cmi_buffer file;
    cmi_buffer content;
    uint32_t crc;
    ZSTD_CCtx *zstd;
} cmi_section_writer;

void cmi_section_end(cmi_section_writer *writer, const char *tag);

/* Writes the last section, and gives the file or the first failure. Releases the writer. */
cm_status cmi_sections_finish(cmi_section_writer *writer, void **data, size_t *size);

typedef struct cmi_section_reader {
    const uint8_t *file;
    size_t size;
    size_t next;
    uint32_t crc;
    ZSTD_DCtx *zstd;
    uint8_t *expanded;
    size_t expanded_capacity;

    /* The present section. */
    size_t offset;
    char tag[CMI_TAG_SIZE + 1];
    cmi_cursor content;
} cmi_section_reader;

/* Checks the header and reads the first section. Close the reader whatever this returns. */
cm_status cmi_sections_open(cmi_section_reader *reader, const void *file, size_t size);
void cmi_sections_close(cmi_section_reader *reader);

/* Moves on, past any section that a later version added and marked as safe to skip. */
cm_status cmi_section_next(cmi_section_reader *reader);

/* Fails unless the present section ends the file. */
cm_status cmi_sections_require_end(const cmi_section_reader *reader);

/* Fails unless the present section has this tag. */
cm_status cmi_section_require(const cmi_section_reader *reader, const char *tag);

/* CM_ERROR_FORMAT for the present section, whose checksum was right. */
cm_status cmi_section_refuse(const cmi_section_reader *reader, const char *reason);

/* Refuses at once a file that starts with these bytes, if it cannot be a snapshot. */
cm_status cmi_sections_check_magic(const void *start, size_t size);

#endif
