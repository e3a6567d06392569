#include "base/processor.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cachemerge/hierarchy.h>

#include "base/error.h"

#define VARIABLE "CACHEMERGE_KERNEL"

static const char *const names[CMI_INSTRUCTION_SETS] = {"portable", "neon", "avx2", "avx512"};

static bool can_run(cmi_instruction_set set)
{
#if defined(__x86_64__)
    if (set == CMI_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    if (set == CMI_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
               can_run(CMI_AVX2);
#elif defined(__aarch64__)
    if (set == CMI_NEON)
        return true;
#endif
    return set == CMI_PORTABLE;
}

/* Written once. */
static struct {
    pthread_once_t once;
    cmi_instruction_set set; /* CMI_INSTRUCTION_SETS if the name is of none that can run */
    char name[32];
} choice = {.once = PTHREAD_ONCE_INIT, .set = CMI_INSTRUCTION_SETS};

static void choose(void)
{
    const char *name = getenv(VARIABLE);
    snprintf(choice.name, sizeof choice.name, "%s", name ? name : "");
    for (cmi_instruction_set set = 0; set < CMI_INSTRUCTION_SETS; set++)
        if (can_run(set) && (!choice.name[0] || strcmp(choice.name, names[set]) == 0))
            choice.set = set;
}

cm_status cmi_instruction_set_choose(cmi_instruction_set *set)
{
    pthread_once(&choice.once, choose);
    *set = choice.set;
    if (choice.set != CMI_INSTRUCTION_SETS)
        return CM_OK;

    char usable[64] = "";
    for (size_t i = CMI_INSTRUCTION_SETS, length = 0; i-- > 0;)
        if (can_run((cmi_instruction_set)i))
            length += (size_t)snprintf(usable + length, sizeof usable - length, "%s%s",
                                       length ? ", " : "", names[i]);
    return cmi_fail(CM_ERROR_UNSUPPORTED,
                    VARIABLE "=%s: no such kernel can run on this processor; unset it, or use %s",
                    choice.name, usable);
}

const char *cm_kernel_name(void)
{
    cmi_instruction_set set;
    return cmi_instruction_set_choose(&set) == CM_OK ? names[set] : NULL;
}
