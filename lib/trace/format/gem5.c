/*
 * gem5's packet traces: `gem5`, a header message, then a message for each packet. The commands have
 * been renumbered, and a file does not say which numbering it has, so each is a format of its own.
 */
#include <inttypes.h>
#include <string.h>

#include "input/line.h"
#include "trace/format/protobuf.h"
#include "trace/formats.h"
#include "trace/record.h"

#define MAGIC    "gem5"
#define RELEASES "--format gem5 (v22.1 on), gem5-v22.0, gem5-v20.1 or gem5-v19"

enum {
    MAGIC_SIZE = sizeof MAGIC - 1,
    HEADER_REQUESTOR = 4,
    REQUESTOR_ID = 1,
    REQUESTOR_NAME = 2,
    LAST_STABLE_COMMAND = 5,
    COMMAND_COUNT = 64,
    ABSENT = COMMAND_COUNT
};

enum packet_field {
    TICK = 1,
    COMMAND,
    ADDRESS,
    SIZE,
    FLAGS,
    REQUESTOR,
    PC,
    FIELD_COUNT
};

enum request_flag {
    INSTRUCTION_FETCH = 0x100,
    UNCACHEABLE = 0x400,
    NO_ACCESS = 0x80000,
    ANY_PREFETCH = 0x3000000
};

typedef enum action {
    UNKNOWN,
    NOTHING,
    READ,
    WRITE,
    READ_AND_WRITE,
    PREFETCH,
    CLEAN,
    FLUSH,
    INVALIDATE
} action;

typedef enum numbering {
    V19,
    V20_1,
    V22_0,
    V22_1,
    NUMBERINGS
} numbering;

/* A fill or an upgrade is a read whatever it is for: the data is written by a later write-back. */
static const struct {
    uint8_t numbers[NUMBERINGS];
    action action;
} commands[] = {
    {{1, 1, 1, 1}, READ},               /* ReadReq */
    {{2, 2, 2, 2}, READ},               /* ReadResp */
    {{3, 3, 3, 3}, READ},               /* ReadRespWithInvalidate */
    {{4, 4, 4, 4}, WRITE},              /* WriteReq */
    {{5, 5, 5, 5}, WRITE},              /* WriteResp */
    {{6, 7, 7, 7}, WRITE},              /* WritebackDirty */
    {{7, 8, 8, 8}, NOTHING},            /* WritebackClean */
    {{8, 9, 9, 9}, WRITE},              /* WriteClean */
    {{9, 10, 10, 10}, NOTHING},         /* CleanEvict */
    {{10, 11, 11, 11}, PREFETCH},       /* SoftPFReq */
    {{11, 12, 12, 12}, PREFETCH},       /* SoftPFExReq */
    {{12, 13, 13, 13}, PREFETCH},       /* HardPFReq */
    {{15, 16, 16, 16}, WRITE},          /* WriteLineReq */
    {{16, 17, 17, 17}, READ},           /* UpgradeReq */
    {{17, 18, 18, 18}, READ},           /* SCUpgradeReq */
    {{19, 20, 20, 20}, READ},           /* SCUpgradeFailReq */
    {{21, 22, 22, 22}, READ},           /* ReadExReq */
    {{23, 24, 24, 24}, READ},           /* ReadCleanReq */
    {{24, 25, 25, 25}, READ},           /* ReadSharedReq */
    {{25, 26, 26, 26}, READ},           /* LoadLockedReq */
    {{26, 27, 27, 27}, WRITE},          /* StoreCondReq */
    {{27, 28, 28, 28}, NOTHING},        /* StoreCondFailReq */
    {{ABSENT, ABSENT, 30, 30}, READ},   /* LockedRMWReadReq */
    {{ABSENT, ABSENT, 32, 32}, WRITE},  /* LockedRMWWriteReq */
    {{29, 30, 34, 34}, READ_AND_WRITE}, /* SwapReq */
    {{33, 34, 38, 38}, NOTHING},        /* MemFenceReq */
    {{ABSENT, 35, 39, 39}, NOTHING},    /* MemSyncReq */
    {{35, 38, 42, 42}, CLEAN},          /* CleanSharedReq */
    {{37, 40, 44, 44}, FLUSH},          /* CleanInvalidReq */
    {{43, 46, 50, 52}, NOTHING},        /* PrintReq */
    {{44, 47, 51, 53}, FLUSH},          /* FlushReq */
    {{45, 48, 52, 54}, INVALIDATE},     /* InvalidateReq */
};

typedef struct gem5_reader {
    action actions[COMMAND_COUNT];
    cmi_map processors; /* of the requestors that belong to one */
    cmi_map cores;      /* of the processors */
    uint64_t offset;    /* of the last message */
    bool has_pcs;       /* some packet has had one, so that a packet without has none */
    cmi_record record;
} gem5_reader;

/* Leaves `message->at` null at the end of the file. The message is valid until the next fill. */
static cm_status next_message(cmi_reader *reader, cmi_proto *message)
{
    cmi_stream *stream = reader->stream;
    ((gem5_reader *)reader->state)->offset = cmi_stream_offset(stream);
    *message = (cmi_proto){0};
    CMI_TRY(cmi_stream_fill(stream, CMI_PROTO_LONGEST_VARINT));
    if (cmi_stream_available(stream) == 0)
        return CM_OK;

    cmi_proto framing = {stream->next, stream->end};
    uint64_t size;
    bool has_size = cmi_proto_varint(&framing, &size);
    if (!has_size && cmi_stream_available(stream) < CMI_PROTO_LONGEST_VARINT)
        return cmi_fail(CM_ERROR_FORMAT, "the last message is cut short");
    if (!has_size || size > CMI_STREAM_WINDOW)
        return cmi_fail(CM_ERROR_FORMAT,
                        "a message's length is damaged, or past the limit of %d bytes",
                        CMI_STREAM_WINDOW);
    stream->next = framing.at;
    CMI_TRY(cmi_stream_fill(stream, size));
    if (cmi_stream_available(stream) < size)
        return cmi_fail(CM_ERROR_FORMAT, "the last message is cut short");
    *message = (cmi_proto){stream->next, stream->next + size};
    stream->next += size;
    return CM_OK;
}

/*
 * Tells processors apart by the numbers in a requestor's name, up to its `cpu` or `core` part, so
 * that `cpu1.inst`, `cpu1.data` and `switch_cpus1.data` are one. Gives 0 for any other device.
 */
static uint64_t processor_named(cmi_proto name)
{
    cmi_span rest = {(const char *)name.at, (const char *)name.end};
    uint64_t key = 1;
    while (rest.at < rest.end) {
        bool is_processor = false;
        for (cmi_span part = cmi_span_cut(&rest, '.'); part.at < part.end; part.at++) {
            cmi_span word = part;
            is_processor |= cmi_span_take(&word, "cpu") || cmi_span_take(&word, "core");
            if (*part.at >= '0' && *part.at <= '9')
                key = key * 11 + (uint64_t)(*part.at - '0') + 1;
        }
        if (is_processor && !cmi_span_take(&rest, "cpu") && !cmi_span_take(&rest, "core"))
            return key;
    }
    return 0;
}

static cm_status fail_malformed(const char *what)
{
    return cmi_fail(CM_ERROR_FORMAT,
                    "the %s is malformed; the file is damaged, or is a gem5 trace of instructions "
                    "or dependencies, not of packets",
                    what);
}

static cm_status note_requestor(gem5_reader *gem5, cmi_proto entry)
{
    uint64_t id = 0;
    uint64_t processor = 0;
    for (cmi_proto_field field; entry.at < entry.end;) {
        if (!cmi_proto_next(&entry, &field))
            return fail_malformed("header");
        if (field.number == REQUESTOR_ID)
            id = field.value;
        else if (field.number == REQUESTOR_NAME)
            processor = processor_named(field.bytes);
    }
    return processor ? cmi_map_put(&gem5->processors, id, processor) : CM_OK;
}

static cm_status read_header(cmi_reader *reader)
{
    cmi_stream *stream = reader->stream;
    CMI_TRY(cmi_stream_fill(stream, MAGIC_SIZE));
    if (cmi_stream_available(stream) < MAGIC_SIZE || memcmp(stream->next, MAGIC, MAGIC_SIZE) != 0)
        return cmi_fail(CM_ERROR_FORMAT,
                        "a gem5 trace starts with '" MAGIC "'; is --format right?");
    stream->next += MAGIC_SIZE;

    cmi_proto header;
    CMI_TRY(next_message(reader, &header));
    if (!header.at)
        return cmi_fail(CM_ERROR_FORMAT, "the trace is cut short before its header");
    for (cmi_proto_field field; header.at < header.end;) {
        if (!cmi_proto_next(&header, &field) ||
            (field.number == HEADER_REQUESTOR && field.type != CMI_PROTO_BYTES))
            return fail_malformed("header");
        if (field.number == HEADER_REQUESTOR)
            CMI_TRY(note_requestor(reader->state, field.bytes));
    }
    return CM_OK;
}

static cm_status at_message(const gem5_reader *gem5, cm_status status)
{
    return status == CM_OK ? CM_OK : cmi_fail_at(status, "byte %" PRIu64, gem5->offset);
}

static cm_status open_gem5(cmi_reader *reader)
{
    numbering n = reader->format == &cmi_format_gem5_v19     ? V19
                  : reader->format == &cmi_format_gem5_v20_1 ? V20_1
                  : reader->format == &cmi_format_gem5_v22_0 ? V22_0
                                                             : V22_1;
    gem5_reader *gem5 = reader->state;
    for (size_t i = 0; i < CMI_COUNT_OF(commands); i++)
        if (commands[i].numbers[n] != ABSENT)
            gem5->actions[commands[i].numbers[n]] = commands[i].action;
    return at_message(gem5, read_header(reader));
}

static cm_status parse_packet(cmi_proto message, uint64_t packet[FIELD_COUNT])
{
    const unsigned required = 1U << TICK | 1U << COMMAND | 1U << ADDRESS | 1U << SIZE;
    unsigned present = 0;
    for (cmi_proto_field field; message.at < message.end;) {
        if (!cmi_proto_next(&message, &field))
            return fail_malformed("packet");
        if (field.number < FIELD_COUNT && field.type == CMI_PROTO_VARINT) {
            packet[field.number] = field.value;
            present |= 1U << field.number;
        }
    }
    return (present & required) == required ? CM_OK : fail_malformed("packet");
}

static cm_kind kind_of(action a, uint64_t flags)
{
    bool is_code = flags & INSTRUCTION_FETCH;
    if (a == PREFETCH || (a == READ && (flags & ANY_PREFETCH)))
        return is_code ? CM_PREFETCH_CODE : CM_PREFETCH;
    switch (a) {
    case WRITE:
        return CM_WRITE;
    case CLEAN:
        return CM_CLEAN;
    case FLUSH:
        return CM_FLUSH;
    case INVALIDATE:
        return CM_INVALIDATE;
    default:
        return is_code ? CM_FETCH : CM_READ;
    }
}

static cm_status take_packet(cmi_reader *reader, const uint64_t packet[FIELD_COUNT])
{
    gem5_reader *gem5 = reader->state;
    action a = packet[COMMAND] < COMMAND_COUNT ? gem5->actions[packet[COMMAND]] : UNKNOWN;
    if (a == UNKNOWN)
        return cmi_fail(CM_ERROR_FORMAT,
                        "command %" PRIu64 " is not a request in the numbering of %s; name the "
                        "release that wrote the trace: " RELEASES,
                        packet[COMMAND], reader->format->name);
    if (packet[COMMAND] > LAST_STABLE_COMMAND && !reader->options->format)
        cmi_reader_warn_once(reader, "its commands are taken to be numbered as from gem5 v22.1; to "
                                     "name the release, give " RELEASES);
    if (a == NOTHING || (packet[FLAGS] & (UNCACHEABLE | NO_ACCESS))) {
        cmi_reader_warn(reader,
                        "byte %" PRIu64 ": skipped a packet that is uncacheable, a clean eviction "
                        "or no access",
                        gem5->offset);
        return CM_OK;
    }

    cmi_record record = cmi_record_of(kind_of(a, packet[FLAGS]), packet[ADDRESS], packet[SIZE]);
    record.then_write = a == READ_AND_WRITE;
    record.has_pc = gem5->has_pcs |= packet[PC] != 0;
    record.pc = packet[PC];
    CMI_TRY(cmi_record_check(&record));
    uint64_t processor = cmi_map_get(&gem5->processors, packet[REQUESTOR]);
    if (processor)
        CMI_TRY(cmi_core_of_thread(&gem5->cores, processor, &record.ref.core));
    gem5->record = record;
    return CM_OK;
}

static cm_status read_packets(cmi_reader *reader, cmi_batch *batch)
{
    gem5_reader *gem5 = reader->state;
    for (;;) {
        cmi_record_give(&gem5->record, batch);
        if (cmi_batch_space(batch) == 0)
            return CM_OK;
        cmi_proto message;
        CMI_TRY(next_message(reader, &message));
        if (!message.at)
            return CM_OK;
        uint64_t packet[FIELD_COUNT] = {[REQUESTOR] = UINT64_MAX};
        CMI_TRY(parse_packet(message, packet));
        CMI_TRY(take_packet(reader, packet));
    }
}

static cm_status read_gem5(cmi_reader *reader, cmi_batch *batch)
{
    return at_message(reader->state, read_packets(reader, batch));
}

static void close_gem5(cmi_reader *reader)
{
    gem5_reader *gem5 = reader->state;
    cmi_map_clear(&gem5->processors);
    cmi_map_clear(&gem5->cores);
}

/* A text's title may start with `gem5` too, but the header's name and its length do not follow. */
static cmi_fit probe_gem5(const cmi_preview *preview)
{
    if (preview->size < MAGIC_SIZE || memcmp(preview->bytes, MAGIC, MAGIC_SIZE) != 0)
        return CMI_FIT_NONE;
    cmi_proto rest = {preview->bytes + MAGIC_SIZE, preview->bytes + preview->size};
    uint64_t size;
    cmi_proto_field first;
    bool named = cmi_proto_varint(&rest, &size) && cmi_proto_next(&rest, &first) &&
                 first.number == 1 && first.type == CMI_PROTO_BYTES;
    return named ? CMI_FIT_CERTAIN : CMI_FIT_DAMAGED;
}

#define GEM5_FORMAT(format_name, releases, format_probe)                                           \
    {                                                                                              \
        .name = (format_name), .summary = "gem5's packet traces, " releases,                       \
        .state_size = sizeof(gem5_reader), .probe = (format_probe), .open = open_gem5,             \
        .read = read_gem5, .close = close_gem5                                                     \
    }

const cmi_format cmi_format_gem5 = GEM5_FORMAT("gem5", "from v22.1", probe_gem5);
const cmi_format cmi_format_gem5_v22_0 = GEM5_FORMAT("gem5-v22.0", "v22.0", NULL);
const cmi_format cmi_format_gem5_v20_1 = GEM5_FORMAT("gem5-v20.1", "v20.1 to v21.2", NULL);
const cmi_format cmi_format_gem5_v19 = GEM5_FORMAT("gem5-v19", "v19 and v20.0", NULL);
