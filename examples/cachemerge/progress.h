/* A progress bar with the rate and the time left, on standard error if that is a terminal. */
#ifndef TOOL_PROGRESS_H
#define TOOL_PROGRESS_H

#include <cachemerge/trace.h>

/*
 * Starts a bar, such as progress_begin("warming", "instructions", trace), or none for a null label.
 * Where the total is not known, the bar follows the bytes read of `trace`, which may be null. The
 * result is for the calls that take a cm_run_options; give any other call progress_update.
 */
cm_run_options progress_begin(const char *label, const char *unit, const cm_trace *trace);

/* A cm_progress_fn that needs no context. It cancels the call after an interrupt. */
bool progress_update(void *context, uint64_t done, uint64_t total);

/* Shows a running program on its way to where the work begins. */
void progress_skip(uint64_t done, uint64_t total);

/* Takes the bar off the screen. Messages and reports do this themselves. Safe in a signal handler.
 */
void progress_erase(void);

#endif
