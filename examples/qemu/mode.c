#include "mode.h"

#include <stdatomic.h>
#include <time.h>

#include "emulator.h"
#include "stream.h"

enum {
    /* Tracing starts this early for each thread: some turns, and a `rep`, which runs 65536 turns
     * before QEMU can stop it. */
    MARGIN = 12 * COUNTING_TURN,
    /* A skip must be this long for each block, to pay for translating it twice more. */
    SKIP_PER_TRANSLATION = 20000,
    PAUSE_NANOSECONDS = 50000000
};

static struct {
    bool can_change;
    _Atomic uint64_t translations; /* in this mode */
    atomic_bool is_tracing, is_marked;
    atomic_bool wants_tracing, wants_marks;
} modes;

static bool is_further_than(uint64_t distance)
{
    uint64_t position = stream_position(), from = stream_wanted_from();
    return from > position && from - position > distance;
}

void mode_start(void)
{
    modes.can_change = emulator_can_retranslate();
    modes.wants_tracing = !modes.can_change || !is_further_than(UINT64_C(2) * MARGIN);
    modes.wants_marks = !modes.can_change;
    mode_change();
}

mode mode_for_translation(void)
{
    modes.translations++;
    return (mode){modes.is_tracing, modes.is_marked};
}

bool mode_is_tracing(void)
{
    return modes.is_tracing;
}

void mode_review(unsigned threads)
{
    if (!modes.can_change || stream_is_child())
        return;
    uint64_t margin = (uint64_t)threads * MARGIN;
    if (modes.is_tracing) {
        if (is_further_than(2 * margin + modes.translations * SKIP_PER_TRANSLATION) &&
            atomic_exchange(&modes.wants_tracing, false))
            emulator_retranslate();
    } else if (!is_further_than(margin)) {
        /* The thread that asked may be off its processor. Others must not run far meanwhile, nor
         * can they wait for the change, which waits for them. */
        if (!atomic_exchange(&modes.wants_tracing, true))
            emulator_retranslate();
        else if (threads > 1)
            nanosleep(&(struct timespec){.tv_nsec = PAUSE_NANOSECONDS}, NULL);
    }
}

void mode_expect_faults(void)
{
    if (!stream_is_child() && !atomic_exchange(&modes.wants_marks, true))
        emulator_retranslate();
}

void mode_change(void)
{
    modes.translations = 0;
    modes.is_tracing = modes.wants_tracing;
    modes.is_marked = modes.wants_marks;
}
