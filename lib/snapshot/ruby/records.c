#include "snapshot/ruby/records.h"

#include <inttypes.h>

#include "base/alloc.h"
#include "base/bytes.h"
#include "base/error.h"
#include "base/path.h"
#include "textfile/lines.h"

/* A record, on a 64-bit host. Its tick and its PC play no part in a replay, and stay zero. */
enum {
    CONTROLLER_AT = 0,
    ADDRESS_AT = 16,
    TYPE_AT = 32,
    DATA_AT = 36,
    SIZE_WITHOUT_DATA = 40,
    LONGEST_TRACE = INT32_MAX /* gem5 reads it with one call of gzread() */
};

/* Hits take a cycle or more each, and this many outlast any message that is still on its way. */
enum {
    SETTLING_HITS = 4096
};

enum {
    TYPE_LOAD = 0,
    TYPE_STORE = 1,
    TYPE_FETCH = 5
};

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Sets take turns, so that a set of the first level is not left with the lines of one below. */
static int by_age(const void *left, const void *right)
{
    const cm_line *a = left, *b = right;
    if (a->rank != b->rank)
        return compare(a->rank, b->rank);
    return a->core != b->core ? compare(a->core, b->core) : compare(a->set, b->set);
}

static cm_status make_room(cmi_ruby_records *records, size_t more)
{
    if (records->count + more > LONGEST_TRACE / records->stride)
        return cmi_fail(CM_ERROR_LIMIT, "gem5 can read a trace of at most %zu records",
                        LONGEST_TRACE / records->stride);
    uint8_t *bytes = cmi_resize(records->bytes, records->count + more + 1, records->stride);
    if (!bytes)
        return CM_ERROR_MEMORY;
    records->bytes = bytes;
    return CM_OK;
}

static uint8_t *record_at(const cmi_ruby_records *records, size_t index)
{
    return records->bytes + index * records->stride;
}

static uint64_t address_of(const uint8_t *record)
{
    return cmi_load64(record + ADDRESS_AT);
}

/*
 * gem5 ends the replay at the last answer, and drops the events that are pending then. A link that
 * had one never wakes again. So the last two lines take turns until all else is quiet; repeats of
 * one line would be answered together, in no time.
 */
static cm_status let_settle(cmi_ruby_records *records)
{
    size_t lines = records->lines = records->count, past_other = lines;
    while (past_other > 0 && address_of(record_at(records, past_other - 1)) ==
                                 address_of(record_at(records, lines - 1)))
        past_other--;
    if (past_other == 0)
        return cmi_fail(CM_ERROR_MISMATCH, "a replay needs two lines, and the snapshot has fewer");
    CMI_TRY(make_room(records, SETTLING_HITS));
    for (size_t i = 0; i < SETTLING_HITS; i++)
        memcpy(record_at(records, records->count++),
               record_at(records, (i % 2 == 0 ? past_other : lines) - 1), records->stride);
    return CM_OK;
}

static cm_status append(cmi_ruby_records *records, const cm_line *lines, size_t count,
                        const uint32_t *controllers, uint32_t clean_type)
{
    CMI_TRY(make_room(records, count));
    for (size_t i = 0; i < count; i++) {
        uint8_t *record = memset(record_at(records, records->count++), 0, records->stride);
        cmi_store32(record + CONTROLLER_AT, controllers[lines[i].core]);
        cmi_store64(record + ADDRESS_AT, lines[i].address);
        cmi_store32(record + TYPE_AT, lines[i].flags & CM_LINE_DIRTY ? TYPE_STORE : clean_type);
    }
    return CM_OK;
}

static cm_status list_cache(const cm_snapshot *snapshot, const cm_cache_info *cache,
                            const uint32_t *controllers, cmi_ruby_records *records)
{
    if (records->line_size && records->line_size != cache->line_size)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "Ruby has one line size, but %s has %" PRIu64 " bytes and another has %zu",
                        cache->name, cache->line_size, records->line_size);
    records->line_size = (size_t)cache->line_size;
    records->stride = SIZE_WITHOUT_DATA + records->line_size;

    cm_line *lines;
    size_t count;
    CMI_TRY(cm_snapshot_lines(snapshot, cache->name, CM_ALL_CORES, &lines, &count));
    if (count > 1)
        qsort(lines, count, sizeof *lines, by_age);
    cm_status status =
        append(records, lines, count, controllers, cache->serves_data ? TYPE_LOAD : TYPE_FETCH);
    cm_free(lines);
    return status;
}

/* A lower level is reached only through those above, so it goes first, and they overwrite it. */
cm_status cmi_ruby_records_list(const cm_snapshot *snapshot, const uint32_t *controllers,
                                cmi_ruby_records *records)
{
    const cm_config *config = cm_snapshot_config(snapshot);
    cm_config_info info = CM_INIT(cm_config_info);
    CMI_TRY(cm_config_describe(config, &info));
    for (size_t i = info.caches; i-- > 0;) {
        cm_cache_info cache = CM_INIT(cm_cache_info);
        CMI_TRY(cm_config_cache(config, i, &cache));
        if (!cache.is_tlb)
            CMI_TRY(list_cache(snapshot, &cache, controllers, records));
    }
    return let_settle(records);
}

static int by_address(const void *left, const void *right)
{
    return compare(address_of(*(uint8_t *const *)left), address_of(*(uint8_t *const *)right));
}

static bool holds(cmi_gem5_range range, uint64_t address, size_t size)
{
    return address >= range.start && range.size >= size &&
           address - range.start <= range.size - size;
}

static cm_status require_memory(const cmi_ruby_records *records,
                                const cmi_gem5_checkpoint *checkpoint, uint64_t address)
{
    size_t holders = 0;
    for (size_t i = 0; i < checkpoint->store_count; i++)
        holders += holds(checkpoint->stores[i].range, address, records->line_size);
    if (holders > 1)
        return cmi_fail(CM_ERROR_ARGUMENT, "two stores of memory overlap at %#" PRIx64, address);
    if (holders == 0)
        return cmi_fail(CM_ERROR_MISMATCH,
                        "the snapshot holds %#" PRIx64 ", where the checkpoint has no memory; "
                        "warm with gem5's physical addresses",
                        address);
    return CM_OK;
}

static cm_status skip_to(cmi_stream *stream, uint64_t offset)
{
    size_t got;
    uint64_t at = cmi_stream_offset(stream);
    return at < offset ? cmi_stream_read(stream, NULL, offset - at, &got) : CM_OK;
}

/* The whole store is read, so that its checksum and its size vouch for the bytes. */
static cm_status read_store(cmi_stream *stream, cmi_gem5_range range, uint8_t *const *sorted,
                            const cmi_ruby_records *records)
{
    size_t got;
    for (size_t i = 0; i < records->count; i++) {
        uint64_t address = address_of(sorted[i]);
        if (!holds(range, address, records->line_size))
            continue;
        if (i > 0 && address == address_of(sorted[i - 1])) {
            memcpy(sorted[i] + DATA_AT, sorted[i - 1] + DATA_AT, records->line_size);
            continue;
        }
        CMI_TRY(skip_to(stream, address - range.start));
        CMI_TRY(cmi_stream_read(stream, sorted[i] + DATA_AT, records->line_size, &got));
    }
    CMI_TRY(skip_to(stream, range.size));
    CMI_TRY(cmi_stream_read(stream, NULL, 1, &got));
    if (cmi_stream_offset(stream) != range.size)
        return cmi_fail(CM_ERROR_FORMAT, "holds %s than the %" PRIu64 " bytes of its range_size",
                        got ? "more" : "fewer", range.size);
    return CM_OK;
}

static cm_status fill_from(const cmi_gem5_store *store, const char *folder, uint8_t *const *sorted,
                           const cmi_ruby_records *records)
{
    char *path = cmi_path_join(folder, store->file);
    if (!path)
        return CM_ERROR_MEMORY;
    cmi_stream *stream;
    cm_status status = cmi_lines_open(path, &stream);
    if (status == CM_OK) {
        status = read_store(stream, store->range, sorted, records);
        cmi_stream_close(stream);
        if (status != CM_OK)
            cmi_prefix_error("%s", path);
    }
    free(path);
    return status;
}

cm_status cmi_ruby_records_fill(cmi_ruby_records *records, const cmi_gem5_checkpoint *checkpoint,
                                const char *folder)
{
    uint8_t **sorted = cmi_alloc(records->count, sizeof *sorted);
    if (!sorted)
        return CM_ERROR_MEMORY;
    cm_status status = CM_OK;
    for (size_t i = 0; i < records->count && status == CM_OK; i++) {
        sorted[i] = record_at(records, i);
        status = require_memory(records, checkpoint, address_of(sorted[i]));
    }
    if (status == CM_OK)
        qsort(sorted, records->count, sizeof *sorted, by_address);
    for (size_t i = 0; i < checkpoint->store_count && status == CM_OK; i++)
        status = fill_from(&checkpoint->stores[i], folder, sorted, records);
    free(sorted);
    return status;
}
