#include "branch/list.h"

#include <string.h>

#include "base/alloc.h"

static void add(void *context, const cm_branch *events, size_t count)
{
    cmi_branch_list *list = context;
    if (list->fault != CM_OK)
        return;
    size_t needed = list->count + count;
    list->fault = needed > CMI_MOST_LISTED_BRANCHES
                      ? CM_ERROR_LIMIT
                      : cmi_reserve(&list->events, &list->capacity, needed, sizeof *events);
    if (list->fault != CM_OK)
        return;
    memcpy(list->events + list->count, events, count * sizeof *events);
    list->count = needed;
}

cmi_branch_finder cmi_branch_list_finder(cmi_branch_list *list, bool has_one_core)
{
    return (cmi_branch_finder){.sink = add, .context = list, .has_one_core = has_one_core};
}
