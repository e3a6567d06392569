/* Refuses, before the work, an output that cannot be written or that would lose another file. */
#ifndef TOOL_OUTPUTS_H
#define TOOL_OUTPUTS_H

#include "options.h"

/* Remembers what a command line names for reading. parse_options() calls this. */
void note_inputs(const command *self, const option *options, operands files);

/*
 * Fails if `path` plainly cannot be written, or is an input of the command line, an earlier output,
 * or the file `input`, which may be null. A snapshot may be updated in place.
 */
void check_output_path(const char *path, const char *input);

/* The same for one of many files, which is not compared with other outputs. */
void check_lone_output(const char *path);

/* Renames to NAME.old the snapshots from FOLDER/FIRST.cms on, which a larger sweep has left. */
void set_aside_snapshots(const char *folder, size_t first);

/* Fails if the manifest of `folder` would replace `plan`. Either may be null. */
void check_manifest(const char *folder, const char *plan);

#endif
