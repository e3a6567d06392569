/* ChampSim's JSON: champsim.c wires the caches, and champsim_cache.c describes each. */
#ifndef CMI_CONFIG_IMPORT_CHAMPSIM_H
#define CMI_CONFIG_IMPORT_CHAMPSIM_H

#include "config/import/machine.h"

typedef struct cmi_champsim_cache {
    cmi_machine *machine;
    const struct json_t *keys;
    cmi_part *part;
    cmi_chain_id chain;
    unsigned level;
    bool serves_code; /* at the first level */
    unsigned inputs;  /* cores, caches and page walkers that send to it */
    uint64_t unit;    /* bytes in a block, or for a TLB in a page */
} cmi_champsim_cache;

/* Writes the fields of the part, and the machine's notes on it. */
cm_status cmi_champsim_describe(const cmi_champsim_cache *cache);

/* Reads a number from 1 to 2^48, which may be text with a unit. A missing key changes nothing. */
cm_status cmi_champsim_number(const struct json_t *object, const char *key, uint64_t *value);

#endif
