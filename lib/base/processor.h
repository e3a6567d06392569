/* Which of the processor's instruction sets the kernels use. */
#ifndef CMI_BASE_PROCESSOR_H
#define CMI_BASE_PROCESSOR_H

#include <cachemerge/base.h>

/* Of those that a processor has, the last is the fastest. */
typedef enum cmi_instruction_set {
    CMI_PORTABLE,
    CMI_NEON,
    CMI_AVX2,
    CMI_AVX512,
    CMI_INSTRUCTION_SETS
} cmi_instruction_set;

/* For scalar code that gains from a newer processor: its attribute, and what that needs. */
#if defined(__x86_64__)
#define CMI_FAST_TARGET __attribute__((target("avx2,bmi,bmi2")))
#define CMI_FAST_SET    CMI_AVX2
#else
#define CMI_FAST_TARGET
#define CMI_FAST_SET CMI_PORTABLE
#endif

/* The one that CACHEMERGE_KERNEL names, or else the fastest that can run. Chosen once. */
cm_status cmi_instruction_set_choose(cmi_instruction_set *set);

#endif
