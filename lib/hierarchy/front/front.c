#include "hierarchy/front/front.h"

#include <string.h>

#include "base/error.h"
#include "base/processor.h"
#include "hierarchy/counters.h"
#include "hierarchy/front/origin.h"
#include "hierarchy/front/pass.h"
#include "hierarchy/front/tags.h"

enum {
    /* After a run this short, sifting is not tried again for the next few references. */
    SHORT_RUN = 8,
    UNSIFTED_STRETCH = 64
};

static const cmi_kernel *const kernels[CMI_INSTRUCTION_SETS] = {
    [CMI_PORTABLE] = &cmi_kernel_portable,
#if defined(__x86_64__)
    [CMI_AVX2] = &cmi_kernel_avx2,
    [CMI_AVX512] = &cmi_kernel_avx512,
#elif defined(__aarch64__)
    [CMI_NEON] = &cmi_kernel_neon,
#endif
};

static void forget_pcs(cmi_front *front)
{
    for (unsigned core = 0; core < front->core_count; core++)
        front->cores[core].origin = CMI_ORIGIN_INHERITS;
}

static cmi_front_side side_of(const cmi_front_rules *rules, const cmi_chain_spec *specs,
                              unsigned side)
{
    /* A missing side borrows the other's line size, so that its keys are well formed. */
    const cmi_cache_spec *spec = rules->first[side] ? rules->first[side] : rules->first[!side];
    cmi_front_side shape = {.offset_mask = (UINT64_C(1) << spec->line_bits) - 1,
                            .line_bits = spec->line_bits};
    if (rules->first[side]) {
        shape.ways = spec->ways;
        shape.sets = spec->sets;
        shape.index = cmi_index_of(spec);
    }
    const cmi_cache_spec *second = &specs->caches[specs->cache_count - specs->levels + 1];
    if (specs->levels > 1)
        shape.write_back =
            cmi_event_of(0,
                         CMI_EVENT_NEXT_LEVEL | CMI_EVENT_WRITES |
                             (second->line_bits == spec->line_bits ? CMI_EVENT_WHOLE_LINE : 0),
                         (uint32_t)shape.offset_mask + 1, 0);
    return shape;
}

cm_status cmi_front_init(cmi_front *front, const cm_config *config, cmi_chain_id chain,
                         cmi_front_purpose purpose, cmi_event_sink *sink, void *sink_context)
{
    memset(front, 0, offsetof(cmi_front, events));
    front->rules = cmi_front_rules_for(config, chain, CMI_FOR_THIS_STATE);
    front->sides[CMI_DATA] = side_of(&front->rules, &config->chains[chain], CMI_DATA);
    front->sides[CMI_CODE] = side_of(&front->rules, &config->chains[chain], CMI_CODE);
    front->code_mask = (chain == CMI_CACHES ? CMI_EVENT_WRITES : 0) |
                       (front->rules.is_unified ? 0 : CMI_EVENT_CODE_SIDE);
    for (uint32_t kind = 0; kind <= CM_FETCH; kind++)
        front->offset_masks[kind] =
            front->sides[cmi_event_side(kind & front->code_mask)].offset_mask;
    front->maintains = chain == CMI_CACHES;
    front->sink = sink;
    front->sink_context = sink_context;
    front->core_count = config->cores;
    forget_pcs(front);
    cmi_instruction_set set;
    CMI_TRY(cmi_instruction_set_choose(&set));
    front->kernel = kernels[set];

    if (front->rules.keeps_tags)
        CMI_TRY(cmi_tags_init(front));
    cmi_front_serve(front, config, chain, purpose);
    return CM_OK;
}

void cmi_front_serve(cmi_front *front, const cm_config *config, cmi_chain_id chain,
                     cmi_front_purpose purpose)
{
    front->rules = cmi_front_rules_for(config, chain, purpose);
}

void cmi_front_destroy(cmi_front *front)
{
    cmi_tags_destroy(front);
}

/* --- Closing --- */

void cmi_front_drain(cmi_front *front)
{
    if (front->event_count == 0)
        return;
    front->sink(front->sink_context, front->events, front->event_count);
    front->event_count = 0;
    if (front->sharers.regions)
        cmi_tags_refresh_sharers(front);
}

static void add_absorbed(const cmi_front *front, unsigned side, cm_counters *counters)
{
    unsigned line_bits = front->sides[side].line_bits;
    counters->prefetches += front->prefetches[side];
    for (uint32_t code = 0; code <= CMI_KEY_BITS; code++) {
        uint64_t all = front->misses[code], dirty = front->write_backs[code];
        if (cmi_event_side(code) != side)
            continue;
        counters->misses += all;
        counters->evictions += all;
        counters->write_misses += code & CMI_EVENT_WRITES ? all : 0;
        counters->bytes_read += code & CMI_EVENT_WHOLE_LINE ? 0 : all << line_bits;
        counters->writebacks += dirty;
        counters->bytes_written += dirty << line_bits;
    }
}

void cmi_front_add_counts(const cmi_front *front, unsigned core, unsigned side,
                          cm_counters *counters)
{
    const uint64_t *tallies = front->cores[core].tallies;
    counters->accesses +=
        side == CMI_DATA ? tallies[CM_READ] + tallies[CM_WRITE] : tallies[CM_FETCH];
    counters->writes += side == CMI_DATA ? tallies[CM_WRITE] : 0;
    add_absorbed(front, side, counters);
}

void cmi_front_report(const cmi_front *front, cmi_event_sink *sink, void *context)
{
    for (unsigned core = 0; core < front->core_count; core++) {
        if (front->rules.keeps_tags)
            cmi_tags_report(front, core, sink, context);
        cmi_event last_pc =
            cmi_event_of(front->cores[core].origin, CMI_EVENT_RESET | CMI_EVENT_LEAVES_PC, 0, core);
        if (last_pc.address != CMI_ORIGIN_INHERITS)
            sink(context, &last_pc, 1);
        for (uint32_t code = 0; code < CMI_TALLIES; code++) {
            cmi_event tally =
                cmi_event_of(front->cores[core].tallies[code], CMI_EVENT_TALLY | code, 0, core);
            if (tally.address != 0 && front->sides[cmi_event_side(code)].ways != 0)
                sink(context, &tally, 1);
        }
    }
    for (unsigned side = 0; side < CMI_SIDES; side++) {
        cm_counters counters = {0};
        cmi_event events[CMI_COUNTERS];
        add_absorbed(front, side, &counters);
        sink(context, events, cmi_count_events(&counters, side * CMI_EVENT_CODE_SIDE, events));
    }
}

void cmi_front_forget_counts(cmi_front *front)
{
    for (unsigned core = 0; core < front->core_count; core++)
        memset(front->cores[core].tallies, 0, sizeof front->cores[core].tallies);
    memset(front->misses, 0, sizeof front->misses);
    memset(front->write_backs, 0, sizeof front->write_backs);
    memset(front->prefetches, 0, sizeof front->prefetches);
}

void cmi_front_forget(cmi_front *front)
{
    front->event_count = 0;
    cmi_pass_forget(front);
    forget_pcs(front);
    cmi_front_forget_counts(front);
    cmi_tags_clear(front);
}

void cmi_front_close(cmi_front *front)
{
    cmi_front_drain(front);
    cmi_front_report(front, front->sink, front->sink_context);
    cmi_front_forget(front);
}

/* --- One reference at a time --- */

static void take_maintenance(cmi_front *front, const cm_ref *ref)
{
    uint32_t code = CMI_EVENT_MAINTENANCE | (ref->kind != CM_INVALIDATE ? CMI_EVENT_CLEANS : 0) |
                    (ref->kind != CM_CLEAN ? CMI_EVENT_INVALIDATES : 0);
    cmi_front_make_room(front);
    cmi_pass_forget(front);
    if (ref->flags & CM_REF_ALL_LINES) {
        code |= CMI_EVENT_ALL_LINES;
        cmi_front_close(front); /* lines are written back in their order, which only we know */
    } else if (front->rules.keeps_tags) {
        cmi_tags_maintain(front, code, ref->address, cmi_last_byte(ref->address, ref->size));
    }
    front->events[front->event_count++] = cmi_event_of(ref->address, code, ref->size, 0);
    if (front->rules.hears)
        cmi_front_drain(front);
}

/* Takes the bytes `first` to `last` of one line. */
CMI_INLINE void take_piece(cmi_front *front, unsigned core, uint32_t code, uint64_t first,
                           uint64_t last)
{
    uint64_t offset_mask = front->sides[cmi_event_side(code)].offset_mask;
    bool writes = code & CMI_EVENT_WRITES;
    cmi_front_make_room(front);
    if ((code & CMI_EVENT_TYPE) != CMI_EVENT_PREFETCH)
        front->cores[core].tallies[code & CMI_KEY_BITS]++;
    if (writes && last - first == offset_mask)
        code |= CMI_EVENT_WHOLE_LINE;

    if (front->rules.keeps_tags) {
        front->kernel->resolve(front, core, cmi_key(first, offset_mask, code & CMI_KEY_BITS),
                               code & CMI_EVENT_TYPE, ++front->clock);
        return;
    }
    cmi_event *event = front->events + front->event_count;
    cmi_pass_piece(front, core, code, first, last - first + 1);
    event->origin = front->origin;
}

CMI_INLINE uint32_t code_of_access(const cmi_front *front, const cm_ref *ref)
{
    if (CMI_UNLIKELY(ref->kind > CM_FETCH))
        return CMI_EVENT_PREFETCH |
               (ref->kind == CM_PREFETCH_CODE ? CM_FETCH & front->code_mask : 0);
    bool is_quiet = (ref->flags & CM_REF_NO_PREFETCH) && ref->kind != CM_WRITE;
    return (ref->kind & front->code_mask) | (is_quiet ? CMI_EVENT_QUIET_READ : CMI_EVENT_DEMAND);
}

CMI_INLINE void take(cmi_front *front, const cm_ref *ref)
{
    if (CMI_UNLIKELY(ref->kind > CM_PREFETCH_CODE)) {
        if (ref->kind != CM_MARK && front->maintains)
            take_maintenance(front, ref);
        return;
    }

    uint32_t code = code_of_access(front, ref);
    const cmi_front_side *side = &front->sides[cmi_event_side(code)];
    if (side->ways == 0)
        return;
    uint64_t first = ref->address, end = cmi_last_byte(ref->address, ref->size);
    for (;;) {
        uint64_t last = cmi_min(end, first | side->offset_mask);
        take_piece(front, ref->core, code, first, last);
        if (CMI_LIKELY(last == end))
            return;
        first = last + 1;
    }
}

void cmi_front_take(cmi_front *front, const cm_ref *ref)
{
    cmi_front_take_piece_of(front, ref, ref);
}

void cmi_front_take_piece_of(cmi_front *front, const cm_ref *whole, const cm_ref *piece)
{
    if (CMI_UNLIKELY(front->rules.finds_pcs))
        cmi_origin_note(front, whole);
    take(front, piece);
}

bool cmi_front_absorb_straddle(cmi_front *front, const cm_ref *ref)
{
    if (!cmi_ref_is_ordinary(ref) || ref->core >= front->core_count ||
        front->clock >= CMI_CLOCK_LIMIT)
        return false;
    cmi_front_core *core = &front->cores[ref->core];
    uint32_t code = ref->kind & front->code_mask;
    uint64_t offset_mask = front->offset_masks[ref->kind];
    uint64_t first = cmi_key(ref->address, offset_mask, code);
    uint64_t last = cmi_key(cmi_last_byte(ref->address, ref->size), offset_mask, code);
    if (last - first != offset_mask + 1)
        return false;

    uint32_t first_slot = *cmi_front_hint(front, core, first);
    uint32_t last_slot = *cmi_front_hint(front, core, last);
    if (!cmi_key_passes(first, core->tags[first_slot]) ||
        !cmi_key_passes(last, core->tags[last_slot]))
        return false;
    core->stamps[first_slot] = ++front->clock;
    core->stamps[last_slot] = ++front->clock;
    core->tallies[code] += 2;
    return true;
}

static size_t take_each(cmi_front *front, const cm_ref *refs, size_t count, uint64_t *instructions)
{
    const bool keeps_tags = front->rules.keeps_tags;
    uint64_t sum = 0;
    size_t done = 0;
    for (; done < count; done++) {
        const cm_ref *ref = &refs[done];
        if (!keeps_tags || !cmi_front_absorb(front, ref)) {
            if (CMI_UNLIKELY(!cmi_ref_is_valid(ref, front->core_count)))
                break;
            take(front, ref);
        }
        sum += ref->instructions;
    }
    *instructions += sum;
    return done;
}

static size_t take_each_with_pc(cmi_front *front, const cm_ref *refs, size_t count,
                                uint64_t *instructions)
{
    size_t done = 0;
    for (; done < count && cmi_ref_is_valid(&refs[done], front->core_count); done++) {
        cmi_origin_note(front, &refs[done]);
        if (!front->rules.keeps_tags || !cmi_front_absorb(front, &refs[done]))
            take(front, &refs[done]);
        *instructions += refs[done].instructions;
    }
    return done;
}

/* --- Blocks of references --- */

/* Takes references for as long as the kernel can sift them. */
static size_t take_sifted(cmi_front *front, const cm_ref *refs, size_t count,
                          uint64_t *instructions)
{
    unsigned core = refs->core;
    size_t done = 0;
    while (done < count && core < front->core_count) {
        cmi_sifted sifted;
        size_t wanted = cmi_min(count - done, CMI_SIFT_BLOCK);
        size_t taken = front->kernel->sift(front, core, refs + done, wanted, &sifted);
        cmi_front_make_room(front);
        if (!front->rules.keeps_tags && !cmi_pass_keys(front, refs + done, taken, &sifted))
            break;
        done += taken;
        *instructions += sifted.instructions;
        for (unsigned code = 0; code < CMI_TALLIES; code++)
            front->cores[core].tallies[code] += sifted.tallies[code];
        const void *ahead = count - done >= CMI_PROBE_REACH(sifted.key_count) ? refs + done : NULL;
        if (front->rules.finds_pcs)
            cmi_origin_probe_sifted(front, core, refs + done - taken, taken, &sifted, ahead);
        else if (front->rules.keeps_tags)
            front->kernel->probe(front, core, sifted.keys, sifted.key_count, ahead);
        if (taken < wanted)
            break;
    }
    return done;
}

size_t cmi_front_run(cmi_front *front, const cm_ref *refs, size_t count, uint64_t *instructions)
{
    bool is_careful =
        front->rules.hears || front->rules.sifts_everything || front->rules.passes_writes;
    __typeof__(take_each) *take_singly = front->rules.finds_pcs ? take_each_with_pc : take_each;
    if (!front->rules.sifts || (is_careful && !cmi_front_has_even_sides(front)))
        return take_singly(front, refs, count, instructions);

    size_t done = 0;
    front->batch_end = refs + count;
    while (done < count) {
        size_t run = take_sifted(front, refs + done, count - done, instructions);
        done += run;
        size_t wanted = cmi_min(count - done, run < SHORT_RUN ? UNSIFTED_STRETCH : 1);
        size_t taken = take_singly(front, refs + done, wanted, instructions);
        done += taken;
        if (taken < wanted)
            break;
    }
    return done;
}
