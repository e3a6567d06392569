/* The modules of a program: which file's code lay at which addresses, and when. */
#ifndef CMI_TRACE_MODULES_H
#define CMI_TRACE_MODULES_H

#include <cachemerge/live.h>

enum {
    CMI_MAX_MODULES = 1 << 16
};

/* A zeroed struct is an empty list. */
typedef struct cmi_modules {
    cm_module *all; /* each owns its text */
    size_t count;
    size_t capacity;
} cmi_modules;

/* Copies a module to the end of the list. */
cm_status cmi_modules_add(cmi_modules *modules, const cm_module *module);

/* Releases everything, and leaves the list empty. */
void cmi_modules_clear(cmi_modules *modules);

#endif
