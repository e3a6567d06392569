/* The table of a sweep's designs. Its columns follow the caches that the designs have. */
#ifndef TOOL_DESIGN_TABLE_H
#define TOOL_DESIGN_TABLE_H

#include <cachemerge/cost.h>

typedef struct design_table design_table;

/* Reads and prices every design. `model` may be null. */
design_table *design_table_read(cm_sweep *sweep, const cm_cost_model *model);
void design_table_report(const design_table *table, bool only_pareto);
void design_table_draw(const design_table *table, const char *path);
void design_table_free(design_table *table);

#endif
