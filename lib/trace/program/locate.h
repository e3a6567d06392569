/* Finds programs, and the files of our own tracers. */
#ifndef CMI_TRACE_PROGRAM_LOCATE_H
#define CMI_TRACE_PROGRAM_LOCATE_H

#include <limits.h>

#include <cachemerge/base.h>

/* Puts `directory` before a relative path. False if the result is too long. */
bool cmi_make_absolute(const char *path, const char *directory, char absolute[static PATH_MAX]);

/* As a shell in `directory` would, whose PATH is `folders` or, if that is null, the usual one. */
bool cmi_locate_program(const char *name, const char *folders, const char *directory,
                        char path[static PATH_MAX]);

/* These two fail with CM_ERROR_UNSUPPORTED, and say what is missing. */

/* A program on the caller's own PATH, which Debian has in `package`. */
cm_status cmi_locate_installed(const char *name, const char *package, char path[static PATH_MAX]);

/*
 * A file that is built with the library. It is in CACHEMERGE_TRACERS if that is set, and else is
 * sought from the file that holds this code, so that a build, an installation or a wheel can move.
 */
cm_status cmi_locate_own(const char *name, char path[static PATH_MAX]);

#endif
