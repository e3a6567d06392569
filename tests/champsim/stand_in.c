#include "stand_in.h"

#include <stdarg.h>
#include <stdlib.h>

#include "support/random.h"
#include "support/suite.h"

program *program_new(uint64_t seed, const char *name)
{
    program *p = calloc(1, sizeof *p);
    rng r = rng_seeded(seed);
    uint64_t pc = 0;
    for (size_t i = 0; i < PROGRAM_LENGTH; i++) {
        pc = rng_percent(&r, 10) ? 1 + rng_below(&r, 8 << 12) : pc + 5;
        p->refs[p->count++] = (cm_ref){pc, 5, 1, .kind = CM_FETCH};
        uint64_t span = rng_percent(&r, 5) ? 600 << 12 : rng_percent(&r, 50) ? 6 << 12 : 2048;
        uint64_t data = UINT64_C(0x7fff00000000) + rng_below(&r, span);
        if (rng_percent(&r, 40))
            p->refs[p->count++] = (cm_ref){data, 64, .kind = CM_READ};
        if (rng_percent(&r, 20))
            p->refs[p->count++] = (cm_ref){data & ~UINT64_C(63), 64, .kind = CM_WRITE};
        else if (rng_percent(&r, 1))
            p->refs[p->count++] = (cm_ref){data, 1, .kind = CM_FLUSH};
    }
    p->path = scratch_path(name);
    cm_writer *writer;
    expect_ok(cm_writer_open(
        p->path, &(cm_writer_options){.struct_size = sizeof(cm_writer_options), .allow_loss = true},
        &writer));
    expect_ok(cm_writer_write(writer, p->refs, p->count));
    expect_ok(cm_writer_finish(writer));
    cm_writer_free(writer);
    return p;
}

void program_free(program *p)
{
    free(p->path);
    free(p);
}

size_t program_index_of(const program *p, uint64_t instruction)
{
    size_t index = 0;
    while (p->refs[index].kind != CM_FETCH || instruction-- > 0)
        index++;
    return index;
}

stand_in *stand_in_new(const program *p)
{
    static const cs_cache caches[CACHES] = {
        [LLC] = {"LLC", "lru", "no", 128, 4, 6, 1, CS_NONE, CS_NONE},
        [DTLB] = {"DTLB", "lru", "no", 4, 2, 12, 1, STLB, CS_NONE},
        [ITLB] = {"ITLB", "lru", "no", 2, 2, 12, 1, STLB, CS_NONE},
        [L1D] = {"L1D", "lru", "no", 8, 3, 6, 2, L2C, DTLB},
        [L1I] = {"L1I", "lru", "no", 8, 2, 6, 1, L2C, ITLB},
        [L2C] = {"L2C", "lru", "no", 64, 2, 6, 2, LLC, STLB},
        [STLB] = {"STLB", "lru", "no", 16, 3, 12, 3, CS_NONE, CS_NONE},
    };
    stand_in *s = calloc(1, sizeof *s);
    memcpy(s->caches, caches, sizeof caches);
    s->machine = (cs_machine){s->caches, CACHES, .cores = 1, .page_bits = 12, p->path};
    s->program = p;
    return s;
}

/* Frames are below 2^16, and the page table lies above them. */
cs_walk stand_in_walk(stand_in *s, uint64_t page)
{
    size_t order = 0;
    while (order < s->page_count && s->pages[order] != page)
        order++;
    if (order == s->page_count)
        s->pages[s->page_count++] = page;
    const uint64_t table = UINT64_C(1) << 28;
    return (cs_walk){.frame = (order * 40503 + s->seed) % 65536,
                     .reads = {table + page / 512 % 512 * 8, 2 * table + order * 8},
                     .read_count = 2};
}

static void walk(void *context, uint64_t page, cs_walk *result)
{
    *result = stand_in_walk(context, page);
}

static void fill(void *context, int cache, const cs_block *block)
{
    stand_in *s = context;
    expect(block->set < s->caches[cache].sets && block->way < s->caches[cache].ways &&
               s->block_count[cache] < MOST_BLOCKS,
           "a block does not fit %s", s->caches[cache].name);
    s->blocks[cache][s->block_count[cache]++] = *block;
}

static bool read_instruction(const program *p, size_t *at, cs_instruction *out)
{
    if (*at == p->count)
        return false;
    *out = (cs_instruction){.address = p->refs[(*at)++].address};
    for (; *at < p->count && p->refs[*at].kind != CM_FETCH; ++*at) {
        if (p->refs[*at].kind == CM_READ)
            out->first_load = p->refs[*at].address;
        if (p->refs[*at].kind == CM_WRITE)
            out->first_store = p->refs[*at].address;
    }
    return true;
}

static bool advance(void *context, uint64_t skipped, cs_instruction *next)
{
    stand_in *s = context;
    while (skipped > 0 && read_instruction(s->program, &s->next_ref, next))
        skipped--;
    size_t at = s->next_ref, shown = 0;
    while (shown < CS_COMPARED_INSTRUCTIONS && read_instruction(s->program, &at, &next[shown]))
        shown++;
    return shown == CS_COMPARED_INSTRUCTIONS;
}

static void set_environment(char *settings)
{
    static const char *const names[] = {"WARM", "TRACE", "CUT", "SAVE", "LOAD", "ANY_POLICY"};
    char name[64];
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        snprintf(name, sizeof name, "CACHEMERGE_%s", names[i]);
        unsetenv(name);
    }
    for (char *value; (value = strsep(&settings, " "));) {
        snprintf(name, sizeof name, "CACHEMERGE_%s", strsep(&value, "="));
        if (value)
            setenv(name, value, 1);
    }
}

bool stand_in_start(stand_in *s, const char *settings, ...)
{
    char text[4096];
    va_list arguments;
    va_start(arguments, settings);
    vsnprintf(text, sizeof text, settings, arguments);
    va_end(arguments);
    set_environment(text);

    FILE *log = fmemopen(s->log, sizeof s->log, "w");
    bool done = cs_start_warm(&s->machine, &(cs_host){s, walk, fill, advance}, log, &s->error);
    fclose(log);
    return done;
}
