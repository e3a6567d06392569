/*
 * The rule of sift_scalar.h, on a vector of references at a time. It defines sift(). Define first:
 *
 *     KERNEL                        the attributes that every function needs
 *     LANES, lanes                  a vector of that many uint64_t; the order of its lanes is the
 *                                   kernel's own, except that the last reference is in the last
 *     lane_of(i)                    the lane of reference i
 *     load_refs(refs, &a, &rest)    the references' addresses, and their other eight bytes
 *     shift_in(old, new, &one, &two)   for each lane, the value one and two references earlier
 *     truths                        a truth value for each lane, which & | and ~ combine
 *     equal(a, b), has_bit(v, n)    such values
 *     mask_of(truths)               the same, as the bits of a number
 *     choose(truths, yes, no)       for each lane; the truths come straight from equal()
 *     saturating_sub8(a, b)         a - b in each 8-bit field, stopping at zero
 *     saturating_sub16(a, b)        the same in each 16-bit field
 *     store_kept(out, v, mask)      stores the chosen lanes in the references' order, and any
 *                                   others after them; returns the end of the chosen ones
 */
#include "hierarchy/front/sift_scalar.h"

/* Where the fields of a cm_ref lie in its second word. */
enum {
    INSTRUCTIONS_AT = 16,
    CORE_AT = 32,
    KIND_AT = 48,
    FLAGS_AT = 56
};

enum {
    CODE_SIDE_BIT = 1,
    PREFETCH_DISTANCE = 128, /* for what the probe had no time to ask for */
    /* The sizes that one lane sees in a block cannot add up to a carry into its instructions. */
    LARGEST_SIZE = UINT8_MAX
};
_Static_assert(CMI_SIFT_BLOCK / LANES * LARGEST_SIZE <= UINT16_MAX, "sizes would carry");

KERNEL CMI_INLINE lanes broadcast(uint64_t value)
{
    return (lanes){0} + value;
}

KERNEL CMI_INLINE uint64_t sum_of(lanes values)
{
    uint64_t sum = 0;
    for (unsigned lane = 0; lane < LANES; lane++)
        sum += values[lane];
    return sum;
}

/* For straddles that need both their keys. */
KERNEL CMI_INLINE uint64_t *store_both(uint64_t *out, lanes first, unsigned first_mask, lanes last,
                                       unsigned last_mask)
{
#pragma GCC unroll 8
    for (unsigned i = 0; i < LANES; i++) {
        *out = first[lane_of(i)];
        out += first_mask >> lane_of(i) & 1;
        *out = last[lane_of(i)];
        out += last_mask >> lane_of(i) & 1;
    }
    return out;
}

/* Takes whole vectors until one needs the scalar rule, and returns how many references. */
KERNEL CMI_INLINE size_t sift_vectors(const cmi_front *front, unsigned core, sift_state *state,
                                      const cm_ref *refs, size_t count, sift_shape shape,
                                      bool finds_pcs)
{
    const cmi_front_side *data = &front->sides[CMI_DATA], *code = &front->sides[CMI_CODE];
    const uint64_t largest_size = cmi_min(data->offset_mask & code->offset_mask, LARGEST_SIZE);
    const lanes limits =
        broadcast(largest_size | (uint64_t)UINT16_MAX << INSTRUCTIONS_AT |
                  (uint64_t)CM_FETCH << KIND_AT | (uint64_t)CMI_BRANCH_FLAGS << FLAGS_AT);
    const lanes all_but_size_less_one = broadcast(~(uint64_t)UINT16_MAX | 1);
    const lanes own_core = broadcast((uint64_t)core << CORE_AT);
    const lanes code_mask = broadcast(front->code_mask);
    const lanes data_offsets = broadcast(data->offset_mask);
    const lanes code_offsets = broadcast(code->offset_mask);
    const unsigned all = (1U << LANES) - 1;
    /* The code-side bit of a side that has no cache; where both have one, a value that none has. */
    const lanes missing_side = broadcast(!data->ways ? 0 : !code->ways ? CMI_EVENT_CODE_SIDE : 1);

    lanes history = broadcast(state->before_last);
    history[LANES - 1] = state->last;
    lanes sums = {0}, tallies = {0};
    uint64_t *out = state->out;
    const sift_state start = *state;
    const cm_ref *next = refs;
    const size_t distance = cmi_min(PREFETCH_DISTANCE, (size_t)(front->batch_end - refs) - count);

    for (const cm_ref *end = refs + count / LANES * LANES; next != end; next += LANES) {
        for (size_t at = 0; at < LANES * sizeof *next; at += CMI_HOST_LINE)
            cmi_prefetch((const char *)(next + distance) + at);
        lanes address, rest;
        load_refs(next, &address, &rest);
        rest ^= own_core;

        lanes codes = rest >> KIND_AT & code_mask;
        lanes sides = codes & CMI_EVENT_CODE_SIDE;
        lanes offsets = shape == UNEVEN
                            ? choose(equal(sides, (lanes){0}), data_offsets, code_offsets)
                            : data_offsets;
        lanes last_byte = address + saturating_sub16(rest, all_but_size_less_one);
        lanes first = (address | offsets) ^ codes, last = (last_byte | offsets) ^ codes;

        lanes one_ago, two_ago;
        shift_in(history, last, &one_ago, &two_ago);
        lanes between = one_ago ^ first;
        truths passes_between = has_bit(between, CODE_SIDE_BIT);
        if (shape == SNOOPING)
            passes_between &= ~equal(between & ~(uint64_t)CMI_KEY_BITS, (lanes){0});
        truths follows = equal(shape == EVERYTHING ? (lanes){0} : one_ago, first);
        truths repeats = follows;
        if (shape != ADJACENT && shape != EVERYTHING)
            repeats |= equal(two_ago, first) & passes_between;
        if (shape == READS) {
            follows &= has_bit(first, 0);
            repeats &= has_bit(first, 0);
        }
        truths is_one_line = equal(first, last);

        /* A straddle is easy if its first line is a repeat: then its second is the only key. */
        truths is_dropped = repeats & is_one_line, is_easy = repeats | is_one_line;
        if (shape == UNEVEN) {
            is_dropped |= equal(sides, missing_side);
            is_easy |= equal(sides, missing_side);
        }
        truths wraps = has_bit(address & ~last_byte, 63);
        truths is_ordinary = equal(saturating_sub8(rest, limits), (lanes){0});
        if (CMI_LIKELY(mask_of(is_easy & is_ordinary & ~wraps) == all)) {
            /* Not earlier: this vector's loads would wait for the last one's count of keys. */
            if (finds_pcs)
                note_near_ref(&start, out, next, LANES);
            out = store_kept(out, last, mask_of(is_dropped) ^ all);
            history = last;
        } else if (shape != UNEVEN && mask_of(is_ordinary & ~wraps) == all) {
            if (finds_pcs)
                note_near_ref(&start, out, next, (size_t)2 * LANES);
            /* A straddle's first line could be snooped, so no repeat may reach across one. */
            out = store_both(out, first, ~mask_of(is_one_line), last,
                             ~mask_of(follows & is_one_line));
            history = broadcast(0);
            history[LANES - 1] = last[LANES - 1];
        } else {
            break;
        }
        sums += rest; /* the instructions carry into the core, which is now zero */
        tallies += choose(is_one_line, broadcast(1), broadcast(2)) << (codes * CMI_TALLY_BITS);
    }

    state->out = out;
    state->before_last = history[lane_of(LANES - 2)];
    state->last = history[LANES - 1];
    state->instructions += sum_of(sums >> INSTRUCTIONS_AT & UINT32_MAX);
    state->tallies += sum_of(tallies);
    return (size_t)(next - refs);
}

/* Out of line, so that the loops have the registers to themselves. */
#define DEFINE_SIFT_LOOP(name, shape)                                                              \
    KERNEL static CMI_NOINLINE size_t name(const cmi_front *front, unsigned core,                  \
                                           sift_state *state, const cm_ref *refs, size_t count)    \
    {                                                                                              \
        return front->rules.finds_pcs                                                              \
                   ? sift_vectors(front, core, state, refs, count, shape, true)                    \
                   : sift_vectors(front, core, state, refs, count, shape, false);                  \
    }

DEFINE_SIFT_LOOP(sift_even, EVEN)
DEFINE_SIFT_LOOP(sift_snooping, SNOOPING)
DEFINE_SIFT_LOOP(sift_adjacent, ADJACENT)
DEFINE_SIFT_LOOP(sift_everything, EVERYTHING)
DEFINE_SIFT_LOOP(sift_reads, READS)
DEFINE_SIFT_LOOP(sift_uneven, UNEVEN)

static __typeof__(sift_even) *const sift_loops[] = {sift_even,       sift_snooping, sift_adjacent,
                                                    sift_everything, sift_reads,    sift_uneven};

KERNEL static size_t sift(const cmi_front *front, unsigned core, const cm_ref *refs, size_t count,
                          cmi_sifted *sifted)
{
    const sift_shape shape = shape_of(front);
    sift_state state = {.out = sifted->keys, .sifted = sifted, .first_ref = refs};
    size_t done = 0;
    while (done < count) {
        done += sift_loops[shape](front, core, &state, refs + done, count - done);
        size_t wanted = cmi_min(LANES, count - done);
        size_t taken = sift_each(front, core, &state, refs + done, wanted, shape);
        done += taken;
        if (taken < wanted)
            break;
    }
    finish_sifting(&state, sifted);
    return done;
}
