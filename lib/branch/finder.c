#include "branch/finder.h"

#include "base/bytes.h"
#include "base/compiler.h"
#include "block/copy.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum {
    STRETCH = 1024, /* references that are searched at a time */
    INDEX_BITS = 16,
    CODE_KINDS = 1 << CM_FETCH | 1 << CM_MARK
};

typedef struct found {
    cmi_branch_finder *finder;
    size_t count;
    cm_branch events[CMI_BRANCH_BATCH];
} found;

static void flush(found *out)
{
    if (out->count != 0)
        out->finder->sink(out->finder->context, out->events, out->count);
    out->count = 0;
}

CMI_INLINE bool is_code(const cm_ref *ref)
{
    return CODE_KINDS >> ref->kind & 1;
}

CMI_INLINE const cm_ref *next_code(const cm_ref *ref, const cm_ref *end)
{
    while (ref < end && !is_code(ref))
        ref++;
    return ref;
}

/* A mark stands for instructions that are left out, so it tells no target. */
CMI_INLINE uint64_t target_at(const cm_ref *code)
{
    return code->kind == CM_FETCH ? code->address : 0;
}

#if defined(__x86_64__)
/* As the loop below, for whole eights. It may write as many places as `count`. */
CMI_FOR_AVX512 static inline size_t list_by_eights(const cm_ref *refs, size_t count,
                                                   uint64_t *places, uint64_t *next_place)
{
    const __m512i second_words = _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15);
    const __m512i types = _mm512_set1_epi64((int64_t)CM_BRANCH_TYPE_MASK << 56);
    const __m512i instructions = _mm512_set1_epi64(UINT32_MAX - UINT16_MAX);
    const __m512i zero = _mm512_setzero_si512(), one = _mm512_set1_epi64(1);
    __m512i base = zero;
    size_t listed = 0;
    for (const cm_ref *eight = refs; eight < refs + count; eight += 8) {
        __m512i words = _mm512_permutex2var_epi64(_mm512_loadu_si512(eight), second_words,
                                                  _mm512_loadu_si512(eight + 4));
        __m512i steps = (words & instructions) | one, sums = steps;
        sums += _mm512_alignr_epi64(sums, zero, 7);
        sums += _mm512_alignr_epi64(sums, zero, 6);
        sums += _mm512_alignr_epi64(sums, zero, 4);
        __mmask8 branches = _mm512_test_epi64_mask(words, types);
        _mm512_storeu_si512(places + listed,
                            _mm512_maskz_compress_epi64(branches, base + sums - steps));
        listed += (size_t)__builtin_popcount(branches);
        base += _mm512_permutexvar_epi64(_mm512_set1_epi64(7), sums);
    }
    *next_place = (uint64_t)base[0];
    return listed;
}
#endif

/*
 * Lists the references that have a branch type, and adds the instructions of all to `*position`. A
 * place is a reference's index, and above that the instructions before it.
 */
CMI_INLINE size_t list_branches(const cm_ref *refs, size_t count, uint64_t *places,
                                uint64_t *position)
{
    size_t listed = 0, done = 0;
    uint64_t place = 0;
#if defined(__x86_64__)
    if (count >= 8 && cmi_width_up_to(CMI_WIDTH_AVX512) == CMI_WIDTH_AVX512) {
        uint64_t next_place;
        done = count / 8 * 8;
        listed = list_by_eights(refs, done, places, &next_place);
        place = next_place;
    }
#endif
#pragma GCC unroll 8
    for (size_t i = done; i < count; i++) {
        places[listed] = place;
        place +=
            (cmi_load32((const char *)&refs[i] + offsetof(cm_ref, size)) & ~(uint32_t)UINT16_MAX) +
            1;
        listed += (refs[i].flags & CM_BRANCH_TYPE_MASK) != 0;
    }
    *position += place >> INDEX_BITS;
    return listed;
}

/* `end` is that of the core's references. */
CMI_INLINE void describe(cmi_branch_finder *finder, const cm_ref *ref, const cm_ref *end,
                         cm_branch *event)
{
    bool taken = ref->flags & CM_BRANCH_TAKEN;
    event->pc = ref->address;
    event->target = 0;
    /* The size, core, type, direction and reserved bytes, in one store. */
    cmi_store64((char *)event + offsetof(cm_branch, size),
                ref->size | (uint64_t)ref->core << 16 |
                    (uint64_t)(ref->flags & CM_BRANCH_TYPE_MASK) << 32 | (uint64_t)taken << 40);
    /* Calls and returns touch the stack first; that step is taken without a guess. */
    const cm_ref *next = ref + 1;
    if (CMI_LIKELY(end - next >= 2)) {
        next += next->kind != CM_FETCH && next->kind != CM_MARK;
        if (CMI_LIKELY(next->kind == CM_FETCH)) {
            event->target = next->address & (0 - (uint64_t)taken);
            return;
        }
    }
    next = next_code(next, end);
    if (taken && next < end) {
        event->target = target_at(next);
    } else if (taken) {
        cmi_branch_set_event(event, CMI_BRANCH_DEPARTURE);
        finder->is_settled[ref->core] = false;
    }
}

static void search(found *out, const cm_ref *refs, size_t count, const cm_ref *end)
{
    cmi_branch_finder *finder = out->finder;
    const uint64_t start = finder->position;
    uint64_t places[STRETCH];
    const uint64_t *place = places;
    const uint64_t *last = places + list_branches(refs, count, places, &finder->position);
    while (place < last) {
        if (out->count == CMI_BRANCH_BATCH)
            flush(out);
        cm_branch *event = out->events + out->count;
        const uint64_t *stop = place + cmi_min(last - place, CMI_BRANCH_BATCH - out->count);
        for (; place < stop; place++) {
            const cm_ref *ref = &refs[(uint16_t)*place];
            if (CMI_UNLIKELY(!is_code(ref)))
                continue;
            describe(finder, ref, end, event);
            event++->position = start + (*place >> INDEX_BITS);
        }
        out->count = (size_t)(event - out->events);
    }
}

static void search_core(found *out, const cm_ref *refs, const cm_ref *end)
{
    bool *is_settled = &out->finder->is_settled[refs->core];
    const cm_ref *first = *is_settled ? end : next_code(refs, end);
    if (first < end) {
        if (out->count == CMI_BRANCH_BATCH)
            flush(out);
        cm_branch *arrival = &out->events[out->count++];
        *arrival = (cm_branch){.target = target_at(first), .core = refs->core};
        cmi_branch_set_event(arrival, CMI_BRANCH_ARRIVAL);
        *is_settled = true;
    }
    while (refs < end) {
        size_t count = cmi_min(end - refs, STRETCH);
        search(out, refs, count, end);
        refs += count;
    }
}

void cmi_find_branches(cmi_branch_finder *finder, const cm_ref *refs, size_t count)
{
    found out;
    out.finder = finder;
    out.count = 0;
    for (size_t start = 0, end; start < count; start = end) {
        end = finder->has_one_core ? count : start + 1;
        while (end < count && refs[end].core == refs[start].core)
            end++;
        search_core(&out, refs + start, refs + end);
    }
    flush(&out);
}
