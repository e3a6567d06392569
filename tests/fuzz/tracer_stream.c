/* The target for what a tracer sends, and for the list of modules that a recording keeps of it. */
#include <string.h>

#include "fuzz/target.h"
#include "trace/native/module_section.h"
#include "trace/program/history.h"
#include "trace/program/records.h"

static cm_status check_refs(void *instructions, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        require(refs[i].kind < CM_MARK && refs[i].instructions == (refs[i].kind == CM_FETCH));
        *(uint64_t *)instructions += refs[i].instructions;
    }
    return CM_OK;
}

/* Every run is the same, so the history must find no difference. */
static bool read_chunk(const ring_chunk *chunk, cmi_records *records, cmi_history *history)
{
    static cm_ref room[CMI_BATCH_CAPACITY];
    cmi_witness witness = {0};
    require_ok(cmi_records_begin(records, chunk));
    while (records->count > 0) {
        cmi_batch batch = {.room = room, .refs = room};
        forget_error();
        cm_status status = cmi_records_read(records, &batch);
        if (status == CM_ERROR_IO || !is_acceptance(status))
            return false;
        uint64_t instructions = 0;
        check_refs(&instructions, batch.refs, batch.count);
        require_ok(cmi_block_batch_feed(batch.blocks, check_refs, &instructions));
        require(instructions == batch.instructions + batch.blocks.instructions);
        require_ok(cmi_history_see(history, &witness, records->position - instructions, &batch));
    }
    require_ok(cmi_history_end(history, &witness, records->position));
    return records->phase == CMI_PHASE_ENDED;
}

static void check_stored_modules(const cmi_modules *modules, input noise)
{
    cmi_cmt_buffer payload = {0};
    cmi_modules stored = {0};
    require_ok(cmi_cmt_encode_modules(modules, 0, CM_UNBOUNDED, &payload));
    if (payload.size > 0)
        require_ok(cmi_cmt_decode_modules(payload.bytes, payload.size, &stored));
    require(stored.count <= modules->count);
    (void)accepts(cmi_cmt_decode_modules(noise.bytes, noise.size, &stored));
    cmi_modules_clear(&stored);
    free(payload.bytes);
}

static bool run_stream(input in)
{
    static ring_chunk chunk;
    static cmi_records records;
    static cmi_history history;
    chunk.used = cmi_min(in.size / sizeof(uint64_t), RING_CHUNK_WORDS);
    if (chunk.used == 0)
        return false;
    memcpy(chunk.words, in.bytes, chunk.used * sizeof(uint64_t));
    memset(&history, 0, sizeof history);
    cmi_history_init(&history);
    bool accepted = true;
    for (int run = 0; run < 2 && accepted; run++) {
        accepted = read_chunk(&chunk, &records, &history);
        check_stored_modules(&records.mappings.modules, in);
        cmi_records_clear(&records);
    }
    cmi_history_destroy(&history);
    return accepted;
}

static void put_record(FILE *out, ring_record type, const void *words, size_t size)
{
    put_number(out, ring_head(type, (uint32_t)(size / sizeof(uint64_t))), sizeof(uint64_t));
    fwrite(words, 1, size, out);
}

#define PUT_WORDS(out, type, ...)                                                                  \
    put_record(out, type, (uint64_t[]){__VA_ARGS__}, sizeof((uint64_t[]){__VA_ARGS__}))

static void write_stream(FILE *out, unsigned number)
{
    const cm_ref block[] = {{.address = 0x1000, .size = 4, .instructions = 1, .kind = CM_FETCH},
                            {.size = 8, .kind = CM_READ},
                            {.address = 0x1004, .size = 2, .instructions = 1, .kind = CM_FETCH}};
    put_record(out, RING_BEGIN, "", 0);
    PUT_WORDS(out, RING_MAP, 0x1000, 0x4000, 0, 'x');
    put_record(out, RING_BLOCK, block, sizeof block);
    PUT_WORDS(out, RING_SKIPPED, (UINT64_C(1) << (16 + 8 * number)) - 3);
    for (uint64_t i = 0; i < 4; i++) {
        put_number(out, 0, sizeof i);
        put_number(out, 0x8000 + 8 * i, sizeof i);
    }
    PUT_WORDS(out, RING_THREAD, number);
    PUT_WORDS(out, RING_PART, 0, 2, 0x9000);
    put_record(out, RING_REFS, block, sizeof block);
    PUT_WORDS(out, RING_UNMAP, 0x2000, 0x3000);
    PUT_WORDS(out, RING_WARNING, 'w');
    put_record(out, RING_FORGET, "", 0);
    PUT_WORDS(out, RING_EXEC, 'e');
    put_record(out, RING_END, "", 0);
}

const fuzz_target fuzz_tracer_stream = {"tracer_stream", run_stream, write_stream, 3};
