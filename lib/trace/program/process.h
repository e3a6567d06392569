/*
 * A program that cannot outlive its owner. A keeper process stands between the two. It reports how
 * the program ended, and kills all that is left of it then, or when the owner lets go or dies. So
 * the owner's threads, and what it does about SIGCHLD, do not matter.
 */
#ifndef CMI_TRACE_PROGRAM_PROCESS_H
#define CMI_TRACE_PROGRAM_PROCESS_H

#include <sys/types.h>

#include <cachemerge/base.h>

typedef struct cmi_launch {
    char *const *arguments; /* the first is the path */
    char *const *environment;
    const char *directory;
    int files[2]; /* standard input and output, or -1 to inherit */
} cmi_launch;

/* A zeroed struct is no process. */
typedef struct cmi_process {
    pid_t keeper;
    pid_t owner;
    int lifeline;
    bool has_ended;
    int wait_status; /* once it has ended */
} cmi_process;

cm_status cmi_process_start(cmi_process *process, const cmi_launch *launch);

/* Waits at most so long. True once the program has ended and nothing is left of it. */
bool cmi_process_wait(cmi_process *process, int milliseconds);

/* Kills what still runs, and waits until it is gone. In a fork of the owner it only lets go. */
void cmi_process_stop(cmi_process *process);

#endif
