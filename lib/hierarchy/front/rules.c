#include "hierarchy/front/rules.h"

#include "base/error.h"
#include "cache/policy.h"
#include "hierarchy/features.h"

enum {
    /* A key keeps three flags below its line's address. */
    LEAST_SIFTED_LINE_BITS = 3,
    /* Hints are 16-bit slot numbers. This also bounds the front's memory. */
    MOST_TAGGED_LINES = 1 << 16,
    /* One access sends a level fewer write-backs than this. */
    SAFE_WAYS = 1 << (CMI_MAX_LEVELS - 1),

    GEOMETRY = CMI_MANY_WAYS | CMI_WIDE_SETS | CMI_OTHER_INDEX | CMI_OVER_A_CACHE
};

/* The front sees virtual addresses, so they must choose the same set as the physical ones. */
static bool is_indexed_within_page(const cmi_cache_spec *spec, unsigned page_bits)
{
    return cmi_index_of(spec).is_mask && cmi_ceil_log2(spec->sets) + spec->line_bits <= page_bits;
}

static bool can_mirror(const cmi_cache_spec *spec, const cm_config *config, cmi_chain_id chain)
{
    bool is_translated = chain == CMI_CACHES && config->first_touch;
    return spec->policy == CMI_POLICY_lru && spec->ways <= CMI_MAX_NARROW_WAYS &&
           (!is_translated || is_indexed_within_page(spec, config->page_bits));
}

/*
 * With nothing but fills and write-backs, an inclusive level evicts only once the fill has made the
 * access's line its newest. Under LRU the few write-backs that follow cannot push that line out.
 */
static bool keeps_own_line(const cm_config *config, cmi_chain_id chain)
{
    const uint32_t supported = GEOMETRY | CMI_OVER_INCLUSIVE | CMI_SNOOPS;
    const cmi_chain_spec *specs = &config->chains[chain];
    bool keeps = true;
    for (const cmi_cache_spec *spec = specs->caches; spec < specs->caches + specs->cache_count;
         spec++) {
        uint32_t features = cmi_features_of(config, chain, spec);
        keeps &= cmi_supports(supported | CMI_OTHER_POLICY, features) ||
                 (cmi_supports(supported | CMI_INCLUDES, features) && spec->ways >= SAFE_WAYS);
    }
    return keeps;
}

/* Whether an access that is repeated changes no line, even if a prefetch came between the two. */
static bool ignores_repeats(const cmi_cache_spec *spec, bool allows_prefetcher)
{
    bool prefetches_elsewhere = allows_prefetcher && cmi_prefetches_next_line(spec) &&
                                cmi_index_of(spec).is_mask &&
                                spec->prefetch_distance % spec->sets != 0;
    return cmi_policy_of(spec)->ignores_repeats &&
           (spec->prefetcher == CMI_PREFETCH_NEVER || prefetches_elsewhere);
}

cmi_front_rules cmi_front_rules_for(const cm_config *config, cmi_chain_id chain,
                                    cmi_front_purpose purpose)
{
    const cmi_chain_spec *specs = &config->chains[chain];
    const uint32_t features = cmi_features_of_level(config, chain, 0);
    const bool allows_prefetcher = purpose == CMI_FOR_THIS_STATE &&
                                   !(features & (CMI_CLASSIFIES | CMI_SNOOPS | CMI_TRANSLATES));
    cmi_front_rules rules = {.sifts = true, .snoops = features & CMI_SNOOPS};
    rules.drops_second_repeats =
        purpose == CMI_FOR_THIS_STATE &&
        cmi_supports(GEOMETRY | CMI_OTHER_POLICY | CMI_OVER_SMALLER_LINES | CMI_SENDS_CLEAN |
                         CMI_OVER_EXCLUSIVE | CMI_FEEDS_EXCLUSIVE,
                     features);
    bool mirrors = true;
    uint64_t lines = 0;
    for (unsigned i = 0; i < specs->cache_count && specs->caches[i].level == 0; i++) {
        const cmi_cache_spec *spec = &specs->caches[i];
        unsigned side = spec->serves_data ? CMI_DATA : CMI_CODE;
        bool may_drop = ignores_repeats(spec, allows_prefetcher) && !cmi_tracks_sub_blocks(spec) &&
                        !(features & CMI_UNLISTED);
        rules.first[side] = spec;
        rules.is_unified = spec->serves_data && spec->serves_code;
        rules.passes_writes |= spec->serves_data &&
                               (spec->write_through || spec->no_allocate || spec->host.may_bypass);
        rules.counts_prefetches[side] = spec->prefetcher == CMI_PREFETCH_ALWAYS;
        rules.drops_repeats[side] = may_drop && !rules.counts_prefetches[side];
        rules.sifts &= spec->line_bits >= LEAST_SIFTED_LINE_BITS && !cmi_tracks_sub_blocks(spec);
        rules.drops_second_repeats &= cmi_ignores_second_hits(spec);
        rules.sifts_everything |= !may_drop;
        mirrors &= can_mirror(spec, config, chain);
        lines += (uint64_t)spec->sets * spec->ways;
    }
    rules.keeps_tags = rules.sifts && !rules.passes_writes && mirrors &&
                       lines <= MOST_TAGGED_LINES &&
                       !(features & (CMI_PREFETCHES | CMI_CLASSIFIES | CMI_UNLISTED));
    rules.snoops_sibling = rules.snoops && config->protocol != CMI_PROTOCOL_PLAIN &&
                           rules.first[CMI_DATA] && rules.first[CMI_CODE];
    rules.sends_down = rules.keeps_tags && purpose != CMI_FOR_JOURNAL && specs->levels > 1 &&
                       cmi_filtered_levels(config, chain) != 0 && cmi_supports(GEOMETRY, features);

    /* An inclusive level can take any line away, for reasons that the front cannot see. */
    if (features & CMI_OVER_INCLUSIVE) {
        bool is_safe = keeps_own_line(config, chain);
        /* Another core's write-back comes before the access, and must not empty a way of its set.
         */
        rules.keeps_tags = rules.hears = rules.keeps_tags && purpose == CMI_FOR_THIS_STATE &&
                                         !config->first_touch && (is_safe || !rules.snoops);
        rules.sifts_everything = !(rules.hears && is_safe);
        rules.drops_repeats[CMI_DATA] = rules.drops_repeats[CMI_CODE] = false;
    }
    /* Only tags tell which reference a key came from. */
    rules.finds_pcs = cmi_wants_pcs(config, chain);
    rules.sifts &= rules.keeps_tags || !rules.finds_pcs;
    return rules;
}

static bool have_same_first_level(const cmi_front_rules *a, const cmi_front_rules *b)
{
    for (unsigned side = 0; side < CMI_SIDES; side++) {
        const cmi_cache_spec *ours = a->first[side], *theirs = b->first[side];
        if (ours && theirs ? !cmi_cache_spec_equal(ours, theirs) : ours != theirs)
            return false;
    }
    return true;
}

/* What `target` needs that a front with the rules `source` has dropped; null if nothing. */
static const char *what_was_dropped(const cmi_front_rules *source, const cmi_front_rules *target)
{
    for (unsigned side = 0; side < CMI_SIDES; side++)
        if (source->drops_repeats[side] && !target->drops_repeats[side])
            return "first-level hits, which an inclusive level can turn into misses";
    if (source->keeps_tags && !target->keeps_tags)
        return "first-level hits, which classify and first-touch translation need";

    bool drops = source->drops_repeats[CMI_DATA] || source->drops_repeats[CMI_CODE];
    if (drops && source->snoops_sibling != target->snoops_sibling)
        return "first-level hits that depend on the protocol, since only gem5's snoops l1i and l1d";
    return NULL;
}

cm_status cmi_require_journal_fits(const cm_config *source, const cm_config *target)
{
    if (source->cores != target->cores)
        return cmi_fail(CM_ERROR_MISMATCH, "the journal is of %u cores, and '%s' has %u",
                        source->cores, target->text, target->cores);

    for (cmi_chain_id chain = 0; chain < CMI_CHAINS; chain++) {
        if (target->chains[chain].cache_count == 0)
            continue;
        cmi_front_rules made = cmi_front_rules_of(source, chain),
                        wanted = cmi_front_rules_of(target, chain);
        if (!have_same_first_level(&made, &wanted))
            return cmi_fail(CM_ERROR_MISMATCH,
                            "the journal was made behind the first level of '%s', and '%s' has "
                            "another; only lower levels can change",
                            source->text, target->text);
        if (wanted.finds_pcs && !made.finds_pcs)
            return cmi_fail(CM_ERROR_MISMATCH,
                            "the journal of '%s' has no PCs, which '%s' needs; warm it again with "
                            "keep-pcs in its specification",
                            source->text, target->text);
        const char *dropped = what_was_dropped(&made, &wanted);
        if (dropped)
            return cmi_fail(CM_ERROR_MISMATCH,
                            "the journal of '%s' leaves out %s; warm '%s' directly", source->text,
                            dropped, target->text);
    }
    return CM_OK;
}
