/* A choice of cores, such as "0,2-3". Those that are chosen are numbered anew, as listed. */
#ifndef CMI_TRACE_WRITER_CORES_H
#define CMI_TRACE_WRITER_CORES_H

#include <cachemerge/ref.h>

enum {
    CMI_CORE_NUMBERS = UINT16_MAX + 1
};

typedef struct cmi_core_choice {
    bool is_chosen[CMI_CORE_NUMBERS];
    bool was_seen[CMI_CORE_NUMBERS];
    uint16_t new_number[CMI_CORE_NUMBERS];
    size_t count; /* of those chosen */
} cmi_core_choice;

/* The caller frees the result. */
cm_status cmi_core_choice_parse(const char *list, cmi_core_choice **out);

/* Copies the references of the chosen cores to `kept`, and gives their number. */
size_t cmi_core_choice_apply(cmi_core_choice *choice, const cm_ref *refs, size_t count,
                             cm_ref *kept);

/* Counts the chosen cores that have had no reference, and gives the lowest if there is one. */
size_t cmi_core_choice_absent(const cmi_core_choice *choice, size_t *lowest);

#endif
