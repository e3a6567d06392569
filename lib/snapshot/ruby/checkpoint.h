/* What a gem5 checkpoint's m5.cpt says about time, processors and memory. */
#ifndef CMI_SNAPSHOT_RUBY_CHECKPOINT_H
#define CMI_SNAPSHOT_RUBY_CHECKPOINT_H

#include "input/line.h"

enum {
    CMI_GEM5_MAX_STORES = 64,
    CMI_GEM5_NAME_SIZE = 200 /* so that a name and a suffix fit a file's name */
};

typedef struct cmi_gem5_range {
    uint64_t start;
    uint64_t size;
} cmi_gem5_range;

/* A range of physical memory, and the file that holds its bytes. */
typedef struct cmi_gem5_store {
    cmi_gem5_range range;
    char file[CMI_GEM5_NAME_SIZE];
} cmi_gem5_store;

typedef struct cmi_gem5_checkpoint {
    cmi_span text;      /* borrowed */
    cmi_span tick_text; /* within it */
    uint64_t tick;
    char system[CMI_GEM5_NAME_SIZE];
    uint64_t processors;
    bool is_full_system;
    bool knows_starts; /* of the stores, which only syscall emulation records */
    size_t store_count;
    cmi_gem5_store stores[CMI_GEM5_MAX_STORES];
} cmi_gem5_checkpoint;

/* Refuses a checkpoint to which a Ruby trace cannot be added. Messages do not name the file. */
cm_status cmi_gem5_checkpoint_parse(cmi_span text, cmi_gem5_checkpoint *checkpoint);

/* Whether `name` is safe as the name of a section, and of a file within the checkpoint. */
bool cmi_gem5_is_name(cmi_span name);

#endif
