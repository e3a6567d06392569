/**
 * @file
 * The rules for every file that the library writes.
 *
 * - **Whole or not at all.** A file is written under a temporary name and then renamed. Standard
 *   output ("-"), a pipe or a device is written in place.
 * - **Inputs stay.** A call fails with ::CM_ERROR_ARGUMENT rather than replace a file that this
 *   process has read as another kind of thing, such as a trace with a snapshot, or a trace that is
 *   read while its replacement is written. To do so on purpose, remove the file first.
 * - **After fork()** an unfinished file is the parent's. In the child, writing to it fails with
 *   ::CM_ERROR_UNSUPPORTED, and releasing its writer leaves it alone.
 */
#ifndef CACHEMERGE_OUTPUT_H
#define CACHEMERGE_OUTPUT_H

#include "base.h"

CM_BEGIN_DECLS

/**
 * Checks, before long work, that writing @p path would not lose @p other. Links and other
 * spellings are seen through. Thread-safe.
 * @param path A file to be written; "-" is standard output.
 * @param other An input ("-" is standard input), a trace's folder, or another file to be written.
 * @return ::CM_ERROR_ARGUMENT if they are one file, or @p path is a thread of that folder.
 */
CM_API cm_status cm_output_check(const char *path, const char *other);

/**
 * While @p cancelled is set, no file of this process replaces an old one or gets its name: the call
 * that writes it fails with ::CM_ERROR_CANCELLED. A signal handler may call this. Thread-safe.
 */
CM_API void cm_output_cancel(bool cancelled);

CM_END_DECLS

#endif
