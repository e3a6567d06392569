/* gem5's config.ini: gem5.c follows the ports, and gem5_cache.c describes what it finds. */
#ifndef CMI_CONFIG_IMPORT_GEM5_H
#define CMI_CONFIG_IMPORT_GEM5_H

#include "config/import/ini.h"
#include "config/import/machine.h"

typedef struct cmi_gem5_cache {
    cmi_machine *machine;
    const cmi_ini *ini;
    const cmi_section *section;
    cmi_part *part;
    bool is_first_level;
    bool serves_only_code;
} cmi_gem5_cache;

/* Writes the fields of the part, the machine's notes on it, and the machine's settings. */
cm_status cmi_gem5_describe(const cmi_gem5_cache *cache);

#endif
