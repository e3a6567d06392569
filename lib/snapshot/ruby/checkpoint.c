#include "snapshot/ruby/checkpoint.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "textfile/lines.h"

/* gem5 names each change to its checkpoints with a tag. This is the last one to Ruby's trace. */
#define RUBY_TAG "ruby-block-size-bytes"

/* Syscall emulation hands out the pages of each range of memory from a pool. */
typedef struct page_pool {
    uint64_t page_shift;
    uint64_t start_page;
    uint64_t total_pages;
} page_pool;

typedef struct parser {
    cmi_gem5_checkpoint *checkpoint;
    cmi_span section;
    bool has_tags;
    page_pool pools[CMI_GEM5_MAX_STORES];
} parser;

bool cmi_gem5_is_name(cmi_span name)
{
    if (name.at == name.end || *name.at == '.' || cmi_span_size(name) >= CMI_GEM5_NAME_SIZE)
        return false;
    for (const char *at = name.at; at < name.end; at++)
        if (*at <= ' ' || *at > '~' || strchr("/[]=", *at))
            return false;
    return true;
}

static cm_status copy_name(cmi_span name, char copy[static CMI_GEM5_NAME_SIZE])
{
    if (!cmi_gem5_is_name(name))
        return cmi_fail(CM_ERROR_FORMAT, "'%s' is not a name that gem5 gives",
                        cmi_span_quote(name).text);
    memcpy(copy, name.at, cmi_span_size(name));
    copy[cmi_span_size(name)] = '\0';
    return CM_OK;
}

static bool take_ending(cmi_span *span, const char *ending)
{
    size_t size = strlen(ending);
    if (cmi_span_size(*span) < size || memcmp(span->end - size, ending, size) != 0)
        return false;
    span->end -= size;
    return true;
}

/* Splits a section's name of the form OWNER, `middle`, NUMBER. */
static bool is_numbered(cmi_span section, const char *middle, cmi_span *owner, uint64_t *number)
{
    *owner = section;
    while (owner->end > owner->at && owner->end[-1] >= '0' && owner->end[-1] <= '9')
        owner->end--;
    return cmi_span_number((cmi_span){owner->end, section.end}, 10, number) &&
           take_ending(owner, middle);
}

static cm_status read_tags(parser *p, cmi_span tags)
{
    bool has_ruby_tag = false;
    for (cmi_span tag = cmi_span_field(&tags); tag.at < tag.end; tag = cmi_span_field(&tags)) {
        cmi_span rest = tag;
        if (cmi_span_is(tag, RUBY_TAG))
            has_ruby_tag = true;
        else if (cmi_span_take(&rest, "ruby"))
            return cmi_fail(CM_ERROR_UNSUPPORTED,
                            "the version tag '%s' is of a later gem5, whose Ruby is not known here",
                            cmi_span_quote(tag).text);
    }
    p->has_tags = has_ruby_tag;
    return CM_OK;
}

static cm_status read_global(parser *p, cmi_span key, cmi_span value)
{
    if (cmi_span_is(key, "version_tags"))
        return read_tags(p, value);
    if (!cmi_span_is(key, "curtick"))
        return CM_OK;
    p->checkpoint->tick_text = value;
    return cmi_field_whole(value, "curTick", UINT64_MAX, &p->checkpoint->tick);
}

static cm_status read_memory(cmi_gem5_checkpoint *checkpoint, cmi_span system, cmi_span value)
{
    if (checkpoint->system[0])
        return cmi_fail(CM_ERROR_UNSUPPORTED, "there are two systems, %s and %s; one is supported",
                        checkpoint->system, cmi_span_quote(system).text);
    uint64_t count;
    CMI_TRY(cmi_field_whole(value, "nbr_of_stores", CMI_GEM5_MAX_STORES, &count));
    checkpoint->store_count = (size_t)count;
    return copy_name(system, checkpoint->system);
}

static cm_status read_store(cmi_gem5_store *store, cmi_span key, cmi_span value)
{
    if (cmi_span_is(key, "filename"))
        return copy_name(value, store->file);
    if (cmi_span_is(key, "range_size"))
        return cmi_field_whole(value, "range_size", UINT64_MAX, &store->range.size);
    return CM_OK;
}

static cm_status read_pool(page_pool *pool, cmi_span key, cmi_span value)
{
    if (cmi_span_is(key, "page_shift"))
        return cmi_field_whole(value, "page_shift", 63, &pool->page_shift);
    if (cmi_span_is(key, "start_page"))
        return cmi_field_whole(value, "start_page", UINT64_MAX, &pool->start_page);
    if (cmi_span_is(key, "total_pages"))
        return cmi_field_whole(value, "total_pages", UINT64_MAX, &pool->total_pages);
    return CM_OK;
}

static cm_status read_entry(parser *p, cmi_span key, cmi_span value)
{
    cmi_span owner = p->section;
    uint64_t number;
    if (cmi_span_is(key, "cache_trace_file"))
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "[%s] has a Ruby trace already, which may be newer than the memory; take "
                        "the checkpoint without Ruby",
                        cmi_span_quote(p->section).text);
    if (cmi_span_is(p->section, "root") && cmi_span_is(key, "fullsystem"))
        p->checkpoint->is_full_system = cmi_span_is(value, "true");
    if (cmi_span_is(p->section, "root.globals"))
        return read_global(p, key, value);
    if (cmi_span_is(key, "nbr_of_stores") && take_ending(&owner, ".physmem"))
        return read_memory(p->checkpoint, owner, value);
    if (is_numbered(p->section, ".physmem.store", &owner, &number) && number < CMI_GEM5_MAX_STORES)
        return read_store(&p->checkpoint->stores[number], key, value);
    if (is_numbered(p->section, ".mempools.pool", &owner, &number) && number < CMI_GEM5_MAX_STORES)
        return read_pool(&p->pools[number], key, value);
    return CM_OK;
}

static cm_status read_line(parser *p, cmi_span line)
{
    if (cmi_span_says_nothing(line))
        return CM_OK;
    if (*line.at == '[' && line.end[-1] == ']') {
        cmi_span name = p->section = cmi_span_trim((cmi_span){line.at + 1, line.end - 1});
        /* A processor that is switched out saves no thread. */
        p->checkpoint->processors += take_ending(&name, ".xc.0");
        return CM_OK;
    }
    if (!p->section.at || !memchr(line.at, '=', cmi_span_size(line)))
        return cmi_fail(CM_ERROR_FORMAT,
                        "'%s' is neither a [section] nor its key=value; is this a gem5 checkpoint?",
                        cmi_span_quote(line).text);
    cmi_span key = cmi_span_cut(&line, '=');
    return read_entry(p, cmi_span_trim(key), cmi_span_trim(line));
}

static cm_status require_whole(const parser *p)
{
    const cmi_gem5_checkpoint *checkpoint = p->checkpoint;
    if (!checkpoint->tick_text.at || !p->has_tags)
        return cmi_fail(CM_ERROR_UNSUPPORTED,
                        "[root.globals] lacks curTick or the version tag " RUBY_TAG
                        "; if an old gem5 wrote this, run gem5's util/cpt_upgrader.py on it");
    if (checkpoint->store_count == 0)
        return cmi_fail(CM_ERROR_UNSUPPORTED, "no [SYSTEM.physmem] has a store of memory");
    for (size_t i = 0; i < checkpoint->store_count; i++)
        if (!checkpoint->stores[i].file[0] || checkpoint->stores[i].range.size == 0)
            return cmi_fail(CM_ERROR_FORMAT, "[%s.physmem.store%zu] lacks filename or range_size",
                            checkpoint->system, i);
    return CM_OK;
}

/* Pools and stores are both in the order of their addresses. */
static bool place_stores_by_pools(const parser *p)
{
    for (size_t i = 0; i < p->checkpoint->store_count; i++) {
        cmi_gem5_range *range = &p->checkpoint->stores[i].range;
        const page_pool *pool = &p->pools[i];
        if (pool->total_pages << pool->page_shift != range->size)
            return false;
        range->start = pool->start_page << pool->page_shift;
    }
    return true;
}

cm_status cmi_gem5_checkpoint_parse(cmi_span text, cmi_gem5_checkpoint *checkpoint)
{
    *checkpoint = (cmi_gem5_checkpoint){.text = text};
    parser p = {.checkpoint = checkpoint};
    for (uint64_t number = 1; text.at < text.end; number++) {
        cm_status status = read_line(&p, cmi_span_trim(cmi_span_cut(&text, '\n')));
        if (status != CM_OK)
            return cmi_fail_at(status, "line %" PRIu64, number);
    }
    CMI_TRY(require_whole(&p));
    checkpoint->knows_starts = place_stores_by_pools(&p);
    return CM_OK;
}
