/* All that decides how a program runs. It is fixed once, so that every run starts alike. */
#ifndef CMI_TRACE_PROGRAM_COMMAND_H
#define CMI_TRACE_PROGRAM_COMMAND_H

#include <elf.h>
#include <limits.h>

#include <cachemerge/live.h>

#include "trace/program/words.h"

#if defined(__x86_64__)
#define CMI_OWN_MACHINE EM_X86_64
#elif defined(__aarch64__)
#define CMI_OWN_MACHINE EM_AARCH64
#else
#define CMI_OWN_MACHINE EM_NONE
#endif

typedef struct cmi_command {
    cmi_words arguments; /* for a script, those of its interpreter */
    cmi_words environment;
    char path[PATH_MAX]; /* of the first argument; absolute, like the other paths */
    unsigned machine;    /* ELF's EM_ number; EM_NONE unless it is a 64-bit little-endian program */
    char directory[PATH_MAX];
    char input[PATH_MAX]; /* empty for the caller's */
    char output[PATH_MAX];
    bool output_to_error;
    bool spends_input; /* a pipe or a socket, which a later run cannot read again */

    /* The caller's standard input and its place, if that is a regular file; otherwise -1. */
    int input_file;
    int64_t input_offset;
} cmi_command;

/* cmi_command_clear() must follow, even if this fails. */
cm_status cmi_command_fill(cmi_command *command, const char *const *arguments,
                           const cm_program_options *options);
void cmi_command_clear(cmi_command *command);

/* Opens a run's standard input and output. Each is -1 if it is inherited; else the caller closes.
 */
cm_status cmi_command_open_files(const cmi_command *command, bool is_first_run, int files[2]);

#endif
