#include "support/branch_program.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_CORES = 4,
    DEEPEST = 8,
    BLOCK_SPACING = 0x104
};

static void *zeroed(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

static uint8_t random_branch(rng *r)
{
    static const uint8_t types[] = {1, 1, 1, 1, 2, 3, 4, 4, 5, 6, 6, 6, 7};
    uint8_t type = rng_pick(r, types);
    return type | (rng_percent(r, type == CM_BRANCH_CONDITIONAL ? 50 : 95) ? CM_BRANCH_TAKEN : 0);
}

/* Mostly code that ends where the next block starts; at times marks, only data, or only branches.
 */
static program_block random_block(rng *r, uint64_t end)
{
    program_block block = {0};
    bool is_dense = rng_percent(r, 4), is_data = rng_percent(r, 4);
    size_t instructions = is_dense ? 60 + rng_below(r, 10) : 1 + rng_below(r, 6);
    uint16_t size = rng_pick(r, ((uint16_t[]){2, 3, 3, 4, 1, 0}));
    for (size_t left = instructions; left > 0; left--) {
        bool is_mark = rng_percent(r, 3);
        bool is_branch = is_dense || rng_percent(r, left == 1 ? 90 : 15);
        if (!is_data)
            block.refs[block.length++] = (cm_ref){end - left * (size ? size : 1),
                                                  size,
                                                  is_mark ? (uint16_t)rng_below(r, 4) : 1,
                                                  0,
                                                  is_mark ? CM_MARK : CM_FETCH,
                                                  is_branch ? random_branch(r) : 0};
        /* Data with a branch's flags is no branch. */
        for (size_t n = is_dense && !is_data ? 0 : rng_below(r, 3) + is_data;
             n > 0 && block.length < LONGEST_PROGRAM_BLOCK; n--)
            block.refs[block.length++] =
                (cm_ref){0, 4, 0, 0, (uint8_t)rng_below(r, 2), rng_percent(r, 2) ? 9 : 0};
    }
    return block;
}

typedef struct thread {
    uint32_t next;
    uint32_t depth;
    uint32_t returns[DEEPEST];
} thread;

static void step(rng *r, thread *t, const program_block *block)
{
    uint32_t after = (t->next + 1) % PROGRAM_BLOCKS;
    unsigned type = 0;
    for (size_t i = 0; i < block->length; i++)
        if (block->refs[i].kind == CM_FETCH)
            type = block->refs[i].flags & CM_BRANCH_TYPE_MASK;
    t->next = (t->next * 7 + 3 + (uint32_t)rng_below(r, rng_percent(r, 80) ? 2 : PROGRAM_BLOCKS)) %
              PROGRAM_BLOCKS;
    if (type == CM_BRANCH_CALL || type == CM_BRANCH_INDIRECT_CALL)
        t->returns[t->depth++ % DEEPEST] = after;
    else if (type == CM_BRANCH_RETURN && t->depth > 0)
        t->next = t->returns[--t->depth % DEEPEST];
}

branch_program *branch_program_new(rng *r, unsigned cores, size_t runs)
{
    branch_program *p = zeroed(1, sizeof *p);
    uint64_t base = rng_pick(r, ((uint64_t[]){0, 0x400000, UINT64_MAX - 0xfff}));
    for (size_t i = 0; i < PROGRAM_BLOCKS; i++) {
        /* Half of the blocks end in a branch of the block before them, taken the other way. */
        p->blocks[i] = random_block(r, base + (i + 1) * BLOCK_SPACING);
        if (i % 2 == 1 && rng_percent(r, 50)) {
            p->blocks[i] = p->blocks[i - 1];
            for (size_t n = 0; n < p->blocks[i].length; n++)
                if ((p->blocks[i].refs[n].flags & CM_BRANCH_TYPE_MASK) == CM_BRANCH_CONDITIONAL)
                    p->blocks[i].refs[n].flags ^= CM_BRANCH_TAKEN;
        } else if (i > 0 && p->blocks[i].refs->kind == CM_FETCH) {
            p->blocks[i].refs->address = base + i * BLOCK_SPACING; /* where a call returns to */
        }
    }
    p->numbers = zeroed(runs, sizeof *p->numbers);
    p->starts = zeroed(runs + 1, sizeof *p->starts);
    p->refs = zeroed(runs * LONGEST_PROGRAM_BLOCK, sizeof *p->refs);
    thread threads[MOST_CORES] = {0};
    unsigned switching = rng_pick(r, ((unsigned[]){1, 50}));
    for (uint16_t core = 0; p->runs < runs; p->starts[++p->runs] = p->count) {
        if (rng_percent(r, switching))
            core = (uint16_t)rng_below(r, cores);
        const program_block *block = &p->blocks[p->numbers[p->runs] = threads[core].next];
        for (size_t i = 0; i < block->length; i++) {
            cm_ref *ref = &p->refs[p->count++];
            *ref = block->refs[i];
            ref->core = core;
            if (ref->kind <= CM_WRITE)
                ref->address = rng_below(r, 1024) * 4;
        }
        step(r, &threads[core], block);
    }
    return p;
}

void branch_program_free(branch_program *p)
{
    free(p->numbers);
    free(p->starts);
    free(p->refs);
    free(p);
}

model_branch_config random_predictor(rng *r, unsigned cores)
{
    unsigned bits = (unsigned)rng_below(r, 11);
    model_branch_config config = {.predictor = (model_predictor)rng_below(r, 3), .cores = cores};
    config.entries = 1U << bits;
    config.history = config.predictor == MODEL_BIMODAL ? 0 : (unsigned)rng_below(r, bits + 1);
    config.pc_shift = (unsigned)rng_below(r, 3);
    config.btb_ways = 1 + (unsigned)rng_below(r, 4);
    config.btb_entries = rng_percent(r, 80) ? config.btb_ways << rng_below(r, 5) : 0;
    config.ras_entries = (unsigned)rng_below(r, 6);
    return config;
}

predictor_spec predictor_spec_of(const char *caches, const model_branch_config *config)
{
    static const char *const names[] = {"bimodal", "gshare", "hybrid"};
    char history[32] = "", btb[32] = "", ras[32] = "";
    if (config->predictor != MODEL_BIMODAL)
        snprintf(history, sizeof history, ":history=%u", config->history);
    if (config->btb_entries)
        snprintf(btb, sizeof btb, ",btb=%u:%u", config->btb_entries, config->btb_ways);
    if (config->ras_entries)
        snprintf(ras, sizeof ras, ",ras=%u", config->ras_entries);
    predictor_spec spec;
    snprintf(spec.text, sizeof spec.text, "%s,cores=%u,predictor=%s:entries=%u:pc-shift=%u%s%s%s",
             caches, config->cores, names[config->predictor], config->entries, config->pc_shift,
             history, btb, ras);
    return spec;
}
