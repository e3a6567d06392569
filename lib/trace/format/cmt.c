/* Reads the native format, from a file with its index or from a stream without. */
#include <inttypes.h>
#include <stdio.h>

#include "base/crc32.h"
#include "base/error.h"
#include "trace/native/buffer.h"
#include "trace/native/decoder.h"
#include "trace/native/index.h"
#include "trace/native/module_section.h"
#include "trace/reader.h"

#define CURE "`cachemerge convert --recover` keeps the whole blocks before"

enum {
    TAIL_SIZE = sizeof(cmi_cmt_section) + sizeof(cmi_cmt_place)
};

typedef struct cmt_reader {
    cmi_cmt_decoder *decoder;
    cmi_cmt_index index;
    cmi_cmt_section section; /* the one last read */
    cmi_cmt_buffer payload;
    cmi_cmt_place next;  /* of the next section */
    cmi_cmt_place given; /* the counts before the next reference */
    cmi_modules modules;
    bool in_block;
    bool ended;
} cmt_reader;

static cmi_fit probe_cmt(const cmi_preview *preview)
{
    /* Half of the magic is enough: the rest is there to show mangled line ends. */
    size_t size = CMI_CMT_MAGIC_SIZE / 2;
    return preview->size >= size && memcmp(preview->bytes, CMI_CMT_MAGIC, size) == 0
               ? CMI_FIT_CERTAIN
               : CMI_FIT_NONE;
}

static cm_status read_exactly(cmi_stream *stream, void *buffer, size_t size)
{
    size_t got;
    CMI_TRY(cmi_stream_read(stream, buffer, size, &got));
    return got == size ? CM_OK : cmi_fail(CM_ERROR_FORMAT, "the trace is cut short");
}

static cm_status read_header(cmi_stream *stream)
{
    cmi_cmt_header header;
    CMI_TRY(read_exactly(stream, &header, sizeof header));
    if (memcmp(header.magic, CMI_CMT_MAGIC, sizeof header.magic) != 0)
        return cmi_fail(CM_ERROR_FORMAT, "byte 0: not a cmt trace, or one that was copied as text");
    if (header.crc != cmi_crc32(0, &header, offsetof(cmi_cmt_header, crc)))
        return cmi_fail(CM_ERROR_FORMAT, "byte 0: the header is damaged");
    if (header.version != CMI_CMT_VERSION)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "cmt version %" PRIu32 " needs a newer library; this one reads version %d",
                        header.version, CMI_CMT_VERSION);
    return CM_OK;
}

static cm_status read_section_header(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    cmi_cmt_section *section = &cmt->section;
    CMI_TRY(read_exactly(reader->stream, section, sizeof *section));
    if (section->crc != cmi_crc32(0, section, offsetof(cmi_cmt_section, crc)) ||
        section->size > CMI_CMT_MAX_SECTION)
        return cmi_fail(CM_ERROR_FORMAT, "a section's header is damaged");
    return CM_OK;
}

static cm_status read_payload(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    const cmi_cmt_section *section = &cmt->section;
    CMI_TRY(cmi_cmt_buffer_reset(&cmt->payload, section->size));
    CMI_TRY(read_exactly(reader->stream, cmt->payload.bytes, section->size));
    if (section->payload_crc != cmi_crc32(0, cmt->payload.bytes, section->size))
        return cmi_fail(CM_ERROR_FORMAT, "a section is damaged: its checksum is wrong");
    return CM_OK;
}

static cm_status read_section(cmi_reader *reader)
{
    CMI_TRY(read_section_header(reader));
    return read_payload(reader);
}

static bool has_tag(const cmt_reader *cmt, const char *tag)
{
    return memcmp(cmt->section.tag, tag, CMI_CMT_TAG_SIZE) == 0;
}

static cm_status parse_tail(const cmt_reader *cmt, cmi_cmt_place *tail)
{
    if (!has_tag(cmt, CMI_CMT_TAIL_TAG) || cmt->section.size != sizeof *tail)
        return cmi_fail(CM_ERROR_FORMAT, "the tail is malformed");
    memcpy(tail, cmt->payload.bytes, sizeof *tail);
    return CM_OK;
}

static cm_status read_tail(cmi_reader *reader, cmi_cmt_place *tail)
{
    uint64_t size = reader->stream->size;
    CMI_TRY(cmi_stream_seek(reader->stream, size - cmi_min(size, TAIL_SIZE)));
    cm_status status = read_section(reader);
    if (status == CM_OK)
        status = parse_tail(reader->state, tail);
    if (status == CM_ERROR_FORMAT)
        return cmi_fail(
            status, "byte %" PRIu64 ": the trace is cut short, or its end is damaged; " CURE, size);
    return status;
}

static cm_status read_index(cmi_reader *reader, cmi_cmt_place tail)
{
    cmt_reader *cmt = reader->state;
    uint64_t end = reader->stream->size - TAIL_SIZE;
    CMI_TRY(cmi_stream_seek(reader->stream, cmi_min(tail.offset, end)));
    CMI_TRY(read_section(reader));
    if (!has_tag(cmt, CMI_CMT_INDEX_TAG) || cmi_stream_offset(reader->stream) != end)
        return cmi_fail(CM_ERROR_FORMAT, "the tail does not fit the file; were two traces joined?");
    size_t count = cmt->section.size / sizeof tail;
    cmt->index.places = cmi_duplicate(cmt->payload.bytes, count, sizeof tail);
    if (!cmt->index.places)
        return CM_ERROR_MEMORY;
    cmt->index.count = count;
    if (cmt->section.size % sizeof tail != 0 || !cmi_cmt_index_is_valid(&cmt->index, tail))
        return cmi_fail(CM_ERROR_FORMAT, "the index is malformed");
    return CM_OK;
}

static cm_status take_optional(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    if (has_tag(cmt, CMI_CMT_MODULES_TAG))
        return cmi_cmt_decode_modules(cmt->payload.bytes, cmt->section.size, &cmt->modules);
    if (!has_tag(cmt, CMI_CMT_ORIGIN_TAG) || cmt->next.references > 0)
        return CM_OK;
    if (cmt->section.size != sizeof reader->origin || cmi_load64(cmt->payload.bytes) > INT64_MAX)
        return cmi_fail(CM_ERROR_FORMAT, "the origin is malformed");
    reader->origin = cmi_load64(cmt->payload.bytes);
    return CM_OK;
}

/* Steps over the last blocks by their headers. Damage is left for reading to report in its place.
 */
static cm_status find_modules(cmi_reader *reader, uint64_t end)
{
    cmt_reader *cmt = reader->state;
    uint64_t offset = cmt->index.count > 0 ? cmt->index.places[cmt->index.count - 1].offset : end;
    cm_status status = CM_OK;
    for (; offset < end && status == CM_OK; offset += sizeof cmt->section + cmt->section.size) {
        CMI_TRY(cmi_stream_seek(reader->stream, offset));
        status = read_section_header(reader);
        if (status == CM_OK && has_tag(cmt, CMI_CMT_MODULES_TAG)) {
            status = read_payload(reader);
            if (status == CM_OK)
                status = take_optional(reader);
        }
    }
    return status == CM_ERROR_FORMAT ? CM_OK : status;
}

static cm_status move_to(cmi_reader *reader, cmi_cmt_place place)
{
    cmt_reader *cmt = reader->state;
    cmt->next = cmt->given = place;
    cmt->in_block = cmt->ended = false;
    return cmi_stream_seek(reader->stream, place.offset);
}

static const cmi_cmt_place first_place = {.offset = sizeof(cmi_cmt_header)};

static cm_status open_cmt(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    CMI_TRY(read_header(reader->stream));
    CMI_TRY(cmi_cmt_decoder_new(CMI_WIDTH_AVX512, &cmt->decoder));
    cmt->next = first_place;
    reader->modules = &cmt->modules;
    if (!reader->stream->can_seek || reader->options->recover)
        return CM_OK;

    cmi_cmt_place tail;
    CMI_TRY(read_tail(reader, &tail));
    cm_status status = read_index(reader, tail);
    if (status != CM_OK)
        return cmi_fail_at(status, "byte %" PRIu64, tail.offset);
    reader->references = tail.references;
    reader->instructions = tail.instructions;
    reader->marks = tail.instructions > 0 ? CMI_MARKS_PRESENT : CMI_MARKS_ABSENT;
    reader->can_seek = true;
    CMI_TRY(find_modules(reader, tail.offset));
    return move_to(reader, first_place);
}

/* Starts on the block that was just read, unless it ends by `skip_until`. */
static cm_status enter_block(cmi_reader *reader, uint64_t skip_until)
{
    cmt_reader *cmt = reader->state;
    cmi_cmt_block block;
    if (cmt->section.size < sizeof block)
        return cmi_fail(CM_ERROR_FORMAT, "malformed block: it has no room for its header");
    memcpy(&block, cmt->payload.bytes, sizeof block);
    if (block.references == 0 || block.references > CMI_CMT_MAX_REFERENCES)
        return cmi_fail(CM_ERROR_FORMAT, "malformed block: it is empty or too long");
    if (block.references_before != cmt->next.references ||
        block.instructions_before != cmt->next.instructions)
        return cmi_fail(CM_ERROR_FORMAT, "a block is missing or out of order");

    cmi_cmt_place end = cmt->next;
    end.references += block.references;
    end.instructions += block.instructions;
    if (skip_until > 0 && cmi_place_time(&end, reader->marks == CMI_MARKS_ABSENT) <= skip_until) {
        cmt->given = end;
    } else {
        CMI_TRY(cmi_cmt_decoder_load(cmt->decoder, &block, cmt->payload.bytes + sizeof block,
                                     cmt->section.size - sizeof block));
        cmt->in_block = true;
    }
    cmt->next = end;
    return CM_OK;
}

static cm_status check_end(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    cmi_cmt_place tail;
    CMI_TRY(parse_tail(cmt, &tail));
    if (tail.references != cmt->next.references || tail.instructions != cmt->next.instructions)
        return cmi_fail(CM_ERROR_FORMAT, "the last block is missing");
    CMI_TRY(cmi_stream_fill(reader->stream, 1));
    if (cmi_stream_available(reader->stream) > 0)
        return cmi_fail(CM_ERROR_FORMAT, "more bytes follow the tail; were two traces joined?");
    cmt->ended = true;
    return CM_OK;
}

static cm_status take_section(cmi_reader *reader, uint64_t skip_until)
{
    cmt_reader *cmt = reader->state;
    CMI_TRY(read_section(reader));
    if (has_tag(cmt, CMI_CMT_BLOCK_TAG))
        return enter_block(reader, skip_until);
    if (has_tag(cmt, CMI_CMT_TAIL_TAG))
        return check_end(reader);
    bool optional = cmt->section.tag[0] >= 'a' && cmt->section.tag[0] <= 'z';
    if (!optional && !has_tag(cmt, CMI_CMT_INDEX_TAG))
        return cmi_fail(CM_ERROR_UNSUPPORTED, "a section needs a newer library");
    return take_optional(reader);
}

/* Ends the trace at a fault if the caller asked for that, and else says where it is. */
static cm_status handle_fault(cmi_reader *reader, cm_status status)
{
    cmt_reader *cmt = reader->state;
    if (status != CM_ERROR_FORMAT)
        return cmi_fail_at(status, "byte %" PRIu64, cmt->next.offset);
    if (!reader->options->recover) {
        char cause[256];
        snprintf(cause, sizeof cause, "%s", cm_last_error());
        return cmi_fail(status, "byte %" PRIu64 ": %s; " CURE, cmt->next.offset, cause);
    }
    cmi_reader_warn(reader, "byte %" PRIu64 ": %s; recovered the %" PRIu64 " references before",
                    cmt->next.offset, cm_last_error(), cmt->next.references);
    cmt->ended = true;
    return CM_OK;
}

/* Reads on until a block is entered or the trace has ended. */
static cm_status advance(cmi_reader *reader, uint64_t skip_until)
{
    cmt_reader *cmt = reader->state;
    cmt->in_block = false;
    while (!cmt->in_block && !cmt->ended) {
        cm_status status = take_section(reader, skip_until);
        if (status != CM_OK)
            return handle_fault(reader, status);
        cmt->next.offset = cmi_stream_offset(reader->stream);
    }
    return CM_OK;
}

static cm_status read_cmt(cmi_reader *reader, cmi_batch *batch)
{
    cmt_reader *cmt = reader->state;
    while (!cmt->ended) {
        if (cmt->in_block)
            cmi_cmt_decoder_read(cmt->decoder, &batch->blocks);
        if (batch->blocks.count > 0) {
            cmt->given.references += batch->blocks.references;
            cmt->given.instructions += batch->blocks.instructions;
            break;
        }
        CMI_TRY(advance(reader, 0));
    }
    return CM_OK;
}

static cmi_cmt_place place_before(const cmi_reader *reader, uint64_t time)
{
    const cmt_reader *cmt = reader->state;
    const cmi_cmt_place *place =
        cmi_cmt_index_find(&cmt->index, time, reader->marks == CMI_MARKS_ABSENT);
    return place && time > 0 ? *place : first_place;
}

static cmi_landmark find_block(const cmi_reader *reader, uint64_t time)
{
    cmi_cmt_place place = place_before(reader, time);
    return (cmi_landmark){cmi_place_time(&place, reader->marks == CMI_MARKS_ABSENT),
                          place.references};
}

static cm_status go_to_block(cmi_reader *reader, uint64_t time)
{
    return move_to(reader, place_before(reader, time));
}

static cm_status seek_cmt(cmi_reader *reader, uint64_t instruction, uint64_t *reached)
{
    cmt_reader *cmt = reader->state;
    bool by_references = reader->marks == CMI_MARKS_ABSENT;
    bool just_ahead = cmt->in_block && instruction > 0 &&
                      cmi_place_time(&cmt->given, by_references) <= instruction &&
                      instruction < cmi_place_time(&cmt->next, by_references);
    if (!just_ahead) {
        CMI_TRY(go_to_block(reader, instruction));
        CMI_TRY(advance(reader, instruction));
    }
    *reached = cmi_place_time(&cmt->given, by_references);
    return CM_OK;
}

static void close_cmt(cmi_reader *reader)
{
    cmt_reader *cmt = reader->state;
    cmi_cmt_decoder_free(cmt->decoder);
    cmi_modules_clear(&cmt->modules);
    free(cmt->index.places);
    free(cmt->payload.bytes);
}

const cmi_format cmi_format_cmt = {
    .name = "cmt",
    .summary = "the native format: compact, checksummed and seekable",
    .name_hints = "cmt",
    .state_size = sizeof(cmt_reader),
    .probe = probe_cmt,
    .open = open_cmt,
    .read = read_cmt,
    .seek = seek_cmt,
    .find_landmark = find_block,
    .go_to_landmark = go_to_block,
    .close = close_cmt,
};
