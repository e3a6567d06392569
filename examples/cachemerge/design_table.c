#include "design_table.h"

#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "message.h"
#include "picture.h"
#include "report.h"

/* Groups of columns: each level as a whole, then the halves of a split first level. */
enum {
    L1,
    L2,
    L3,
    L4,
    L1I,
    L1D,
    GROUPS
};

enum {
    SIZE,
    WAYS,
    MISSES,
    WRITEBACKS,
    ACCESSES,
    FIELDS,
    MOST_COLUMNS = GROUPS * FIELDS + 8
};

#define KEYS_OF(name)                                                                              \
    {                                                                                              \
        name "_size", name "_ways", name "_misses", name "_writebacks", name "_accesses"           \
    }

static const char *const keys[GROUPS][FIELDS] = {
    KEYS_OF("l1"), KEYS_OF("l2"), KEYS_OF("l3"), KEYS_OF("l4"), KEYS_OF("l1i"), KEYS_OF("l1d"),
};

typedef struct design {
    const char *spec;
    uint64_t line; /* of the first level; 0 if its halves differ */
    uint64_t values[GROUPS][FIELDS];
} design;

struct design_table {
    design *designs;
    cm_cost *costs;
    size_t count;
    bool has_group[GROUPS];
    bool has_split_level;
    bool has_energy;
    bool needs_spec; /* sizes and ways do not tell the designs apart */
};

static void add_to_group(uint64_t values[FIELDS], const cm_cache_info *cache,
                         const cm_counters *counters)
{
    values[WAYS] = values[SIZE] == 0 || values[WAYS] == cache->ways ? cache->ways : 0;
    values[SIZE] += cache->size;
    values[MISSES] += counters->misses;
    values[WRITEBACKS] += counters->writebacks;
    values[ACCESSES] += counters->accesses;
}

static design read_design(cm_sweep *sweep, size_t index)
{
    design row = {.spec = cm_space_design(cm_sweep_space(sweep), index)};
    cm_config *config;
    check(cm_config_parse(row.spec, &config));
    cm_cache_info cache = CM_INIT(cm_cache_info);
    for (size_t i = 0; cm_config_cache(config, i, &cache) == CM_OK && !cache.is_tlb; i++) {
        cm_counters counters = CM_INIT(cm_counters);
        check(cm_sweep_counters(sweep, index, cache.name, &counters));
        add_to_group(row.values[cache.level - 1], &cache, &counters);
        if (cache.level == 1)
            row.line = i == 0 || row.line == cache.line_size ? cache.line_size : 0;
        if (!cache.serves_code || !cache.serves_data)
            add_to_group(row.values[cache.serves_code ? L1I : L1D], &cache, &counters);
    }
    cm_config_free(config);
    return row;
}

static int compare_shapes(const void *left, const void *right)
{
    const design *a = left;
    const design *b = right;
    int order = memcmp(&a->line, &b->line, sizeof a->line);
    for (size_t group = 0; group < GROUPS && order == 0; group++)
        order = memcmp(a->values[group], b->values[group], MISSES * sizeof(uint64_t));
    return order;
}

static bool shapes_repeat(const design *designs, size_t count)
{
    design *sorted = memcpy(allocate(count, sizeof *sorted), designs, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, compare_shapes);
    bool repeats = false;
    for (size_t i = 1; i < count; i++)
        repeats |= compare_shapes(&sorted[i - 1], &sorted[i]) == 0;
    free(sorted);
    return repeats;
}

design_table *design_table_read(cm_sweep *sweep, const cm_cost_model *model)
{
    design_table *table = allocate(1, sizeof *table);
    table->count = cm_space_count(cm_sweep_space(sweep));
    table->designs = allocate(table->count, sizeof *table->designs);
    table->costs = allocate(table->count, sizeof *table->costs);
    for (size_t i = 0; i < table->count; i++) {
        design *row = &table->designs[i];
        *row = read_design(sweep, i);
        check(cm_sweep_cost(sweep, i, model, &table->costs[i]));
        for (size_t group = 0; group < GROUPS; group++)
            table->has_group[group] |= row->values[group][SIZE] != 0;
        table->has_split_level |= row->values[L1I][SIZE] != 0 && row->values[L1D][SIZE] != 0;
        table->has_energy |= table->costs[i].energy != 0;
    }
    check(cm_cost_mark_pareto(table->costs, table->count));
    table->needs_spec = shapes_repeat(table->designs, table->count);
    return table;
}

void design_table_free(design_table *table)
{
    free(table->designs);
    free(table->costs);
    free(table);
}

/* The columns and one row are made together, so that they cannot fall out of step. */
typedef struct table_row {
    column columns[MOST_COLUMNS];
    cell cells[MOST_COLUMNS];
    size_t count;
} table_row;

static void put(table_row *row, const char *key, bool in_text, cell value)
{
    row->columns[row->count] = (column){.key = key, .not_in_text = !in_text};
    row->cells[row->count++] = value;
}

static cell cell_of(const uint64_t values[FIELDS], size_t field)
{
    if (values[SIZE] == 0 || (field == WAYS && values[WAYS] == 0))
        return cell_none();
    return field == SIZE ? cell_size(values[SIZE]) : cell_count(values[field]);
}

/* The first two levels always have their columns in JSON and CSV. */
static void put_fields(table_row *row, const design_table *table, const design *shown, size_t first,
                       size_t last, bool in_text)
{
    static const size_t order[] = {L1, L1I, L1D, L2, L3, L4};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        size_t group = order[i];
        bool exists = table->has_group[group] && (group < L1I || table->has_split_level);
        bool is_shown = in_text && exists && !(group == L1 && table->has_split_level);
        for (size_t field = first; field <= last && (exists || group <= L2); field++)
            put(row, keys[group][field], is_shown, cell_of(shown->values[group], field));
    }
}

static table_row row_of(const design_table *table, size_t index)
{
    const design *shown = &table->designs[index];
    const cm_cost *cost = &table->costs[index];
    table_row row = {0};
    put(&row, "line", !table->needs_spec, shown->line ? cell_size(shown->line) : cell_none());
    put_fields(&row, table, shown, SIZE, WAYS, !table->needs_spec);
    put_fields(&row, table, shown, MISSES, MISSES, true);
    put_fields(&row, table, shown, WRITEBACKS, WRITEBACKS, false);
    put_fields(&row, table, shown, ACCESSES, ACCESSES, false);
    put(&row, "size", false, cell_size(cost->size));
    put(&row, "access_time", true, cell_real(cost->access_time, 3));
    put(&row, "energy", table->has_energy,
        table->has_energy ? cell_real(cost->energy, 1) : cell_none());
    put(&row, "pareto", true, cell_flag(cost->pareto));
    put(&row, "design", true, cell_index(index));
    put(&row, "spec", table->needs_spec, cell_text(shown->spec));
    return row;
}

void design_table_report(const design_table *table, bool only_pareto)
{
    table_row first = row_of(table, 0);
    report_table("designs", first.columns);
    for (size_t i = 0; i < table->count; i++) {
        if (only_pareto && !table->costs[i].pareto)
            continue;
        table_row row = row_of(table, i);
        report_row(row.cells);
    }
}

void design_table_draw(const design_table *table, const char *path)
{
    picture_begin("designs");
    for (const cm_cost *cost = table->costs; cost < table->costs + table->count; cost++) {
        picture_number("size", (double)cost->size);
        picture_number("access_time", cost->access_time);
        picture_number("pareto", cost->pareto);
    }
    picture_end(path);
}
