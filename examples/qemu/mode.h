/* How closely the program is watched. A change needs all of its code translated again. */
#ifndef EXAMPLES_QEMU_MODE_H
#define EXAMPLES_QEMU_MODE_H

#include <stdbool.h>

enum {
    /* While skipping, a thread calls mode_review() after about this many instructions. */
    COUNTING_TURN = 1 << 14
};

typedef struct mode {
    bool is_tracing; /* else instructions are only counted */
    bool is_marked;  /* whether a fault in the middle of a block would be noticed */
} mode;

void mode_start(void);
mode mode_for_translation(void);
bool mode_is_tracing(void);

/* Asks for a change if the position calls for one. The caller must hold no lock. */
void mode_review(unsigned threads);

/* The program now handles faults, and so may outlive one. The caller must hold no lock. */
void mode_expect_faults(void);

/* Makes the change, while no thread runs. */
void mode_change(void);

#endif
