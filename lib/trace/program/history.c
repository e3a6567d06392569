#include "trace/program/history.h"

#include <inttypes.h>

#define ADVICE                                                                                     \
    "it may have threads, or use the time, random numbers, a pipe, or files that it changes. "     \
    "Record it once, and use the recording"

enum {
    FIRST_STRETCH = 1 << 16,
    LANES = 8
};

void cmi_history_init(cmi_history *history)
{
    pthread_mutex_init(&history->lock, NULL);
    history->stretch = FIRST_STRETCH;
    history->length = CM_UNBOUNDED;
}

void cmi_history_destroy(cmi_history *history)
{
    pthread_mutex_destroy(&history->lock);
}

static cmi_address_digest joined(cmi_address_digest early, cmi_address_digest late)
{
    return (cmi_address_digest){
        .count = early.count + late.count,
        .sum = early.sum + late.sum,
        .sum_of_sums = early.sum_of_sums + late.count * early.sum + late.sum_of_sums,
        .is_whole = early.is_whole && late.is_whole,
    };
}

static void reach(cmi_history *history, uint64_t position)
{
    history->reached = cmi_max(history->reached, position);
    for (; position / history->stretch >= CMI_HISTORY_STRETCHES; history->stretch *= 2)
        for (size_t i = 0; i < CMI_HISTORY_STRETCHES; i++)
            history->digests[i] = i < CMI_HISTORY_STRETCHES / 2
                                      ? joined(history->digests[2 * i], history->digests[2 * i + 1])
                                      : (cmi_address_digest){0};
}

uint64_t cmi_history_lead_in(cmi_history *history, uint64_t instruction)
{
    pthread_mutex_lock(&history->lock);
    uint64_t stretch = history->stretch;
    pthread_mutex_unlock(&history->lock);
    while (instruction / stretch >= CMI_HISTORY_STRETCHES)
        stretch *= 2;
    return instruction < stretch ? 0 : (instruction / stretch - 1) * stretch;
}

static cm_status differ_within(uint64_t start, uint64_t end)
{
    return cmi_fail(CM_ERROR_MISMATCH,
                    "two runs of the program differ between instructions %" PRIu64 " and %" PRIu64
                    "; " ADVICE,
                    start, end);
}

static cm_status differ_in_length(uint64_t shorter)
{
    return cmi_fail(CM_ERROR_MISMATCH,
                    "two runs of the program differ: only one ended at instruction %" PRIu64
                    "; " ADVICE,
                    shorter);
}

static cm_status compare(cmi_history *history, const cmi_witness *witness)
{
    cmi_address_digest *known = &history->digests[witness->start / history->stretch];
    const cmi_address_digest *seen = &witness->digest;
    if (!known->is_whole) {
        *known = *seen;
        known->is_whole = true;
    }
    if (known->count != seen->count || known->sum != seen->sum ||
        known->sum_of_sums != seen->sum_of_sums)
        return differ_within(witness->start, witness->position);
    return CM_OK;
}

/* For a witness that has come to its goal, or has just skipped. */
static cm_status report(cmi_history *history, cmi_witness *witness)
{
    pthread_mutex_lock(&history->lock);
    reach(history, witness->position);
    uint64_t stretch = history->stretch;
    cm_status status = CM_OK;
    if (witness->position >= history->length)
        status = differ_in_length(history->length);
    else if (witness->position % stretch == 0 && witness->position - witness->start == stretch)
        status = compare(history, witness);
    if (witness->position % stretch == 0)
        *witness = (cmi_witness){.start = witness->position, .position = witness->position};
    witness->goal = (witness->position / stretch + 1) * stretch;
    pthread_mutex_unlock(&history->lock);
    return status;
}

static void add(cmi_address_digest *digest, uint64_t address)
{
    digest->count++;
    digest->sum += address;
    digest->sum_of_sums += digest->sum;
}

typedef struct sighting {
    cmi_history *history;
    cmi_witness *witness;
} sighting;

static cm_status see_refs(void *context, const cm_ref *refs, size_t count)
{
    const sighting *s = context;
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        if (ref->kind != CM_FETCH)
            add(&s->witness->digest, ref->address);
        else if (s->witness->position == s->witness->goal)
            CMI_TRY(report(s->history, s->witness));
        s->witness->position += ref->instructions;
    }
    return CM_OK;
}

/* Each lane digests every eighth address, since a sum waits for the one before. */
static cmi_address_digest digest_of_steps(const uint64_t *addresses, size_t steps)
{
    typedef uint64_t pair __attribute__((vector_size(16), aligned(8), may_alias));
    pair sums[LANES / 2] = {0}, sums_of_sums[LANES / 2] = {0};
    for (size_t step = 0; step < steps; step++) {
#pragma GCC unroll 4
        for (size_t i = 0; i < LANES / 2; i++) {
            sums[i] += ((const pair *)(addresses + step * LANES))[i];
            sums_of_sums[i] += sums[i];
        }
    }
    cmi_address_digest digest = {.count = steps * LANES};
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++) {
        uint64_t sum = sums[lane / 2][lane % 2];
        digest.sum += sum;
        digest.sum_of_sums += LANES * sums_of_sums[lane / 2][lane % 2] - lane * sum;
    }
    return digest;
}

static void see_blocks(cmi_witness *witness, const cmi_block_batch *blocks)
{
    cmi_address_digest most = digest_of_steps(blocks->addresses, blocks->address_count / LANES);
    cmi_address_digest digest = joined(witness->digest, most);
    const uint64_t *at = blocks->addresses + most.count,
                   *end = blocks->addresses + blocks->address_count;
    for (; at < end; at++)
        add(&digest, *at);
    witness->digest = digest;
    witness->position += blocks->instructions;
}

cm_status cmi_history_see(cmi_history *history, cmi_witness *witness, uint64_t position,
                          const cmi_batch *batch)
{
    if (position != witness->position)
        *witness = (cmi_witness){.start = position, .position = position, .goal = position};
    sighting s = {history, witness};
    CMI_TRY(see_refs(&s, batch->refs, batch->count));
    cmi_block_batch rest = batch->blocks;
    while (witness->position + rest.instructions > witness->goal) {
        size_t whole = cmi_block_batch_within(&rest, witness->goal - witness->position);
        cmi_block_batch part = cmi_block_batch_take(&rest, whole);
        see_blocks(witness, &part);
        CMI_TRY(cmi_block_batch_feed(cmi_block_batch_take(&rest, 1), see_refs, &s));
    }
    if (rest.count > 0)
        see_blocks(witness, &rest);
    return CM_OK;
}

/* The last stretch is short, and is compared as it is. */
cm_status cmi_history_end(cmi_history *history, const cmi_witness *witness, uint64_t length)
{
    pthread_mutex_lock(&history->lock);
    reach(history, length);
    uint64_t stretch = history->stretch;
    cm_status status = CM_OK;
    if (length < history->reached || (history->length != CM_UNBOUNDED && length != history->length))
        status = differ_in_length(cmi_min(length, history->length));
    else if (witness->position == length && witness->start == (length - 1) / stretch * stretch)
        status = compare(history, witness);
    if (status == CM_OK)
        history->length = length;
    pthread_mutex_unlock(&history->lock);
    return status;
}
