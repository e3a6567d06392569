#include "trace/text/names.h"

#include <string.h>

#include "base/alloc.h"
#include "base/error.h"
#include "base/random.h"

/* The name's bytes follow it, so it is not aligned. */
typedef struct entry {
    uint64_t number;
    size_t size;
} entry;

static uint64_t hash_of(cmi_span name)
{
    uint64_t hash = cmi_span_size(name);
    while (name.at < name.end) {
        uint64_t word = 0;
        size_t size = cmi_min(cmi_span_size(name), sizeof word);
        memcpy(&word, name.at, size);
        hash = cmi_mix(hash ^ word);
        name.at += size;
    }
    return hash;
}

cm_status cmi_names_number(cmi_names *names, cmi_span name, uint64_t *number)
{
    entry fresh = {names->places.count, cmi_span_size(name)};
    uint64_t key = hash_of(name);
    for (uint64_t place; (place = cmi_map_get(&names->places, key)) != 0; key++) {
        const char *at = names->entries + place - 1;
        entry known;
        memcpy(&known, at, sizeof known);
        if (known.size == fresh.size && memcmp(at + sizeof known, name.at, fresh.size) == 0) {
            *number = known.number;
            return CM_OK;
        }
    }
    size_t end = names->size + sizeof fresh + fresh.size;
    CMI_TRY(cmi_reserve((void *)&names->entries, &names->capacity, end, 1));
    CMI_TRY(cmi_map_put(&names->places, key, names->size + 1));
    memcpy(names->entries + names->size, &fresh, sizeof fresh);
    memcpy(names->entries + names->size + sizeof fresh, name.at, fresh.size);
    names->size = end;
    *number = fresh.number;
    return CM_OK;
}

void cmi_names_clear(cmi_names *names)
{
    cmi_map_clear(&names->places);
    free(names->entries);
    *names = (cmi_names){0};
}
