/* What an earlier run, or the user, left in a folder of samples. */
#ifndef CMI_SAMPLING_LEFTOVERS_H
#define CMI_SAMPLING_LEFTOVERS_H

#include <cachemerge/base.h>

/*
 * Renames to NAME.old the snapshots that a plan of `samples` will not replace, and a manifest that
 * is an input or the user's own. Counts them in `moved`. Parts of a run may do this side by side.
 */
cm_status cmi_set_aside_leftovers(const char *folder, size_t samples, size_t *moved);

#endif
