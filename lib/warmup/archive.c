#include "warmup/archive.h"

#include <pthread.h>

#include "base/alloc.h"
#include "base/error.h"
#include "hierarchy/features.h"
#include "trace/trace.h"
#include "warmup/adaptive.h"
#include "warmup/samples.h"

enum {
    FAN_BITS = 2, /* a node sums up four of the level below */
    FAN = 1 << FAN_BITS,
    LEVELS = 8
};

typedef enum progress {
    ABSENT,
    UNDER_WAY,
    READY
} progress;

/* It never changes once it is ready. */
typedef struct content {
    cmi_trace_place place; /* of a piece of a sample */
    size_t count;
    cmi_recording recordings[]; /* of a piece, by group; above that, by design */
} content;

typedef struct node {
    content *content;
    progress progress;
} node;

struct cmi_archive {
    const cm_sample *samples;
    size_t sample_count;
    cm_adaptive_options options;
    bool cannot_go_back;
    uint64_t *cuts; /* rising; piece i is from cut i to cut i + 1 */
    size_t cut_count;
    node *levels[LEVELS]; /* the first holds the pieces */
    size_t released;      /* pieces */

    pthread_mutex_t lock; /* guards the nodes' progress */
    pthread_cond_t has_changed;
    atomic_uint_least64_t bytes;
    atomic_uint_least64_t expected_warmup;
    atomic_bool is_full;
};

static int by_value(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}

static size_t pieces_in(unsigned level)
{
    return (size_t)1 << level * FAN_BITS;
}

static node *node_at(const cmi_archive *a, unsigned level, size_t piece)
{
    return &a->levels[level][piece / pieces_in(level)];
}

static cm_status add_cut(cmi_archive *a, size_t *capacity, uint64_t cut)
{
    CMI_TRY(cmi_reserve(&a->cuts, capacity, a->cut_count + 1, sizeof *a->cuts));
    a->cuts[a->cut_count++] = cut;
    return CM_OK;
}

static cm_status list_cuts(cmi_archive *a)
{
    size_t capacity = 0, kept = 0;
    for (const cm_sample *s = a->samples; s < a->samples + a->sample_count; s++) {
        uint64_t longest = cmi_min(s->start, a->options.max_warmup);
        for (uint64_t warmup = a->options.first_warmup; warmup < longest;
             warmup = cmi_adaptive_next_warmup(&a->options, warmup))
            CMI_TRY(add_cut(a, &capacity, s->start - warmup));
        CMI_TRY(add_cut(a, &capacity, s->start - longest));
        CMI_TRY(add_cut(a, &capacity, s->start));
        CMI_TRY(add_cut(a, &capacity, cmi_sample_end(s)));
    }
    qsort(a->cuts, a->cut_count, sizeof *a->cuts, by_value);
    for (size_t i = 0; i < a->cut_count; i++)
        if (kept == 0 || a->cuts[i] != a->cuts[kept - 1])
            a->cuts[kept++] = a->cuts[i];
    a->cut_count = kept;
    return CM_OK;
}

/* The first piece that starts at or after `instruction`. */
static size_t piece_at(const cmi_archive *a, uint64_t instruction)
{
    size_t low = 0, high = a->cut_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (a->cuts[middle] < instruction)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int by_holding(const void *instruction, const void *sample)
{
    uint64_t at = *(const uint64_t *)instruction;
    return (at >= cmi_sample_end(sample)) - (at < ((const cm_sample *)sample)->start);
}

cm_status cmi_archive_new(const cmi_warm_job *job, cmi_archive **out)
{
    cmi_archive *a = cmi_alloc(1, sizeof *a);
    if (!a)
        return CM_ERROR_MEMORY;
    a->samples = job->samples + job->first;
    a->sample_count = job->end - job->first;
    a->options = job->warmup.adaptive;
    a->cannot_go_back = !cmi_trace_info_of(job->walk->trace).seeks_fast;
    a->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    a->has_changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    cm_status status = list_cuts(a);
    for (unsigned level = 0; status == CM_OK && level < LEVELS; level++)
        if (!(a->levels[level] = cmi_alloc(a->cut_count / pieces_in(level) + 1, sizeof(node))))
            status = CM_ERROR_MEMORY;
    if (status == CM_OK)
        *out = a;
    else
        cmi_archive_free(a);
    return status;
}

static content *new_content(size_t count)
{
    content *c = cmi_alloc(1, sizeof *c + count * sizeof(cmi_recording));
    if (c)
        c->count = count;
    return c;
}

static uint64_t bytes_of(const content *c)
{
    uint64_t bytes = 0;
    for (size_t i = 0; c && i < c->count; i++)
        bytes += cmi_recording_bytes(&c->recordings[i]);
    return bytes;
}

static void free_content(content *c)
{
    for (size_t i = 0; c && i < c->count; i++)
        cmi_recording_clear(&c->recordings[i]);
    free(c);
}

static void release_pieces(cmi_archive *a, size_t end)
{
    for (; a->released < end; a->released++) {
        for (unsigned level = 0;
             level < LEVELS && a->levels[level] && a->released % pieces_in(level) == 0; level++) {
            node *n = node_at(a, level, a->released);
            a->bytes -= bytes_of(n->content);
            free_content(n->content);
        }
    }
}

void cmi_archive_release_before(cmi_archive *archive, const cm_sample *sample)
{
    uint64_t earliest = sample->start - cmi_min(sample->start, archive->options.max_warmup);
    release_pieces(archive, piece_at(archive, earliest));
}

void cmi_archive_free(cmi_archive *archive)
{
    if (!archive)
        return;
    release_pieces(archive, archive->cut_count);
    for (unsigned level = 0; level < LEVELS; level++)
        free(archive->levels[level]);
    pthread_cond_destroy(&archive->has_changed);
    pthread_mutex_destroy(&archive->lock);
    free(archive->cuts);
    free(archive);
}

bool cmi_archive_suits(const cm_config *config)
{
    return cmi_filtered_levels(config, CMI_CACHES) == config->chains[CMI_CACHES].levels;
}

bool cmi_archive_is_full(const cmi_archive *archive)
{
    return archive->is_full;
}

void cmi_archive_expect(cmi_archive *archive, uint64_t warmup)
{
    archive->expected_warmup = warmup;
}

/* --- Filling a node, which one thread does for all --- */

/* Whether the caller must fill it. Unless it `waits`, another thread may still be doing so. */
static bool claim(cmi_archive *a, node *n, bool waits)
{
    pthread_mutex_lock(&a->lock);
    while (waits && n->progress == UNDER_WAY)
        pthread_cond_wait(&a->has_changed, &a->lock);
    bool is_ours = n->progress == ABSENT;
    if (is_ours)
        n->progress = UNDER_WAY;
    pthread_mutex_unlock(&a->lock);
    return is_ours;
}

/* Ends a claim. It takes `c` over, whatever the `status` of making it. */
static cm_status publish(cmi_archive *a, node *n, content *c, cm_status status)
{
    if (status != CM_OK) {
        free_content(c);
        c = NULL;
    }
    a->bytes += bytes_of(c);
    pthread_mutex_lock(&a->lock);
    *n = (node){c, c ? READY : ABSENT};
    pthread_cond_broadcast(&a->has_changed);
    pthread_mutex_unlock(&a->lock);
    return status;
}

static cm_status require_room(const cmi_archive_visitor *v)
{
    cmi_archive *a = v->archive;
    if (a->bytes + cmi_recorders_bytes(&v->recorders) > a->options.journal_budget)
        a->is_full = true;
    return a->is_full ? cmi_fail(CM_ERROR_LIMIT, "the recorded windows are over budget") : CM_OK;
}

static cm_status take_blocks(void *visitor, const cmi_block_batch *batch)
{
    CMI_TRY(require_room(visitor));
    return cmi_recorders_take_blocks(&((cmi_archive_visitor *)visitor)->recorders, batch);
}

static cm_status take_refs(void *visitor, const cm_ref *refs, size_t count)
{
    CMI_TRY(require_room(visitor));
    return cmi_recorders_take_refs(&((cmi_archive_visitor *)visitor)->recorders, refs, count);
}

static cm_status record_piece(cmi_archive_visitor *v, size_t piece, content *c)
{
    const cmi_archive *a = v->archive;
    uint64_t from = a->cuts[piece], to = a->cuts[piece + 1];
    bool is_sampled = bsearch(&from, a->samples, a->sample_count, sizeof *a->samples, by_holding);
    if (!v->recorders.each)
        CMI_TRY(cmi_recorders_init(&v->recorders, v->ensemble, true));
    v->recorders.are_timed = is_sampled;
    if (is_sampled)
        CMI_TRY(cmi_walk_place(v->walk, from, &c->place));
    CMI_TRY(cmi_walk_blocks(v->walk, from, to, is_sampled ? NULL : take_blocks, take_refs, v));
    return cmi_recorders_cut(&v->recorders, c->recordings);
}

static cm_status gather_pieces(cmi_archive_visitor *v, size_t first, size_t end, bool waits)
{
    for (size_t piece = first; piece < end; piece++) {
        node *n = node_at(v->archive, 0, piece);
        if (!claim(v->archive, n, waits))
            continue;
        content *c = new_content(v->ensemble->group_count);
        CMI_TRY(publish(v->archive, n, c, c ? record_piece(v, piece, c) : CM_ERROR_MEMORY));
    }
    return CM_OK;
}

cm_status cmi_archive_gather(cmi_archive_visitor *visitor, uint64_t from, const cm_sample *sample)
{
    cmi_archive *a = visitor->archive;
    CMI_TRY(require_room(visitor));
    /* Reading forward saves a seek for each window, and of a program, a whole run. */
    uint64_t reach = a->cannot_go_back ? a->options.max_warmup : a->expected_warmup;
    uint64_t likely = cmi_min(from, sample->start - cmi_min(sample->start, reach));
    size_t end = piece_at(a, cmi_sample_end(sample));
    CMI_TRY(gather_pieces(visitor, piece_at(a, likely), end, false));
    return gather_pieces(visitor, piece_at(a, from), end, true);
}

cmi_trace_place cmi_archive_place(const cmi_archive *archive, const cm_sample *sample)
{
    return node_at(archive, 0, piece_at(archive, sample->start))->content->place;
}

/* --- The tree --- */

static bool is_summarised(const cm_hierarchy *design)
{
    return cmi_archive_suits(&design->config) ||
           cmi_filtered_levels(&design->config, CMI_CACHES) > 1;
}

static const cmi_recording *recording_at(const cmi_archive_visitor *v, unsigned level, size_t piece,
                                         size_t design)
{
    const content *c = node_at(v->archive, level, piece)->content;
    return &c->recordings[level == 0 ? v->ensemble->group_of[design] : design];
}

static cm_status summarise(const cmi_archive_visitor *v, unsigned level, size_t piece, content *c)
{
    for (size_t design = 0; design < c->count; design++) {
        const cm_hierarchy *h = v->ensemble->designs[design];
        if (!is_summarised(h))
            continue;
        for (size_t i = 0; i < FAN; i++)
            CMI_TRY(cmi_recording_extend(
                &c->recordings[design],
                recording_at(v, level - 1, piece + i * pieces_in(level - 1), design)));
        CMI_TRY(cmi_recording_summarise(&c->recordings[design], h->state));
    }
    return CM_OK;
}

static cm_status build(const cmi_archive_visitor *v, unsigned level, size_t piece)
{
    node *n = node_at(v->archive, level, piece);
    if (level == 0 || !claim(v->archive, n, true))
        return CM_OK;
    content *c = new_content(v->ensemble->count);
    cm_status status = c ? CM_OK : CM_ERROR_MEMORY;
    for (size_t i = 0; status == CM_OK && i < FAN; i++)
        status = build(v, level - 1, piece + i * pieces_in(level - 1));
    return publish(v->archive, n, c, status == CM_OK ? summarise(v, level, piece, c) : status);
}

cm_status cmi_archive_apply(cmi_archive_visitor *visitor, size_t design, uint64_t from, uint64_t to,
                            cmi_state *state, cmi_stopwatch *watch)
{
    bool takes_summaries = !watch && state->journal_state != CM_JOURNAL_KEPT &&
                           is_summarised(visitor->ensemble->designs[design]);
    size_t piece = piece_at(visitor->archive, from), end = piece_at(visitor->archive, to);
    while (piece < end) {
        unsigned level = takes_summaries ? LEVELS - 1 : 0;
        while (level > 0 && (piece % pieces_in(level) != 0 || pieces_in(level) > end - piece))
            level--;
        CMI_TRY(build(visitor, level, piece));
        CMI_TRY(cmi_recording_apply(recording_at(visitor, level, piece, design), state, watch));
        piece += pieces_in(level);
    }
    return CM_OK;
}
