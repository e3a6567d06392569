/* The formats of trace files, and how one is chosen. */
#ifndef CMI_TRACE_FORMATS_H
#define CMI_TRACE_FORMATS_H

#include "trace/reader.h"

/* A row for each format, in the order in which users see them. */
#define CMI_FORMATS(ROW)                                                                           \
    ROW(cmt)                                                                                       \
    ROW(din)                                                                                       \
    ROW(xdin)                                                                                      \
    ROW(dinero_binary)                                                                             \
    ROW(lackey)                                                                                    \
    ROW(champsim)                                                                                  \
    ROW(cloudsuite)                                                                                \
    ROW(gem5)                                                                                      \
    ROW(gem5_v19)                                                                                  \
    ROW(gem5_v20_1)                                                                                \
    ROW(gem5_v22_0)                                                                                \
    ROW(drmemtrace)                                                                                \
    ROW(pinatrace)                                                                                 \
    ROW(execlog)                                                                                   \
    ROW(spike)                                                                                     \
    ROW(ramulator)                                                                                 \
    ROW(oracle_general)                                                                            \
    ROW(csv)

#define CMI_DECLARE_FORMAT(name) extern const cmi_format cmi_format_##name;
CMI_FORMATS(CMI_DECLARE_FORMAT)

/* The one format that is a directory, not a file. */
extern const cmi_format cmi_format_drmemtrace_directory;

cm_status cmi_format_named(const char *name, const cmi_format **format);

/* Chooses by content, and by the file's name where content leaves a choice. */
cm_status cmi_format_detect(const cmi_preview *preview, const char *path,
                            const cmi_format **format);

/* Adds to a reader's failure that its binary format was a guess, if so. Text does that itself. */
cm_status cmi_format_name_guess(const cmi_reader *reader, cm_status status);

#endif
