/* The caches of another simulator, as it wires them, and notes on what has no counterpart. */
#ifndef CMI_CONFIG_IMPORT_MACHINE_H
#define CMI_CONFIG_IMPORT_MACHINE_H

#include "base/compiler.h"
#include "base/error.h"
#include "config/config.h"

enum {
    CMI_PART_TEXT_SIZE = 128,
    CMI_MAX_PARTS = CMI_MAX_CORES * CMI_CHAINS * (CMI_MAX_LEVELS + 1)
};

/* One cache or TLB. */
typedef struct cmi_part {
    char name[CMI_PART_TEXT_SIZE];
    char fields[CMI_PART_TEXT_SIZE]; /* SIZE:WAYS[:OPTION]... */
    struct cmi_part *below;          /* null for memory */
    bool is_placed;                  /* in the specification */
} cmi_part;

/* A core's first level in one chain. Either side may be null, and both may be the same. */
typedef struct cmi_top {
    cmi_part *code;
    cmi_part *data;
} cmi_top;

/* One remark, and the names of all that it is about. */
typedef struct cmi_note {
    char remark[CMI_PART_TEXT_SIZE];
    char names[CMI_PART_TEXT_SIZE];
    size_t unnamed; /* those that did not fit */
} cmi_note;

typedef struct cmi_machine {
    cmi_part parts[CMI_MAX_PARTS];
    size_t part_count;
    cmi_top tops[CMI_CHAINS][CMI_MAX_CORES];
    unsigned cores;
    char settings[CMI_PART_TEXT_SIZE]; /* of the hierarchy, but for its cores */
    cmi_note notes[CMI_MAX_CONFIG_WARNINGS];
    size_t note_count;
} cmi_machine;

/* Each fills a zeroed machine. The first changes its text, which is a config.ini. */
cm_status cmi_machine_from_gem5(cmi_machine *machine, char *text);
cm_status cmi_machine_from_json(cmi_machine *machine, const char *text);

struct json_t;
bool cmi_is_champsim_json(const struct json_t *root);
cm_status cmi_machine_from_champsim(cmi_machine *machine, struct json_t *root);

/* Adds a part at `level`, from 0. A limit on levels also ends any loop in the wiring. */
cm_status cmi_machine_add(cmi_machine *machine, const char *name, unsigned level, cmi_part **out);

void cmi_part_append(cmi_part *part, const char *format, ...) CMI_PRINTF(2, 3);

void cmi_machine_note(cmi_machine *machine, const char *name, const char *format, ...)
    CMI_PRINTF(3, 4);

/* Refuses a machine whose cores differ, or whose caches serve some cores but not all. */
cm_status cmi_machine_write_spec(cmi_machine *machine, char spec[CMI_CONFIG_TEXT_SIZE]);

void cmi_machine_write_warnings(const cmi_machine *machine, const char *path,
                                cmi_config_warnings *warnings);

#endif
