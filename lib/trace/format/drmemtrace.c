/*
 * DynamoRIO's drmemtrace, as its `trace` directory holds it: records of a 16-bit type, a 16-bit
 * size and a value as wide as the traced program's pointers.
 */
#include "trace/format/drmemtrace.h"

#include <inttypes.h>

#include "base/bytes.h"
#include "trace/formats.h"

enum {
    VALUE_OFFSET = 4,
    NARROW_RECORD = 8,
    WIDE_RECORD = 12,
    NEWEST_VERSION = 7,
    LARGEST_BUNDLE = 8,
    PEEK_RECORDS = 32,

    MARKER_TIMESTAMP = 2,
    MARKER_FILE_TYPE = 9,

    ADDRESS_BITS = 48,
    X86_SIGN_BIT = 47,
    ARM_SIGN_BIT = 55 /* which also leaves any untagged address of x86 as it is */
};

enum file_type {
    ANY_FILTER = 0x181,
    INSTRUCTIONS_ONLY = 0x4,
    X86_64 = 0x40,
    FILTERED_AT_FIRST = 0x2000,
    SYSTEM_CALL_TEMPLATES = 0x4000,
    KERNEL_INSTRUCTIONS_ONLY = 0x8000,
    CORE_SHARDED = 0x10000
};

enum type {
    READ = 0,
    WRITE = 1,
    PREFETCH_INSTRUCTION = 9,
    INSTRUCTION = 10,
    OLD_CONDITIONAL = 13,
    BUNDLE = 17,
    FLUSH_INSTRUCTIONS = 18,
    FLUSH_INSTRUCTIONS_END = 19,
    FLUSH_DATA = 20,
    FLUSH_DATA_END = 21,
    THREAD = 22,
    THREAD_EXIT = 23,
    PROCESS = 24,
    HEADER = 25,
    FOOTER = 26,
    MARKER = 28,
    NOT_FETCHED = 29,
    PERHAPS_FETCHED = 30,
    FIRST_LEVEL_PREFETCH = 32,
    FIRST_CODE_PREFETCH = 35,
    LAST_CODE_PREFETCH = 40,
    LAST_LEVEL_PREFETCH = 46,
    ENCODING = 47,
    TYPE_COUNT = 50
};

/* The types that are fetches, with their flags. FETCHED is no bit of a branch. */
enum {
    FETCHED = 0x80,
    JUMPED = FETCHED | CM_BRANCH_TAKEN
};

static const uint8_t fetch_flags[TYPE_COUNT] = {
    [INSTRUCTION] = FETCHED,
    [11] = JUMPED | CM_BRANCH_JUMP,
    [12] = JUMPED | CM_BRANCH_INDIRECT_JUMP,
    [OLD_CONDITIONAL] = FETCHED | CM_BRANCH_CONDITIONAL,
    [14] = JUMPED | CM_BRANCH_CALL,
    [15] = JUMPED | CM_BRANCH_INDIRECT_CALL,
    [16] = JUMPED | CM_BRANCH_RETURN,
    [PERHAPS_FETCHED] = FETCHED,
    [31] = FETCHED, /* sysenter */
    [48] = JUMPED | CM_BRANCH_CONDITIONAL,
    [49] = FETCHED | CM_BRANCH_CONDITIONAL,
};

typedef struct entry {
    uint16_t type;
    uint16_t size;
    uint64_t value;
} entry;

static entry entry_at(const uint8_t *at, size_t record_size)
{
    const uint8_t *value = at + VALUE_OFFSET;
    return (entry){cmi_load16(at), cmi_load16(at + 2),
                   record_size == WIDE_RECORD ? cmi_load64(value) : cmi_load32(value)};
}

static bool is_fetch(entry e)
{
    return e.type < TYPE_COUNT && fetch_flags[e.type];
}

/* Processors ignore a tag in the top bits of a pointer, so it must not make another line. */
static uint64_t untagged(const cmi_dr_decoder *d, uint64_t address)
{
    uint64_t top = UINT64_MAX << ADDRESS_BITS;
    return address >> d->sign_bit & 1 ? address | top : address & ~top;
}

/* A core that starts idle has all ones for its thread and its time. */
static bool is_placeholder(const cmi_dr_decoder *d, entry e)
{
    return e.value == (d->record_size == WIDE_RECORD ? UINT64_MAX : UINT32_MAX);
}

static bool is_timestamp(const cmi_dr_decoder *d, entry e)
{
    return e.type == MARKER && e.size == MARKER_TIMESTAMP && !is_placeholder(d, e);
}

static void put(const cmi_dr_decoder *d, cmi_batch *batch, cm_kind kind, entry e, uint8_t flags)
{
    batch->room[batch->count++] =
        (cm_ref){untagged(d, e.value), e.size, kind == CM_FETCH, d->core, (uint8_t)kind, flags};
    if (CMI_UNLIKELY(d->unfetched_pc != 0))
        cmi_batch_note_pc(batch, d->unfetched_pc);
}

/* Old traces do not say whether a branch was taken, but the thread's next instruction does. */
static cm_status find_if_taken(cmi_dr_decoder *d, uint8_t *flags)
{
    size_t wanted = PEEK_RECORDS * d->record_size;
    CMI_TRY(cmi_stream_fill(d->stream, wanted));
    size_t size = cmi_min(cmi_stream_available(d->stream), wanted);
    for (size_t at = d->record_size; at + d->record_size <= size; at += d->record_size) {
        entry e = entry_at(d->stream->next + at, d->record_size);
        if (is_fetch(e) && e.value != d->next_pc)
            *flags |= CM_BRANCH_TAKEN;
        if (is_fetch(e) || e.type == BUNDLE || e.type == THREAD)
            break;
    }
    return CM_OK;
}

static cm_status put_fetch(cmi_dr_decoder *d, cmi_batch *batch, entry e)
{
    /* In a filtered trace, size 0 only gives the PC of the data that follows. */
    d->unfetched_pc = e.size == 0 ? untagged(d, e.value) : 0;
    if (e.size == 0)
        return CM_OK;
    bool repeats = e.type == PERHAPS_FETCHED && e.value == d->pc;
    d->pc = e.value;
    d->next_pc = e.value + e.size;
    if (repeats)
        return CM_OK;
    uint8_t flags = fetch_flags[e.type] & (uint8_t)~FETCHED;
    if (e.type == OLD_CONDITIONAL)
        CMI_TRY(find_if_taken(d, &flags));
    put(d, batch, CM_FETCH, e, flags);
    return CM_OK;
}

static cm_status put_bundle(cmi_dr_decoder *d, cmi_batch *batch, entry bundle)
{
    if (bundle.size > d->record_size - VALUE_OFFSET)
        return cmi_fail(CM_ERROR_FORMAT, "a bundle cannot hold %u instructions", bundle.size);
    for (unsigned i = 0; i < bundle.size; i++) {
        uint8_t length = (uint8_t)(bundle.value >> 8 * i);
        CMI_TRY(put_fetch(d, batch, (entry){INSTRUCTION, length, d->next_pc}));
    }
    return CM_OK;
}

static cm_status end_flush(cmi_dr_decoder *d, uint64_t end)
{
    if (!d->in_flush || end < d->flush_start)
        return cmi_fail(CM_ERROR_FORMAT, "the end of a flush has no start before it");
    d->in_flush = false;
    cmi_record flush = cmi_record_of(CM_FLUSH, untagged(d, d->flush_start), end - d->flush_start);
    flush.ref.core = d->core;
    flush.waiting = end > d->flush_start;
    CMI_TRY(cmi_record_check(&flush));
    d->flush = flush;
    return CM_OK;
}

static void warn_of_omissions(cmi_reader *reader, uint64_t file_type)
{
    if (file_type & FILTERED_AT_FIRST)
        cmi_reader_warn_once(reader, "was filtered through small caches in its first part, which "
                                     "is meant for warming only");
    else if (file_type & ANY_FILTER)
        cmi_reader_warn_once(reader, "was filtered through small caches as it was recorded, so "
                                     "most first-level hits and instructions are missing");
    if (file_type & INSTRUCTIONS_ONLY)
        cmi_reader_warn_once(reader, "was recorded with instructions only, so its reads and "
                                     "writes are missing");
    if (file_type & KERNEL_INSTRUCTIONS_ONLY)
        cmi_reader_warn_once(reader, "has the kernel's instructions, but not its reads and writes");
    if (file_type & SYSTEM_CALL_TEMPLATES)
        cmi_reader_warn_once(reader, "holds templates of system calls, and is no program's run");
}

static void take_marker(cmi_dr_decoder *d, cmi_reader *reader, entry e)
{
    if (is_timestamp(d, e)) {
        d->timestamp = e.value;
    } else if (e.size == MARKER_FILE_TYPE) {
        d->sign_bit = e.value & X86_64 ? X86_SIGN_BIT : ARM_SIGN_BIT;
        warn_of_omissions(reader, e.value);
    }
}

static cm_status put_prefetch(cmi_dr_decoder *d, cmi_batch *batch, entry e)
{
    if (e.type > PREFETCH_INSTRUCTION &&
        (e.type < FIRST_LEVEL_PREFETCH || e.type > LAST_LEVEL_PREFETCH))
        return cmi_fail(CM_ERROR_FORMAT,
                        "the record type %u is unknown; the file is damaged, or too new", e.type);
    bool is_code = e.type == PREFETCH_INSTRUCTION ||
                   (e.type >= FIRST_CODE_PREFETCH && e.type <= LAST_CODE_PREFETCH);
    put(d, batch, is_code ? CM_PREFETCH_CODE : CM_PREFETCH, e, 0);
    return CM_OK;
}

static cm_status take_entry(cmi_dr_decoder *d, cmi_reader *reader, cmi_batch *batch, entry e)
{
    if (is_fetch(e))
        return put_fetch(d, batch, e);
    switch (e.type) {
    case READ:
    case WRITE:
        put(d, batch, e.type == READ ? CM_READ : CM_WRITE, e, 0);
        return CM_OK;
    case NOT_FETCHED: /* a further round of a `rep` instruction */
        d->pc = e.value;
        d->next_pc = e.value + e.size;
        return CM_OK;
    case BUNDLE:
        return put_bundle(d, batch, e);
    case FLUSH_INSTRUCTIONS:
    case FLUSH_DATA:
        d->in_flush = e.size == 0;
        d->flush_start = e.value;
        if (!d->in_flush)
            put(d, batch, CM_FLUSH, e, 0);
        return CM_OK;
    case FLUSH_INSTRUCTIONS_END:
    case FLUSH_DATA_END:
        return end_flush(d, e.value);
    case THREAD:
        if (d->is_core || is_placeholder(d, e))
            return CM_OK;
        return cmi_core_of_thread(d->cores, e.value, &d->core);
    case MARKER:
        take_marker(d, reader, e);
        return CM_OK;
    case HEADER:
        if (e.value > NEWEST_VERSION)
            cmi_reader_warn_once(reader, "is of a drmemtrace version past 7, and is read as 7");
        return CM_OK;
    case THREAD_EXIT:
    case PROCESS:
    case FOOTER:
    case ENCODING:
        return CM_OK;
    default:
        return put_prefetch(d, batch, e);
    }
}

bool cmi_dr_has_room(const cmi_batch *batch)
{
    return cmi_batch_space(batch) >= LARGEST_BUNDLE;
}

static cm_status reach_end(cmi_dr_decoder *d)
{
    d->ended = true;
    if (d->after_footer)
        return CM_OK;
    return cmi_fail(CM_ERROR_FORMAT,
                    "byte %" PRIu64 ": the trace has no footer, so it is cut short",
                    cmi_stream_offset(d->stream));
}

cm_status cmi_dr_decode(cmi_dr_decoder *decoder, cmi_reader *reader, uint64_t deadline,
                        cmi_batch *batch)
{
    cmi_stream *stream = decoder->stream;
    while (cmi_dr_has_room(batch) && decoder->timestamp <= deadline) {
        if (decoder->flush.waiting) {
            cmi_record_give(&decoder->flush, batch);
            continue;
        }
        if (cmi_stream_available(stream) < decoder->record_size) {
            size_t count;
            CMI_TRY(cmi_records_fill(stream, decoder->record_size, &count));
            if (count == 0)
                return reach_end(decoder);
        }
        entry e = entry_at(stream->next, decoder->record_size);
        cm_status status = take_entry(decoder, reader, batch, e);
        if (status != CM_OK)
            return cmi_fail_at(status, "byte %" PRIu64, cmi_stream_offset(stream));
        decoder->after_footer = e.type == FOOTER;
        stream->next += decoder->record_size;
    }
    return CM_OK;
}

/* The size of the records, or 0 if there is no header. A type other than 0 follows the header. */
static size_t record_size_of(const uint8_t *bytes, size_t size)
{
    const uint32_t highest_plausible_version = 255;
    if (size < WIDE_RECORD || cmi_load32(bytes) != HEADER ||
        cmi_load32(bytes + VALUE_OFFSET) > highest_plausible_version)
        return 0;
    return cmi_load32(bytes + NARROW_RECORD) == 0 ? WIDE_RECORD : NARROW_RECORD;
}

cm_status cmi_dr_start(cmi_dr_decoder *decoder, cmi_stream *stream, cmi_map *cores)
{
    size_t wanted = (size_t)PEEK_RECORDS * WIDE_RECORD;
    CMI_TRY(cmi_stream_fill(stream, wanted));
    size_t size = cmi_min(cmi_stream_available(stream), wanted);
    size_t record_size = record_size_of(stream->next, size);
    if (record_size == 0)
        return cmi_fail(CM_ERROR_FORMAT,
                        "byte 0: there is no drmemtrace header; schedules are not traces, and "
                        "files from `raw` need DynamoRIO's drraw2trace first");

    *decoder = (cmi_dr_decoder){
        .stream = stream, .cores = cores, .record_size = record_size, .sign_bit = ARM_SIGN_BIT};
    for (size_t at = 0; at + record_size <= size; at += record_size) {
        entry e = entry_at(stream->next + at, record_size);
        if (is_timestamp(decoder, e) && !decoder->timestamp)
            decoder->timestamp = e.value;
        if (e.type == MARKER && e.size == MARKER_FILE_TYPE && (e.value & CORE_SHARDED))
            decoder->is_core = true;
    }
    return CM_OK;
}

typedef struct file_reader {
    cmi_dr_decoder decoder;
    cmi_map cores;
} file_reader;

static cmi_fit probe_file(const cmi_preview *preview)
{
    size_t size = record_size_of(preview->bytes, preview->size);
    if (size == 0 || preview->size < 2 * size)
        return CMI_FIT_NONE;
    uint16_t second = cmi_load16(preview->bytes + size);
    return second == MARKER || second == THREAD ? CMI_FIT_CERTAIN : CMI_FIT_NONE;
}

static cm_status open_file(cmi_reader *reader)
{
    file_reader *file = reader->state;
    return cmi_dr_start(&file->decoder, reader->stream, &file->cores);
}

static cm_status read_file(cmi_reader *reader, cmi_batch *batch)
{
    return cmi_dr_decode(&((file_reader *)reader->state)->decoder, reader, UINT64_MAX, batch);
}

static void close_file(cmi_reader *reader)
{
    cmi_map_clear(&((file_reader *)reader->state)->cores);
}

const cmi_format cmi_format_drmemtrace = {
    .name = "drmemtrace",
    .summary = "DynamoRIO's memory traces: a file, a zip, or a directory of threads",
    .name_hints = "drmemtrace schedule",
    .state_size = sizeof(file_reader),
    .probe = probe_file,
    .open = open_file,
    .read = read_file,
    .close = close_file,
};
