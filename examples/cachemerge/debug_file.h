/* The functions and source lines of one ELF file, through elfutils' libdw if the build has that. */
#ifndef TOOL_DEBUG_FILE_H
#define TOOL_DEBUG_FILE_H

#include <cachemerge/sites.h>

typedef struct debug_file debug_file;

/* Fails if this build has no libdw. `user` is the option that needs it. */
void require_debug_files(const char *user);

/* Takes `descriptor` over. Null, with a static `*problem`, if the file cannot be understood. */
debug_file *debug_file_open(const char *path, int descriptor, const char **problem);
void debug_file_close(debug_file *file);

/* In hexadecimal; empty if there is none. */
const char *debug_file_build_id(const debug_file *file);

/*
 * For an address as the file's symbols have it. If the source file is known, `*folder` gets the
 * compiler's working directory, or null. The texts last as long as `file`.
 */
cm_source_line debug_file_locate(debug_file *file, uint64_t address, const char **folder);

#endif
