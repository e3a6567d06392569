#include "branch/paths.h"

#include "base/alloc.h"
#include "base/error.h"

uint32_t cmi_paths_promote(cmi_paths *paths, const cmi_outlook *outlook, uint32_t *link)
{
    uint32_t number = *link;
    *link = paths->steps[number].older;
    paths->steps[number].older = *outlook->latest;
    *outlook->latest = number;
    return number;
}

cm_status cmi_paths_add(cmi_paths *paths, const cmi_outlook *outlook, const cmi_step *step)
{
    uint32_t number = paths->step_count + 1;
    CMI_TRY(cmi_reserve(&paths->steps, &paths->step_capacity, number + 1, sizeof *step));
    paths->steps[number] = *step;
    paths->steps[number].older = *outlook->latest;
    *outlook->latest = paths->step_count = number;
    return CM_OK;
}

void cmi_paths_free(cmi_paths *paths)
{
    if (paths)
        free(paths->steps);
    free(paths);
}
