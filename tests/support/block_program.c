#include "support/block_program.h"

#include <stdlib.h>

enum {
    GROWTH = 3 /* of the trace, by its loops */
};

typedef struct maker {
    scenario *s;
    const cm_ref *drawn;
    size_t drawn_count;
    size_t *starts; /* of each block, in `drawn` */
    block_program p;
    size_t address_count;
} maker;

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    expect(memory, "out of memory");
    return memory;
}

/* A datum stays, creeps across the end of its line, or goes where another was. */
static uint64_t draw_address(maker *m, uint64_t first)
{
    rng *r = &m->s->rng;
    if (rng_percent(r, 60))
        return first;
    return rng_percent(r, 50) ? first + rng_below(r, 9)
                              : m->drawn[rng_below(r, m->drawn_count)].address;
}

static void run_block(maker *m, uint32_t number)
{
    scenario *s = m->s;
    const cm_ref *refs = m->drawn + m->starts[number];
    size_t length = m->starts[number + 1] - m->starts[number];
    block_run run = {number, refs->core, 0, s->count, m->address_count};
    if (rng_percent(&s->rng, 3))
        length = run.last_length = 1 + (uint32_t)rng_below(&s->rng, length);
    for (size_t i = 0; i < length; i++) {
        cm_ref ref = refs[i];
        ref.core = (uint16_t)run.core;
        if (ref.kind != CM_FETCH && ref.kind != CM_MARK)
            ref.address = m->p.addresses[m->address_count++] = draw_address(m, ref.address);
        s->refs[s->count++] = ref;
    }
    m->p.numbers[m->p.count] = number;
    m->p.runs[m->p.count++] = run;
}

block_program block_program_of(scenario *s)
{
    static const size_t longest[] = {1, 4, 12, 12, 30, 30, 150, CM_MAX_BLOCK_LENGTH};
    rng *r = &s->rng;
    cm_ref *drawn = s->refs;
    maker m = {s, drawn, s->count, .starts = allocate(s->count, sizeof *m.starts)};
    size_t room = GROWTH * s->count + CM_MAX_BLOCK_LENGTH, usual = rng_pick(r, longest);
    m.p = (block_program){.runs = allocate(room, sizeof *m.p.runs),
                          .numbers = allocate(room, sizeof *m.p.numbers),
                          .addresses = allocate(room, sizeof *m.p.addresses)};
    s->refs = allocate(room, sizeof *s->refs);
    s->count = 0;
    expect_ok_in(s, cm_blocks_new(&m.p.table));

    for (size_t at = 0; at < m.drawn_count;) {
        size_t length = 1 + rng_below(r, rng_percent(r, 2) ? rng_pick(r, longest) : usual);
        length = length < m.drawn_count - at ? length : m.drawn_count - at;
        uint32_t number;
        expect_ok_in(s, cm_blocks_add(m.p.table, drawn + at, length, &number));
        m.starts[number + 1] = at += length;
        run_block(&m, number);
        uint32_t first = number - (uint32_t)rng_below(r, number < 4 ? number + 1 : 4);
        while (rng_percent(r, 50))
            for (uint32_t again = first; again <= number && s->count < GROWTH * at; again++)
                run_block(&m, again);
    }
    m.p.runs[m.p.count] = (block_run){.first_ref = s->count, .first_address = m.address_count};
    free(m.starts);
    free(drawn);
    return m.p;
}

void block_program_free(block_program *p)
{
    cm_blocks_free(p->table);
    free(p->runs);
    free(p->numbers);
    free(p->addresses);
}

cm_block_batch block_program_batch(scenario *s, const block_program *p, size_t *next, size_t end)
{
    const block_run *first = &p->runs[*next], *last = first;
    if (rng_percent(&s->rng, 30))
        end = scenario_cut(s, *next + 1, end);
    while (last + 1 < p->runs + end && last->last_length == 0 && last[1].core == first->core)
        last++;
    cm_block_batch batch = {.struct_size = sizeof batch,
                            .numbers = p->numbers + *next,
                            .count = (size_t)(last + 1 - first),
                            .addresses = p->addresses + first->first_address,
                            .address_count = last[1].first_address - first->first_address,
                            .core = first->core,
                            .last_length = last->last_length};
    *next += batch.count;
    return batch;
}

written block_program_record(scenario *s, const block_program *p)
{
    written file = {0};
    cm_writer *writer;
    expect_ok_in(s, cm_writer_from_sink(written_append, &file, NULL, &writer));
    for (size_t next = 0; next < p->count;) {
        size_t from = p->runs[next].first_ref;
        cm_block_batch batch = block_program_batch(s, p, &next, p->count);
        if (rng_percent(&s->rng, 15))
            expect_ok_in(s,
                         cm_writer_write(writer, s->refs + from, p->runs[next].first_ref - from));
        else
            expect_ok_in(s, cm_writer_write_blocks(writer, p->table, &batch));
        if (rng_below(&s->rng, p->count) < 3)
            expect_ok_in(s, cm_writer_flush(writer));
    }
    expect_ok_in(s, cm_writer_finish(writer));
    cm_writer_free(writer);
    return file;
}
