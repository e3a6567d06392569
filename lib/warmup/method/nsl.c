/*
 * No state loss (Conte, Hirsch and Hwu): apply only the last use of each line, in order. A lone LRU
 * cache ends with the lines that all the references would have left it.
 */
#include "base/alloc.h"
#include "base/error.h"
#include "base/map.h"
#include "config/config.h"
#include "feed/branches.h"
#include "warmup/method.h"
#include "warmup/ref.h"

enum {
    BATCH = 1024,
    WRITTEN = 1 /* the low bit of a stamp; the others count uses from 1 */
};

typedef struct last_use {
    uint64_t stamp;
    cm_ref ref;
} last_use;

typedef struct filter {
    cmi_map *stamps; /* by line; for each core, a map for data and then one for code */
    size_t maps;
    unsigned line_bits;
    uint64_t clock;
    cmi_turn *turn;
} filter;

static int by_stamp(const void *a, const void *b)
{
    uint64_t left = ((const last_use *)a)->stamp;
    uint64_t right = ((const last_use *)b)->stamp;
    return (left > right) - (left < right);
}

static void list_uses(const filter *f, last_use *uses)
{
    for (size_t m = 0; m < f->maps; m++) {
        for (size_t i = 0; i < f->stamps[m].capacity; i++) {
            cmi_map_entry entry = f->stamps[m].entries[i];
            if (entry.value == 0)
                continue;
            cm_kind data_kind = entry.value & WRITTEN ? CM_WRITE : CM_READ;
            cm_ref ref = {.address = entry.key << f->line_bits,
                          .core = (uint16_t)(m / 2),
                          .kind = (uint8_t)(m % 2 ? CM_FETCH : data_kind)};
            *uses++ = (last_use){entry.value, ref};
        }
    }
}

static cm_status apply_uses(cm_hierarchy *caches, const last_use *uses, size_t count)
{
    cm_ref batch[BATCH];
    for (size_t done = 0; done < count; done += BATCH) {
        size_t size = cmi_min(count - done, BATCH);
        for (size_t i = 0; i < size; i++)
            batch[i] = uses[done + i].ref;
        CMI_TRY(cm_warm(caches, batch, size));
    }
    return CM_OK;
}

static void forget(filter *f)
{
    for (size_t m = 0; m < f->maps; m++)
        cmi_map_clear(&f->stamps[m]);
}

static cm_status drain(filter *f)
{
    size_t count = 0;
    for (size_t m = 0; m < f->maps; m++)
        count += f->stamps[m].count;
    last_use *uses = cmi_alloc(count, sizeof *uses);
    if (!uses)
        return CM_ERROR_MEMORY;
    list_uses(f, uses);
    cmi_branch_unit_skip(cmi_next_branches(f->turn->caches->state)); /* no use is a target */
    forget(f);
    qsort(uses, count, sizeof *uses, by_stamp);
    cm_status status = apply_uses(f->turn->caches, uses, count);
    f->turn->warmed += count;
    free(uses);
    return status;
}

static cm_status note_use(filter *f, const cm_ref *ref)
{
    cmi_map *stamps = &f->stamps[2 * ref->core + cmi_is_code(ref)];
    uint64_t line = ref->address >> f->line_bits;
    uint64_t last = cmi_last_byte(ref->address, ref->size) >> f->line_bits;
    do {
        uint64_t stamp = ++f->clock << 1 | (ref->kind == CM_WRITE);
        cmi_map_entry *entry = stamps->capacity ? cmi_map_probe(stamps, line) : NULL;
        if (CMI_LIKELY(entry && entry->value != 0))
            entry->value = stamp | (entry->value & WRITTEN);
        else
            CMI_TRY(cmi_map_put(stamps, line, stamp));
    } while (line++ != last);
    return CM_OK;
}

/* A clean, invalidate or flush must find the caches as the uses before it left them. */
static cm_status pass_on(filter *f, cm_ref ref)
{
    CMI_TRY(drain(f));
    ref.instructions = 0;
    f->turn->warmed++;
    return cm_warm(f->turn->caches, &ref, 1);
}

static cm_status take(void *context, const cm_ref *refs, size_t count)
{
    for (const cm_ref *ref = refs; ref < refs + count; ref++) {
        if (CMI_LIKELY(cmi_is_use(ref)))
            CMI_TRY(note_use(context, ref));
        else if (ref->kind != CM_MARK)
            CMI_TRY(pass_on(context, *ref));
    }
    const filter *f = context;
    return cmi_feed_predictors(f->turn->caches, refs, count);
}

cm_status cmi_warm_last_uses(cmi_warm_job *job, cmi_turn *turn)
{
    filter f = {.maps = 2 * (size_t)job->config->cores,
                .line_bits = cmi_warm_job_line_bits(job),
                .turn = turn};
    f.stamps = cmi_alloc(f.maps, sizeof *f.stamps);
    if (!f.stamps)
        return CM_ERROR_MEMORY;
    turn->warmed = 0;
    cmi_branch_unit_drop_stream(&turn->caches->state->branches); /* no instruction is counted */
    cm_status status = cmi_walk_window(job->walk, turn->from, turn->start, take, &f);
    if (status == CM_OK)
        status = drain(&f);
    forget(&f);
    free(f.stamps);
    return status;
}

const cmi_method cmi_method_nsl = {
    .name = "nsl",
    .example = "nsl",
    .summary = "the last use of each line since the sample before",
    .choose = cmi_choose_all,
    .warm = cmi_warm_last_uses,
    .keeps_state = true,
    .filters = true,
};
