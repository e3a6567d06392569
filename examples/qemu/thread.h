/*
 * Follows each thread of the program. A run stays open until the next begins, since only that shows
 * where its branch went and whether it ran to its end.
 */
#ifndef EXAMPLES_QEMU_THREAD_H
#define EXAMPLES_QEMU_THREAD_H

#include "plugin_api.h"

/* Their data is the translation that begins. */
execute_fn on_traced_block, on_counted_block;
/* For a `rep`, and a block of one instruction, which is how QEMU runs one that it broke off. */
execute_fn on_lone_instruction;

/* Their data is from instruction_data(). */
access_fn on_access, on_turn_access;
execute_fn on_mark, on_zeroing;

static inline void *instruction_data(size_t index)
{
    return (void *)((uintptr_t)index << 32);
}

/* Sends all that the thread has done, before a system call. */
void thread_pause(unsigned cpu);

/* These two are for when no thread runs. The second returns false if none ever has. */
void threads_prepare_for_mode(void);
bool threads_finish(void);

#endif
