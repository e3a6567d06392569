#include "trace/program/tracer.h"

#include <string.h>

static const cmi_tracer *const tracers[] = {
    &cmi_tracer_valgrind,
    &cmi_tracer_qemu,
    &cmi_tracer_lackey,
};

const cmi_tracer *cmi_tracer_at(size_t index)
{
    return index < CMI_COUNT_OF(tracers) ? tracers[index] : NULL;
}

const char *cm_tracer_name(size_t index)
{
    return index < CMI_COUNT_OF(tracers) ? tracers[index]->name : NULL;
}

bool cmi_tracer_answers_to(const cmi_tracer *tracer, const char *name)
{
    return !name || strcmp(name, tracer->name) == 0 ||
           (tracer == &cmi_tracer_lackey && strcmp(name, cmi_tracer_valgrind.name) == 0);
}

cm_status cmi_tracer_check_name(const char *name)
{
    for (size_t i = 0; i < CMI_COUNT_OF(tracers); i++)
        if (cmi_tracer_answers_to(tracers[i], name))
            return CM_OK;
    return cmi_fail(CM_ERROR_ARGUMENT, "there is no tracer '%s'; give valgrind, qemu or lackey",
                    name);
}
