/*
 * Ctrl-C, SIGTERM and SIGHUP. They end the program at once, even while it waits on a pipe, unless
 * a file is being written. The program dies of the signal, so that a shell's loop stops too.
 */
#ifndef TOOL_INTERRUPT_H
#define TOOL_INTERRUPT_H

#include <stdbool.h>

void install_signal_handlers(void);

/*
 * Call this before starting to write a file. A signal is then only noted: progress_update() cancels
 * the library's call, no unfinished file gets its name, and the next fail() or
 * stop_if_interrupted() ends the program. A second Ctrl-C still ends it at once.
 */
void defer_interrupts(void);
void resume_interrupts(void);

/* Names a file to remove if a signal ends the program, or none with null. `path` is borrowed. */
void remove_on_interrupt(const char *path);

/*
 * While this is on, a first Ctrl-C only asks to stop, so that what a running program has done so
 * far can be reported. The tool then dies of it at its end, or at an error.
 */
void stop_gently(bool is_on);
bool is_asked_to_stop(void);
void die_if_asked_to_stop(void);

bool is_interrupted(void);
void stop_if_interrupted(void);

#endif
