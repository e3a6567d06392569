#include "trace/native/dictionary.h"

#include "base/alloc.h"

/* Between the two passes a slot is a site: its mode, its entry, and its position in the run. */
enum {
    SITE_ENTRY_SHIFT = 6,
    SITE_MODE_SHIFT = 24
};

_Static_assert(CMI_CMT_MAX_RUN_LENGTH == 1 << SITE_ENTRY_SHIFT &&
                   CMI_CMT_MAX_ENTRIES == 1 << (SITE_MODE_SHIFT - SITE_ENTRY_SHIFT),
               "the parts of a site must fit");

/* The counts of a run are summed in one word, whose low half has its instructions. */
enum {
    TALLY_MOVER_SHIFT = 32,
    TALLY_RESIDUAL_SHIFT = 40
};

/* What each entry of one shape needs, worked out once. */
typedef struct cmi_shape {
    uint64_t fields; /* the second half of the reference */
    uint64_t tally;
    uint32_t code_size; /* 0 for a slot */
    uint32_t site;
    uint32_t is_slot;
    uint32_t is_jump;
} cmi_shape;

typedef struct parser {
    cmi_bytes entries, jumps, bases, offsets;
    bool bad_number; /* one does not fit 64 bits, or starts past the end of its stream */
    size_t shape_count;
    uint64_t next_code;
    size_t slot_count;
} parser;

static CMI_NOINLINE uint64_t take_long_varint(const uint8_t *bytes, size_t *size)
{
    uint64_t value = 0;
    *size = 0;
    for (size_t i = 0; i < CMI_CMT_MAX_VARINT; i++) {
        value |= (uint64_t)(bytes[i] & 0x7f) << 7 * i;
        if (bytes[i] < (i + 1 < CMI_CMT_MAX_VARINT ? 0x80 : 2)) {
            *size = i + 1;
            break;
        }
    }
    return value;
}

/* Lengths follow no pattern, so up to eight bytes are gathered with no branch. */
CMI_INLINE uint64_t take_varint(cmi_bytes *bytes, bool *bad)
{
    if (CMI_UNLIKELY(bytes->next >= bytes->end)) {
        *bad = true;
        return 0;
    }
    uint64_t word = cmi_load64(bytes->next);
    uint64_t ends = ~word & UINT64_C(0x8080808080808080);
    if (CMI_UNLIKELY(ends == 0)) {
        size_t size;
        word = take_long_varint(bytes->next, &size);
        *bad |= size == 0;
        bytes->next += size;
        return word;
    }
    bytes->next += (unsigned)__builtin_ctzll(ends) / 8 + 1;
    word &= ends ^ (ends - 1);
    word = (word & UINT64_C(0x007f007f007f007f)) | (word & UINT64_C(0x7f007f007f007f00)) >> 1;
    word = (word & UINT64_C(0x00003fff00003fff)) | (word & UINT64_C(0x3fff00003fff0000)) >> 2;
    return (word & 0x0fffffff) | (word >> 32) << 28;
}

/* For numbers that nearly always take one byte. */
CMI_INLINE uint64_t take_small_varint(cmi_bytes *bytes, bool *bad)
{
    if (CMI_LIKELY(bytes->next < bytes->end && *bytes->next < 0x80))
        return *bytes->next++;
    return take_varint(bytes, bad);
}

static cm_status load_shapes(cmi_dictionary *d, cmi_bytes stored, size_t *count)
{
    *count = cmi_bytes_left(stored) / sizeof(uint64_t);
    if (cmi_bytes_left(stored) % sizeof(uint64_t) != 0 || *count > CMI_CMT_MAX_ENTRIES)
        return cmi_fail_malformed("its shapes are not whole, or too many");
    CMI_TRY(cmi_reserve(&d->shapes, &d->shape_capacity, *count + 1, sizeof *d->shapes));
    for (size_t i = 0; i < *count; i++) {
        uint64_t fields = cmi_load64(stored.next + i * sizeof fields);
        uint64_t mode = fields >> CMI_CMT_MODE_SHIFT & 0xf;
        fields ^= mode << CMI_CMT_MODE_SHIFT;
        cm_ref ref = {0};
        cmi_store64((char *)&ref + offsetof(cm_ref, size), fields);
        if (mode >= CMI_CMT_MODES || !cmi_cmt_can_store(&ref))
            return cmi_fail_malformed("a shape has an unknown mode, kind or flag");
        d->table.highest_core = (uint16_t)cmi_max(d->table.highest_core, ref.core);
        d->shapes[i] = (cmi_shape){
            .fields = fields,
            .tally = ref.instructions | (uint64_t)(mode > CMI_CMT_FIXED) << TALLY_MOVER_SHIFT |
                     (uint64_t)cmi_cmt_has_residual((cmi_cmt_mode)mode) << TALLY_RESIDUAL_SHIFT,
            .code_size = mode < CMI_CMT_FIXED ? ref.size : 0,
            .site = (uint32_t)mode << SITE_MODE_SHIFT,
            .is_slot = mode >= CMI_CMT_FIXED,
            .is_jump = mode == CMI_CMT_JUMP};
    }
    return CM_OK;
}

static cm_status make_room(cmi_dictionary *d, cmi_bytes lengths, size_t slots)
{
    size_t entries = 0;
    size_t runs = cmi_bytes_left(lengths);
    for (size_t i = 0; i < runs; i++) {
        if (lengths.next[i] == 0 || lengths.next[i] > CMI_CMT_MAX_RUN_LENGTH)
            return cmi_fail_malformed("a run is empty or too long");
        entries += lengths.next[i];
    }
    if (runs > CMI_CMT_MAX_RUNS || entries > CMI_CMT_MAX_ENTRIES)
        return cmi_fail_malformed("its dictionary is too large");

    CMI_TRY(cmi_reserve(&d->residuals, &d->residual_capacity, runs + 1, sizeof *d->residuals));
    CMI_TRY(cmi_reserve(&d->sites, &d->site_capacity, slots + CMI_CMT_MAX_RUN_LENGTH,
                        sizeof *d->sites));
    CMI_TRY(cmi_reserve(&d->slots, &d->slot_capacity, slots + 1, sizeof *d->slots));
    CMI_TRY(cmi_reserve(&d->movers, &d->mover_capacity, slots + CMI_MOVER_STEP, sizeof *d->movers));
    return cmi_block_table_reserve(&d->table, runs, entries, slots);
}

/*
 * Fills in a run that has its length and its first places, or returns false. Code and data
 * alternate with no pattern, so each entry is written as both, and counts as only one.
 */
CMI_INLINE bool parse_run(parser *p, const cmi_dictionary *d, cmi_block *run, uint8_t *residuals)
{
    const uint64_t one_byte_shapes = cmi_min(p->shape_count, 0x80);
    uint32_t site = run->first_ref << SITE_ENTRY_SHIFT;
    uint64_t tally = 0;
    cm_ref *entry = &d->table.refs[run->first_ref];
    for (const cm_ref *end = entry + run->length; entry < end; entry++) {
        uint64_t number = *p->entries.next;
        if (CMI_LIKELY(number < one_byte_shapes))
            p->entries.next++;
        else if ((number = take_varint(&p->entries, &p->bad_number)) >= p->shape_count)
            return false;
        const cmi_shape *shape = &d->shapes[number];
        if (CMI_UNLIKELY(shape->is_jump))
            p->next_code += cmi_unzigzag(take_varint(&p->jumps, &p->bad_number));
        entry->address = p->next_code;
        cmi_store64((char *)entry + offsetof(cm_ref, size), shape->fields);
        d->sites[p->slot_count] = site | shape->site;

        p->next_code += shape->code_size;
        p->slot_count += shape->is_slot;
        site += (1U << SITE_ENTRY_SHIFT) + 1;
        tally += shape->tally;
    }
    run->instructions = (uint32_t)tally;
    run->addresses = (uint8_t)(tally >> TALLY_MOVER_SHIFT);
    *residuals = (uint8_t)(tally >> TALLY_RESIDUAL_SHIFT);
    return p->entries.next <= p->entries.end;
}

CMI_INLINE bool parse_slots(parser *p, const cmi_dictionary *d)
{
    size_t place = 0;
    for (size_t number = 0; number < p->slot_count; number++) {
        cmi_cmt_slot *slot = &d->slots[number];
        uint32_t site = d->sites[number];
        cm_ref *entry = &d->table.refs[(site >> SITE_ENTRY_SHIFT) % CMI_CMT_MAX_ENTRIES];
        cmi_cmt_mode mode = site >> SITE_MODE_SHIFT;
        uint64_t base = number - cmi_unzigzag(take_small_varint(&p->bases, &p->bad_number));
        uint64_t offset = cmi_unzigzag(take_varint(&p->offsets, &p->bad_number));
        uint64_t if_follows = 0 - (uint64_t)(mode >= CMI_CMT_TIED);
        if ((base >= p->slot_count) | ((base & ~if_follows) > number))
            return false;
        slot->last = 0;
        slot->last = (d->slots[base].last + offset) & ~if_follows;
        entry->address = slot->last & (0 - (uint64_t)(mode == CMI_CMT_FIXED));
        slot->offset = offset & if_follows;
        slot->base = (uint32_t)(number + ((base - number) & if_follows));
        slot->has_residual = cmi_cmt_has_residual(mode);
        d->movers[place] = (uint32_t)number;
        d->table.places[place] = site % CMI_CMT_MAX_RUN_LENGTH;
        place += mode > CMI_CMT_FIXED;
    }
    return true;
}

cm_status cmi_dictionary_load(cmi_dictionary *dictionary, const cmi_bytes streams[CMI_CMT_STREAMS])
{
    parser p = {.entries = streams[CMI_CMT_ENTRIES],
                .jumps = streams[CMI_CMT_JUMPS],
                .bases = streams[CMI_CMT_BASES],
                .offsets = streams[CMI_CMT_OFFSETS]};
    /* A slot takes at least a byte of the bases. */
    size_t most_slots = cmi_min(cmi_bytes_left(p.bases), CMI_CMT_MAX_ENTRIES);
    cmi_block_table_clear(&dictionary->table);
    CMI_TRY(load_shapes(dictionary, streams[CMI_CMT_SHAPES], &p.shape_count));
    CMI_TRY(make_room(dictionary, streams[CMI_CMT_LENGTHS], most_slots));

    const cmi_dictionary d = *dictionary;
    const size_t run_count = cmi_bytes_left(streams[CMI_CMT_LENGTHS]);
    cmi_block run = {0};
    for (size_t i = 0; i < run_count; i++) {
        run = (cmi_block){.first_ref = run.first_ref + run.length,
                          .first_place = run.first_place + run.addresses,
                          .length = streams[CMI_CMT_LENGTHS].next[i]};
        if (!parse_run(&p, &d, &run, &d.residuals[i]) || p.slot_count > most_slots)
            return cmi_fail_malformed("an entry lacks its shape or its base");
        d.table.blocks[i] = run;
    }
    if (!parse_slots(&p, &d))
        return cmi_fail_malformed("a slot has a base that is not there");
    if (p.bad_number || p.entries.next != p.entries.end || p.jumps.next != p.jumps.end ||
        p.bases.next != p.bases.end || p.offsets.next != p.offsets.end)
        return cmi_fail_malformed("the streams of its dictionary do not end together");
    dictionary->table.has_fixed_data = true;
    dictionary->table.count = run_count;
    dictionary->table.ref_count = run.first_ref + run.length;
    dictionary->table.place_count = run.first_place + run.addresses;
    return CM_OK;
}

void cmi_dictionary_clear(cmi_dictionary *dictionary)
{
    free(dictionary->shapes);
    free(dictionary->sites);
    cmi_block_table_destroy(&dictionary->table);
    free(dictionary->residuals);
    free(dictionary->movers);
    free(dictionary->slots);
    *dictionary = (cmi_dictionary){0};
}
