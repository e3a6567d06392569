#include "trace/modules.h"

#include "base/sized.h"
#include "trace/trace.h"

static void free_text(const cm_module *module)
{
    free((char *)module->path);
    free((char *)module->build_id);
}

cm_status cmi_modules_add(cmi_modules *modules, const cm_module *module)
{
    cm_module copy = *module;
    CMI_TRY(cmi_reserve(&modules->all, &modules->capacity, modules->count + 1, sizeof copy));
    copy.path = cmi_duplicate_text(copy.path);
    copy.build_id = cmi_duplicate_text(copy.build_id);
    if (!copy.path || !copy.build_id) {
        free_text(&copy);
        return CM_ERROR_MEMORY;
    }
    modules->all[modules->count++] = copy;
    return CM_OK;
}

void cmi_modules_clear(cmi_modules *modules)
{
    for (size_t i = 0; i < modules->count; i++)
        free_text(&modules->all[i]);
    free(modules->all);
    *modules = (cmi_modules){0};
}

bool cm_trace_module(const cm_trace *trace, size_t index, cm_module *module)
{
    const cmi_modules *modules = trace ? trace->reader->modules : NULL;
    return modules && module && index < modules->count &&
           cmi_sized_write(module, &modules->all[index]) == CM_OK;
}
