/* The canonical text: a fixed order, and nothing that is a default. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/compiler.h"
#include "config/draft.h"
#include "config/number.h"

/* The limits on every value keep the longest text well inside the buffer. */
CMI_PRINTF(2, 3) static void append(cm_config *config, const char *format, ...)
{
    size_t length = strlen(config->text);
    va_list values;
    va_start(values, format);
    vsnprintf(config->text + length, sizeof config->text - length, format, values);
    va_end(values);
}

static void write_setting(cm_config *config, char separator, cmi_setting setting, uint64_t value,
                          uint64_t by_default)
{
    if (value == by_default)
        return;
    const cmi_word *word = cmi_word_for(setting, value);
    append(config, "%c%s", separator, word->text);
    if (word->type == CMI_VALUE_COUNT)
        append(config, "=%" PRIu64, value);
    else if (word->type == CMI_VALUE_POWER_OF_TWO || word->type == CMI_VALUE_ENTRIES)
        append(config, "=%s", cmi_format_size(value).text);
    else if (word->type == CMI_VALUE_CHOICE)
        append(config, "=%s", word->choices[value]);
}

static void write_option(cm_config *config, cmi_setting setting, uint64_t value,
                         uint64_t by_default)
{
    write_setting(config, ':', setting, value, by_default);
}

static void write_item(cm_config *config, cmi_setting setting, uint64_t value, uint64_t by_default)
{
    write_setting(config, ',', setting, value, by_default);
}

static uint64_t bytes(unsigned bits)
{
    return (uint64_t)1 << bits;
}

static void write_policy(cm_config *config, const cmi_cache_spec *cache)
{
    if (cache->policy == CMI_POLICY_HOST)
        append(config, ":policy=%s:policy-bytes=%zu", cache->policy_name, cache->host.state_size);
    else
        write_option(config, CMI_SET_POLICY, cache->policy, CMI_POLICY_lru);
    write_option(config, CMI_SET_POLICY_CACHE_BYTES, cache->host.cache_state_size, 0);
    write_option(config, CMI_SET_POLICY_PCS, cache->host.needs_pcs, false);
    write_option(config, CMI_SET_POLICY_BYPASS, cache->host.may_bypass, false);
    if (cmi_policy_options(cache->policy) & CMI_TAKES_RRIP)
        write_option(config, CMI_SET_RRIP_BITS, cache->rrip_bits, CMI_DEFAULT_RRIP_BITS);
    write_option(config, CMI_SET_RRIP_HIT, cache->rrip_hit_decrements, false);
    write_option(config, CMI_SET_RRIP_PERCENT, cache->rrip_percent, CMI_DEFAULT_RRIP_PERCENT);
}

static void write_prefetcher(cm_config *config, const cmi_cache_spec *cache)
{
    cmi_prefetcher_traits usual = cmi_prefetcher_traits_of(cache->prefetcher);
    if (cache->prefetcher == CMI_PREFETCH_HOST)
        append(config, ":prefetcher=%s:prefetcher-bytes=%zu", cache->prefetcher_name,
               cache->host_prefetcher.state_size);
    else
        write_option(config, CMI_SET_PREFETCH, cache->prefetcher, CMI_PREFETCH_NEVER);
    write_option(config, CMI_SET_PREFETCHER_PCS, cache->host_prefetcher.needs_pcs, false);
    write_option(config, CMI_SET_PREFETCH_DISTANCE, cache->prefetch_distance, usual.distance);
    write_option(config, CMI_SET_PREFETCH_DEGREE, cache->prefetch_degree, usual.degree);
}

/* `usual_line` is the line, or page, that the hierarchy's own item gives. */
static void write_cache(cm_config *config, cmi_chain_id chain, const cmi_cache_spec *cache,
                        uint64_t usual_line)
{
    bool is_tlb = chain == CMI_TLBS;
    uint64_t lines = (uint64_t)cache->sets * cache->ways;
    uint64_t line = bytes(cache->line_bits);
    append(config, "%s%s=", config->text[0] ? "," : "", cache->name);
    if (is_tlb)
        append(config, "%" PRIu64, lines);
    else
        append(config, "%s", cmi_format_size(lines * line).text);
    if (cache->sets == 1 && cache->ways > 1)
        append(config, ":full");
    else
        append(config, ":%" PRIu32, cache->ways);

    write_policy(config, cache);
    write_option(config, is_tlb ? CMI_SET_PAGE : CMI_SET_LINE, line, usual_line);
    write_option(config, CMI_SET_WRITE_THROUGH, cache->write_through, false);
    write_option(config, CMI_SET_NO_ALLOCATE,
                 cache->allocates_whole ? CMI_ALLOCATES_WHOLE : cache->no_allocate,
                 CMI_ALLOCATES_ALWAYS);
    write_option(config, CMI_SET_WRITEBACK_CLEAN, cache->writeback_clean, false);
    write_option(config, CMI_SET_VICTIM_FIRST, cache->victim_first, false);
    write_option(config, CMI_SET_WRITE_HIT, cache->ignores_write_hits, false);
    write_option(config, CMI_SET_INCLUSION, cache->inclusion, CMI_NON_INCLUSIVE);
    if (config->cores > 1 && cache->level > 0)
        write_option(config, CMI_SET_SHARED, cache->shared,
                     !is_tlb && cache->level + 1 == config->chains[chain].levels);
    write_prefetcher(config, cache);
    write_option(config, CMI_SET_PREFETCH_EDGE, cache->prefetch_edge, CMI_EDGE_CROSS);
    write_option(config, CMI_SET_PREFETCH_ABORT, cache->prefetch_abort, 0);
    write_option(config, CMI_SET_SUB_BLOCK, line >> cache->sub_block_shift, line);
    write_option(config, CMI_SET_INDEX, cache->xor_index, false);
    write_option(config, CMI_SET_SLICES, cache->slices, 1);
    write_option(config, CMI_SET_INTERLEAVE, bytes(cache->interleave_bits), line);
    write_option(config, CMI_SET_LATENCY, cache->latency, cmi_default_latency(chain, cache->level));
}

/* The entries are always written, since no one number is their default. */
static void write_predictor(cm_config *config, const cmi_branch_spec *spec)
{
    append(config, ",predictor=%s", spec->name);
    if (spec->predictor == CMI_PREDICTOR_HOST)
        append(config, ":bytes=%zu", spec->host.state_size);
    else
        write_option(config, CMI_SET_PREDICTOR_ENTRIES, bytes(spec->index_bits), 0);
    if (cmi_predictor_takes_history(spec->predictor))
        write_option(config, CMI_SET_HISTORY, spec->history_bits, spec->index_bits);
    write_option(config, CMI_SET_PC_SHIFT, spec->pc_shift, 0);
    write_item(config, CMI_SET_BTB, (uint64_t)spec->btb_sets * spec->btb_ways, 0);
    if (spec->btb_ways != 0)
        append(config, ":%" PRIu32, spec->btb_ways);
    write_item(config, CMI_SET_RAS, spec->ras_entries, 0);
    write_item(config, CMI_SET_MISPREDICT_LATENCY, spec->latency, CMI_DEFAULT_MISPREDICT_LATENCY);
}

/* The line of all the caches, or the default if they differ. */
static uint64_t common_line(const cmi_chain_spec *chain)
{
    for (unsigned i = 1; i < chain->cache_count; i++)
        if (chain->caches[i].line_bits != chain->caches[0].line_bits)
            return CMI_DEFAULT_LINE;
    return bytes(chain->caches[0].line_bits);
}

void cmi_config_write_text(cm_config *config)
{
    uint64_t line = common_line(&config->chains[CMI_CACHES]);
    uint64_t page = bytes(config->page_bits);
    config->text[0] = '\0';
    for (cmi_chain_id id = 0; id < CMI_CHAINS; id++)
        for (unsigned i = 0; i < config->chains[id].cache_count; i++)
            write_cache(config, id, &config->chains[id].caches[i], id == CMI_TLBS ? page : line);

    write_item(config, CMI_SET_LINE, line, CMI_DEFAULT_LINE);
    write_item(config, CMI_SET_PAGE, page, CMI_DEFAULT_PAGE);
    write_item(config, CMI_SET_CORES, config->cores, 1);
    write_item(config, CMI_SET_PROTOCOL, config->protocol, CMI_PROTOCOL_PLAIN);
    write_item(config, CMI_SET_TRANSLATE, config->first_touch, false);
    write_item(config, CMI_SET_SEED, config->seed, 0);
    write_item(config, CMI_SET_MEMORY_LATENCY, config->memory_latency, CMI_DEFAULT_MEMORY_LATENCY);
    write_item(config, CMI_SET_CLASSIFY, config->classify, false);
    write_item(config, CMI_SET_KEEP_PCS, config->keeps_pcs, false);
    if (config->branches.predictor != CMI_NO_PREDICTOR)
        write_predictor(config, &config->branches);
    write_item(config, CMI_SET_KEEP_BRANCHES, config->branches.keeps_stream, false);
}
