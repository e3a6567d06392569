/* A host's batch of blocks: it is checked as a whole, before any of it is used. */
#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "base/sized.h"
#include "block/batch.h"

static size_t addresses_in_part(const cm_blocks *table, uint32_t number, size_t length)
{
    const cmi_block *block = &table->blocks[number];
    size_t count = 0;
    while (count < block->addresses && table->places[block->first_place + count] < length)
        count++;
    return count;
}

size_t cmi_block_expand_part(const cm_blocks *table, uint32_t number, size_t length,
                             const uint64_t *addresses, uint16_t core, cm_ref *refs)
{
    const uint16_t *places = &table->places[table->blocks[number].first_place];
    size_t count = addresses_in_part(table, number, length);
    memcpy(refs, cmi_block_refs(table, number), length * sizeof *refs);
    for (size_t i = 0; i < length; i++)
        refs[i].core = core;
    for (size_t i = 0; i < count; i++)
        refs[places[i]].address = addresses[i];
    return count;
}

static cm_status refuse_number(const cm_blocks *table, const cm_block_batch *given, size_t index)
{
    return cmi_fail(CM_ERROR_ARGUMENT,
                    "block %zu of the batch has the number %" PRIu32
                    ", but the table has %zu blocks",
                    index, given->numbers[index], table->count);
}

/* Adds the addresses of a last block that was left early to `*wanted`. */
static cm_status check_last(const cm_blocks *table, const cm_block_batch *given, size_t *wanted)
{
    if (given->count == 0)
        return cmi_fail(CM_ERROR_ARGUMENT, "the batch has a last_length, but no block");
    uint32_t number = given->numbers[given->count - 1];
    if (number >= table->count)
        return refuse_number(table, given, given->count - 1);
    if (given->last_length > table->blocks[number].length)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "last_length is %" PRIu32 ", but block %" PRIu32 " has %u references",
                        given->last_length, number, table->blocks[number].length);
    *wanted += addresses_in_part(table, number, given->last_length);
    return CM_OK;
}

/* Reads `batch` into `given`, and measures its whole blocks. */
static cm_status check(cm_blocks *table, const cm_block_batch *batch, uint32_t cores,
                       cm_block_batch *given, cmi_block_batch *out)
{
    static const uint64_t no_address;
    CMI_TRY(cmi_sized_read(given, batch));
    if ((given->count > 0 && !given->numbers) || (given->address_count > 0 && !given->addresses))
        return cmi_fail(CM_ERROR_ARGUMENT, "the batch has a count for an array that is null");
    if (given->core >= cores)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the batch is of core %" PRIu32 ", but the last core is %" PRIu32,
                        given->core, cores - 1);

    cmi_block_batch whole = {.table = table,
                             .numbers = given->numbers,
                             .addresses = given->addresses ? given->addresses : &no_address,
                             .core = given->core};
    for (size_t count = given->count - (given->count > 0 && given->last_length > 0);
         whole.count < count;) {
        uint32_t number = whole.numbers[whole.count];
        if (CMI_UNLIKELY(number >= table->count))
            return refuse_number(table, given, whole.count);
        cmi_block_batch_grow(&whole, &table->blocks[number]);
    }
    size_t wanted = whole.address_count;
    if (given->last_length > 0)
        CMI_TRY(check_last(table, given, &wanted));
    if (wanted != given->address_count)
        return cmi_fail(CM_ERROR_ARGUMENT, "the batch has %zu addresses, but its blocks take %zu",
                        given->address_count, wanted);
    *out = whole;
    return CM_OK;
}

static cm_status give_last(const cm_block_batch *given, const cmi_block_batch *whole,
                           cmi_consumer *consume, void *context)
{
    cm_ref refs[CM_MAX_BLOCK_LENGTH];
    cmi_block_expand_part(whole->table, given->numbers[whole->count], given->last_length,
                          whole->addresses + whole->address_count, (uint16_t)given->core, refs);
    return consume(context, refs, given->last_length);
}

cm_status cmi_block_batch_accept(cm_blocks *table, const cm_block_batch *given, uint32_t cores,
                                 cmi_block_consumer *consume_blocks, cmi_consumer *consume,
                                 void *context)
{
    cm_block_batch ours;
    cmi_block_batch whole;
    CMI_TRY(check(table, given, cores, &ours, &whole));
    CMI_TRY(consume_blocks(context, &whole));
    return ours.last_length > 0 ? give_last(&ours, &whole, consume, context) : CM_OK;
}

static cm_status append(void *end, const cm_ref *refs, size_t count)
{
    cm_ref **next = end;
    memcpy(*next, refs, count * sizeof *refs);
    *next += count;
    return CM_OK;
}

cm_status cm_blocks_expand(cm_blocks *blocks, const cm_block_batch *batch, cm_ref *refs,
                           size_t capacity, size_t *count)
{
    CMI_REQUIRE(blocks);
    CMI_REQUIRE(batch);
    CMI_REQUIRE(count);
    cm_block_batch given;
    cmi_block_batch whole;
    CMI_TRY(check(blocks, batch, UINT16_MAX + 1, &given, &whole));
    *count = whole.references + given.last_length;
    if (!refs)
        return CM_OK;
    if (*count > capacity)
        return cmi_fail(CM_ERROR_ARGUMENT,
                        "the batch has %zu references, but there is room for %zu", *count,
                        capacity);
    CMI_TRY(cmi_block_batch_feed(whole, append, &refs));
    return given.last_length > 0 ? give_last(&given, &whole, append, &refs) : CM_OK;
}
