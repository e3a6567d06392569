/* The parameters of one of gem5's classic caches, under the names that they have had. */
#include <inttypes.h>
#include <stdio.h>

#include "base/ascii.h"
#include "config/import/gem5.h"
#include "config/number.h"

typedef const cmi_gem5_cache cache;

#define note(c, ...) cmi_machine_note((c)->machine, (c)->section->name, __VA_ARGS__)

static const char *value(cache *c, const cmi_section *section, const char *key)
{
    return cmi_ini_value(c->ini, section, key);
}

static bool is(cache *c, const cmi_section *section, const char *key, const char *word)
{
    return cmi_is_spelling_of(value(c, section, key), word);
}

/* The object that a parameter names, or null for "Null". */
static cm_status find_object(cache *c, const cmi_section *section, const char *key,
                             const cmi_section **out)
{
    const char *name = value(c, section, key);
    *out = cmi_ini_section(c->ini, name, strcspn(name, " "));
    if (!*out && strchr(name, '.'))
        return cmi_fail(CM_ERROR_CONFIG, "its %s, %s, has no section; is the file cut short?", key,
                        name);
    return CM_OK;
}

static cm_status read_number(cache *c, const cmi_section *section, const char *key, uint64_t *out)
{
    char text[CMI_PART_TEXT_SIZE];
    snprintf(text, sizeof text, "%s", value(c, section, key));
    for (char *letter = text; *letter; letter++)
        *letter = cmi_lower(*letter);
    if (cmi_parse_size(text, out) != CM_OK)
        return cmi_fail(CM_ERROR_CONFIG, "%s must be a whole number, not '%s'", key, text);
    return CM_OK;
}

static cm_status read_line_size(cache *c, const cmi_section *tags, uint64_t *line)
{
    if (*value(c, tags, "block_size"))
        return read_number(c, tags, "block_size", line);
    if (*value(c, c->section, "block_size"))
        return read_number(c, c->section, "block_size", line);
    const cmi_section *system;
    CMI_TRY(find_object(c, c->section, "system", &system));
    if (!system)
        system = cmi_ini_section(c->ini, c->section->name, strcspn(c->section->name, "."));
    *line = CMI_DEFAULT_LINE;
    return *value(c, system, "cache_line_size") ? read_number(c, system, "cache_line_size", line)
                                                : CM_OK;
}

static cm_status describe_geometry(cache *c, const cmi_section *tags)
{
    uint64_t size, ways, line;
    CMI_TRY(read_number(c, c->section, "size", &size));
    CMI_TRY(read_number(c, *value(c, tags, "assoc") ? tags : c->section, "assoc", &ways));
    CMI_TRY(read_line_size(c, tags, &line));
    if (is(c, tags, "type", "FALRU"))
        cmi_part_append(c->part, "%" PRIu64 ":full", size);
    else
        cmi_part_append(c->part, "%" PRIu64 ":%" PRIu64, size, ways);
    cmi_part_append(c->part, ":line=%" PRIu64, line);
    return CM_OK;
}

/* RRIPRP and NRURP are written as BRRIPRP, with their own parameters. */
static cm_status describe_rrip(cache *c, const cmi_section *policy, bool duels)
{
    uint64_t bits = CMI_DEFAULT_RRIP_BITS, percent;
    CMI_TRY(read_number(c, policy, "btp", &percent));
    if (*value(c, policy, "max_RRPV")) {
        uint64_t most;
        CMI_TRY(read_number(c, policy, "max_RRPV", &most));
        bits = most > 0 ? 64 - (uint64_t)__builtin_clzll(most) : 0;
        if ((most & (most + 1)) != 0)
            note(c, "max_RRPV=%" PRIu64 " is rounded up to whole bits", most);
    } else {
        CMI_TRY(read_number(c, policy, "num_bits", &bits));
    }
    if (!duels && percent == 100 && bits == 1) {
        cmi_part_append(c->part, ":nru");
        return CM_OK;
    }
    if (!duels && percent == 100)
        cmi_part_append(c->part, ":srrip");
    else
        cmi_part_append(c->part, ":%s:rrip-percent=%" PRIu64, duels ? "drrip" : "brrip", percent);
    cmi_part_append(c->part, ":rrip-bits=%" PRIu64 ":rrip-hit=%s", bits,
                    is(c, policy, "hit_priority", "true") ? "zero" : "decrement");
    return CM_OK;
}

static cm_status describe_duel(cache *c, const cmi_section *policy)
{
    const cmi_section *a, *b;
    CMI_TRY(find_object(c, policy, "replacement_policy_a", &a));
    CMI_TRY(find_object(c, policy, "replacement_policy_b", &b));
    if (!is(c, a, "type", "BRRIPRP") || !is(c, b, "type", "BRRIPRP")) {
        note(c, "the duel of %s and %s has no counterpart, so lru stands in", value(c, a, "type"),
             value(c, b, "type"));
        return CM_OK;
    }
    note(c, "drrip stands in for DuelingRP, and has other leader sets");
    return describe_rrip(c, is(c, a, "btp", "100") ? b : a, true);
}

static cm_status describe_policy(cache *c, const cmi_section *tags)
{
    static const struct {
        const char *type;
        const char *policy;
    } plain[] = {
        {"", "lru"},        {"LRURP", "lru"},       {"CacheMergeStrictLRU", "lru"},
        {"FIFORP", "fifo"}, {"RandomRP", "random"}, {"TreePLRURP", "plru"},
    };
    if (is(c, tags, "type", "FALRU"))
        return CM_OK;
    /* Until 2018 the policy was the type of the tags. */
    if (is(c, tags, "type", "RandomRepl")) {
        cmi_part_append(c->part, ":random");
        return CM_OK;
    }
    const cmi_section *policy;
    const cmi_section *owner = *value(c, tags, "replacement_policy") ? tags : c->section;
    CMI_TRY(find_object(c, owner, "replacement_policy", &policy));
    if (is(c, policy, "type", "BRRIPRP"))
        return describe_rrip(c, policy, false);
    if (is(c, policy, "type", "DuelingRP"))
        return describe_duel(c, policy);
    for (size_t i = 0; i < CMI_COUNT_OF(plain); i++) {
        if (is(c, policy, "type", plain[i].type)) {
            cmi_part_append(c->part, ":%s", plain[i].policy);
            return CM_OK;
        }
    }
    note(c, "the policy %s has no counterpart, so lru stands in", value(c, policy, "type"));
    return CM_OK;
}

static void describe_traffic(cache *c)
{
    if (is(c, c->section, "writeback_clean", "true"))
        cmi_part_append(c->part, ":writeback-clean");
    if (is(c, c->section, "clusivity", "mostly_excl")) {
        if (c->is_first_level)
            note(c, "mostly_excl has no counterpart at the first level");
        else
            cmi_part_append(c->part, ":exclusive");
    }
    if (is(c, c->section, "is_read_only", c->serves_only_code ? "false" : "true"))
        note(c, "is_read_only=%s has no counterpart: an l1i is read-only, and no other cache is",
             value(c, c->section, "is_read_only"));
}

static cm_status note_attachments(cache *c)
{
    static const char *const keys[] = {"prefetcher", "compressor", "write_allocator",
                                       "partitioning_manager"};
    for (size_t i = 0; i < CMI_COUNT_OF(keys); i++) {
        const cmi_section *attached;
        CMI_TRY(find_object(c, c->section, keys[i], &attached));
        if (attached)
            note(c, "the %s %s has no counterpart, and is left out", keys[i],
                 value(c, attached, "type"));
    }
    const char *old_prefetcher = value(c, c->section, "prefetch_policy");
    if (*old_prefetcher && strcmp(old_prefetcher, "none") != 0)
        note(c, "the prefetcher %s has no counterpart, and is left out", old_prefetcher);
    return CM_OK;
}

/* `usual` lists the types that have a counterpart, and ends with null. */
static void note_unless(cache *c, const cmi_section *section, const char *const *usual)
{
    for (; *usual; usual++)
        if (!section || is(c, section, "type", *usual))
            return;
    note(c, "%s has no counterpart, so a plain set-associative cache stands in",
         value(c, section, "type"));
}

static cm_status note_structure(cache *c, const cmi_section *tags)
{
    const cmi_section *indexing;
    CMI_TRY(find_object(c, tags, "indexing_policy", &indexing));
    note_unless(c, c->section, (const char *[]){"Cache", "BaseCache", NULL});
    note_unless(c, tags, (const char *[]){"BaseSetAssoc", "LRU", "FALRU", "RandomRepl", NULL});
    note_unless(c, indexing, (const char *[]){"SetAssociative", "TaggedSetAssociative", NULL});
    const char *ranges = value(c, c->section, "addr_ranges");
    if (*ranges && strncmp(ranges, "0:18446744073709551615", strlen("0:18446744073709551615")) != 0)
        note(c, "addr_ranges has no counterpart, so every address is cached");
    return CM_OK;
}

cm_status cmi_gem5_describe(const cmi_gem5_cache *c)
{
    const cmi_section *tags;
    CMI_TRY(find_object(c, c->section, "tags", &tags));
    CMI_TRY(describe_geometry(c, tags));
    CMI_TRY(describe_policy(c, tags));
    describe_traffic(c);
    /* No file gives its version, but these keys went within months of the protocol's change. */
    bool is_old = *value(c, c->section, "hit_latency") || *value(c, c->section, "latency");
    snprintf(c->machine->settings, sizeof c->machine->settings, "protocol=%s",
             is_old ? "gem5-2016" : "gem5");
    CMI_TRY(note_attachments(c));
    return note_structure(c, tags);
}
