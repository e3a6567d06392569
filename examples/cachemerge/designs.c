#include "designs.h"

#include <stdlib.h>

#include "tool.h"

void open_designs(design_list *designs)
{
    const text_list *specs = &designs->specs;
    designs->count = specs->count ? specs->count : 1;
    designs->configs = (cm_config **)allocate(designs->count, sizeof(cm_config *));
    for (size_t i = 0; i < designs->count; i++)
        designs->configs[i] = open_config(specs->count ? specs->texts[i] : NULL);
    if (designs->keeps_journal && designs->journal_budget == 0)
        designs->journal_budget = CM_DEFAULT_JOURNAL_BUDGET;
}

void close_designs(design_list *designs)
{
    for (size_t i = 0; i < designs->count; i++)
        cm_config_free(designs->configs[i]);
    free((void *)designs->configs);
    free((void *)designs->specs.texts);
}
