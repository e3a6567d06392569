/* Reads the small CSV files of histograms and plans: a header, then one row to a line. */
#ifndef CMI_TEXTFILE_TABLE_H
#define CMI_TEXTFILE_TABLE_H

#include <cachemerge/base.h>

enum {
    CMI_TABLE_COLUMNS = 8
};

typedef struct cmi_table_reader {
    const char *const *columns; /* the names that the header may have, in any order */
    size_t column_count;
    size_t required; /* how many of the first names it must have */
    /* How many it must have if it has any unknown one, which might else be a slip for them. */
    size_t expected;
    const char *example; /* of a header */
    /* Gets fields in the order of `columns`, null where the file has no such column. */
    cm_status (*row)(void *context, const char *const *fields);
    void *context;
    bool *may_be_cut; /* unless null, is set if the last row has no line end */
} cmi_table_reader;

/* Skips blank lines and `#` comments. A row's CM_ERROR_ARGUMENT becomes CM_ERROR_FORMAT. */
cm_status cmi_table_read(const char *path, const cmi_table_reader *reader);

#endif
