#include "model/branches.h"

#include <stdlib.h>
#include <string.h>

typedef struct buffered {
    uint64_t pc;
    uint64_t target;
    uint64_t used; /* 0 if the entry is empty */
} buffered;

typedef struct core {
    cm_branch_counters counters;
    int *by_address;
    int *by_history;
    int *chooser;
    unsigned *local_history;
    unsigned global_history;
    buffered *buffer;
    cm_branch *calls; /* oldest first */
    unsigned depth;
    bool is_waiting;
    bool went_wrong;
    cm_branch waiting;
} core;

struct model_branches {
    model_branch_config config;
    core *cores;
    uint64_t instructions;
    uint64_t clock;
    cm_branch *heard;
    size_t heard_count;
};

static void *zeroed(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

model_branches *model_branches_new(const model_branch_config *config)
{
    model_branches *m = zeroed(1, sizeof *m);
    m->config = *config;
    m->cores = zeroed(config->cores, sizeof *m->cores);
    for (core *c = m->cores; c < m->cores + config->cores; c++) {
        c->counters.struct_size = sizeof c->counters;
        c->by_address = zeroed(config->entries, sizeof(int));
        c->by_history = zeroed(config->entries, sizeof(int));
        c->chooser = zeroed(config->entries, sizeof(int));
        c->local_history = zeroed(config->entries, sizeof(unsigned));
        c->buffer = zeroed(config->btb_entries, sizeof(buffered));
        c->calls = zeroed(config->ras_entries, sizeof(cm_branch));
    }
    return m;
}

void model_branches_free(model_branches *m)
{
    for (core *c = m->cores; c < m->cores + m->config.cores; c++) {
        free(c->by_address);
        free(c->by_history);
        free(c->chooser);
        free(c->local_history);
        free(c->buffer);
        free(c->calls);
    }
    free(m->cores);
    free(m->heard);
    free(m);
}

static void train(int *counter, bool up)
{
    if (up && *counter < 3)
        ++*counter;
    if (!up && *counter > 0)
        --*counter;
}

static bool predict_and_learn(const model_branch_config *config, core *c, uint64_t pc, bool taken)
{
    unsigned patterns = 1U << config->history;
    unsigned index = (unsigned)((pc >> config->pc_shift) % config->entries);
    if (config->predictor == MODEL_GSHARE) {
        index ^= c->global_history * (config->entries / patterns);
        c->global_history = (2 * c->global_history + taken) % patterns;
    }
    bool first = c->by_address[index] >= 2;
    train(&c->by_address[index], taken);
    if (config->predictor != MODEL_HYBRID)
        return first;

    int *pattern = &c->by_history[c->local_history[index]];
    bool second = *pattern >= 2;
    bool guess = c->chooser[index] >= 2 ? second : first;
    train(pattern, taken);
    c->local_history[index] = (2 * c->local_history[index] + taken) % patterns;
    if (first != second)
        train(&c->chooser[index], second == taken);
    return guess;
}

static bool buffer_gives(model_branches *m, core *c, const cm_branch *b)
{
    unsigned ways = m->config.btb_ways, sets = m->config.btb_entries / ways;
    buffered *set = &c->buffer[(b->pc >> m->config.pc_shift) % sets * ways], *entry = set;
    for (buffered *way = set; way < set + ways; way++)
        if (way->used < entry->used)
            entry = way;
    for (buffered *way = set; way < set + ways; way++)
        if (way->used && way->pc == b->pc)
            entry = way;
    bool gives = entry->used && entry->pc == b->pc && entry->target == b->target;
    *entry = (buffered){b->pc, b->target, ++m->clock};
    return gives;
}

static bool stack_gives(core *c, uint64_t target)
{
    if (c->depth == 0)
        return false;
    const cm_branch *call = &c->calls[--c->depth];
    uint64_t distance = target - call->pc;
    return call->size > 1 ? distance == call->size : distance >= 1 && distance <= 15;
}

static void push(core *c, unsigned entries, const cm_branch *call)
{
    if (c->depth == entries)
        memmove(c->calls, c->calls + 1, --c->depth * sizeof *call);
    c->calls[c->depth++] = *call;
}

static void hear(model_branches *m, const cm_branch *b)
{
    if (m->heard_count % 1024 == 0) {
        cm_branch *longer = realloc(m->heard, (m->heard_count + 1024) * sizeof *b);
        if (!longer)
            abort();
        m->heard = longer;
    }
    m->heard[m->heard_count++] = *b;
}

static void land(model_branches *m, core *c, uint64_t target)
{
    cm_branch *b = &c->waiting;
    b->target = target;
    c->is_waiting = false;
    hear(m, b);
    if (m->config.ras_entries && b->type == CM_BRANCH_RETURN) {
        if (!stack_gives(c, target) && target != 0)
            c->counters.return_misses++;
        return;
    }
    if (m->config.btb_entries && target != 0 && !buffer_gives(m, c, b) && !c->went_wrong)
        c->counters.target_misses++;
    if (m->config.ras_entries && (b->type == CM_BRANCH_CALL || b->type == CM_BRANCH_INDIRECT_CALL))
        push(c, m->config.ras_entries, b);
}

static void run_code(model_branches *m, const cm_ref *ref)
{
    core *c = &m->cores[ref->core];
    if (c->is_waiting)
        land(m, c, ref->kind == CM_FETCH ? ref->address : 0);
    cm_branch b = {.pc = ref->address,
                   .position = m->instructions,
                   .size = ref->size,
                   .core = ref->core,
                   .type = ref->flags & CM_BRANCH_TYPE_MASK,
                   .taken = (ref->flags & CM_BRANCH_TAKEN) != 0};
    if (b.type == 0)
        return;
    c->counters.branches++;
    c->counters.taken += b.taken;
    c->went_wrong = false;
    if (b.type == CM_BRANCH_CONDITIONAL) {
        c->counters.conditional++;
        c->went_wrong = predict_and_learn(&m->config, c, b.pc, b.taken) != b.taken;
        c->counters.direction_misses += c->went_wrong;
    }
    c->waiting = b;
    c->is_waiting = b.taken;
    if (!b.taken)
        hear(m, &b);
}

void model_branches_run(model_branches *m, const cm_ref *refs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (refs[i].kind == CM_FETCH || refs[i].kind == CM_MARK)
            run_code(m, &refs[i]);
        m->instructions += refs[i].instructions;
    }
}

void model_branches_reset_counters(model_branches *m)
{
    for (unsigned i = 0; i < m->config.cores; i++)
        m->cores[i].counters = (cm_branch_counters)CM_INIT(cm_branch_counters);
}

void model_branches_end(model_branches *m)
{
    for (core *c = m->cores; c < m->cores + m->config.cores; c++)
        if (c->is_waiting)
            land(m, c, 0);
}

cm_branch_counters model_branches_counters(const model_branches *m, unsigned number)
{
    cm_branch_counters c = m->cores[number].counters;
    c.mispredictions = c.direction_misses + c.target_misses + c.return_misses;
    return c;
}

const cm_branch *model_branches_heard(const model_branches *m, size_t *count)
{
    *count = m->heard_count;
    return m->heard;
}
