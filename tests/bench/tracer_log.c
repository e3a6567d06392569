#include "bench/tracer_log.h"

#include <stdlib.h>

#include "base/map.h"
#include "base/random.h"
#include "block/log.h"

enum {
    MOST_INSTRUCTIONS = 50, /* as in a superblock of Valgrind's */
    LONGEST_INSTRUCTION = 16
};

static size_t block_length(const cm_ref *refs, size_t count)
{
    const cm_ref *fetch = refs;
    size_t length = 1;
    for (size_t fetches = 1; length < count && length < CM_MAX_BLOCK_LENGTH; length++) {
        if (refs[length].kind != CM_FETCH)
            continue;
        if (refs[length].address - fetch->address - 1 >= LONGEST_INSTRUCTION ||
            (fetch->flags & CM_BRANCH_TAKEN) || fetches++ == MOST_INSTRUCTIONS)
            break;
        fetch = &refs[length];
    }
    return length;
}

tracer_log tracer_log_of(const workload *w)
{
    tracer_log log = {.words = must_allocate(2 * w->count, sizeof *log.words)};
    cmi_map numbers = {0}; /* plus one, by a digest that no two blocks share in practice */
    must(cm_blocks_new(&log.table));
    for (size_t at = 0, length; at < w->count; at += length) {
        const cm_ref *refs = w->refs + at;
        length = block_length(refs, w->count - at);
        uint64_t *head = &log.words[log.count++], digest = 1;
        for (const cm_ref *ref = refs; ref < refs + length; ref++) {
            bool is_described = ref->kind == CM_FETCH || ref->kind == CM_MARK;
            digest =
                cmi_mix(digest + (is_described ? ref->address : 0)) +
                ((uint64_t)ref->size << 32 | ref->instructions << 16 | ref->kind << 8 | ref->flags);
            if (!is_described)
                log.words[log.count++] = ref->address;
        }
        if (cmi_map_get(&numbers, digest) == 0) {
            must(cm_blocks_add(log.table, refs, length, NULL));
            must(cmi_map_put(&numbers, digest, log.table->count));
        }
        *head = cmi_map_get(&numbers, digest) - 1;
    }
    cmi_map_clear(&numbers);
    return log;
}

void tracer_log_free(tracer_log *log)
{
    cm_blocks_free(log->table);
    free(log->words);
}

void tracer_log_play(const tracer_log *log, cmi_block_consumer *consume, void *context)
{
    static cmi_log_room room;
    for (size_t at = 0; at < log->count;) {
        cmi_block_batch batch;
        at += cmi_block_log_read(log->table, log->words + at, log->count - at, &room, &batch);
        must(consume(context, &batch));
    }
}
