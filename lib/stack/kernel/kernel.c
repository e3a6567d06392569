#include "stack/kernel/kernel.h"

#include "base/error.h"
#include "base/processor.h"

cm_status cmi_stack_kernel_choose(const cmi_stack_kernel **kernel)
{
    cmi_instruction_set set;
    CMI_TRY(cmi_instruction_set_choose(&set));
    *kernel = &cmi_stack_kernel_portable;
#if defined(__x86_64__)
    if (set >= CMI_AVX2)
        *kernel = &cmi_stack_kernel_avx2;
#endif
    return CM_OK;
}
