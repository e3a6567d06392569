/* Ruby's cache trace: accesses that gem5 sends, one at a time, through each core's first level. */
#ifndef CMI_SNAPSHOT_RUBY_RECORDS_H
#define CMI_SNAPSHOT_RUBY_RECORDS_H

#include <cachemerge/ruby.h>

#include "snapshot/ruby/checkpoint.h"

typedef struct cmi_ruby_records {
    uint8_t *bytes; /* as the file has them, before compression; the caller frees them */
    size_t count;
    size_t lines; /* the records before those that only take time */
    size_t stride;
    size_t line_size;
} cmi_ruby_records;

/* Lists the lines, with no data yet. `controllers` has one for each core. */
cm_status cmi_ruby_records_list(const cm_snapshot *snapshot, const uint32_t *controllers,
                                cmi_ruby_records *records);

/* Gives each record its data, from the stores in `folder`. Their starts must be known. */
cm_status cmi_ruby_records_fill(cmi_ruby_records *records, const cmi_gem5_checkpoint *checkpoint,
                                const char *folder);

#endif
