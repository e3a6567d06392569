/* The sections of an INI file as gem5 writes it. All text points into the caller's. */
#ifndef CMI_CONFIG_IMPORT_INI_H
#define CMI_CONFIG_IMPORT_INI_H

#include <cachemerge/base.h>

typedef struct cmi_ini_entry {
    const char *key;
    const char *value;
} cmi_ini_entry;

typedef struct cmi_section {
    const char *name;
    size_t first; /* of its entries */
    size_t count;
} cmi_section;

typedef struct cmi_ini {
    cmi_section *sections; /* in the order of their names */
    size_t count;
    size_t capacity;
    cmi_ini_entry *entries;
    size_t entry_count;
    size_t entry_capacity;
} cmi_ini;

/* Fills a zeroed `ini`, and changes `text`. cmi_ini_release() follows even if this fails. */
cm_status cmi_ini_parse(cmi_ini *ini, char *text);
void cmi_ini_release(cmi_ini *ini);

/* The section that the first `length` characters name, or null. */
const cmi_section *cmi_ini_section(const cmi_ini *ini, const char *name, size_t length);

/* Empty if there is no such key, or if `section` is null. */
const char *cmi_ini_value(const cmi_ini *ini, const cmi_section *section, const char *key);

#endif
