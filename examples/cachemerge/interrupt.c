#include "interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <unistd.h>

#include <cachemerge/output.h>

#include "command.h"
#include "progress.h"

/* Atomic, because a signal may arrive on any of the library's threads. */
static atomic_bool deferring;
static atomic_bool stops_gently;
static atomic_bool was_asked_to_stop;
static atomic_int noted_signal;
static const char *_Atomic unfinished_file;

static void die_of(int number)
{
    const char *path = unfinished_file;
    if (path)
        unlink(path);
    progress_erase();
    signal(number, SIG_DFL);
    raise(number);
}

static void handle(int number)
{
    if (number == SIGINT && stops_gently && !atomic_exchange(&was_asked_to_stop, true))
        return;
    /* Only Ctrl-C insists: `timeout` and batch systems send their one signal twice. */
    bool insists = atomic_exchange(&noted_signal, number) == SIGINT && number == SIGINT;
    cm_output_cancel(true);
    if (!deferring || insists)
        die_of(number);
}

void install_signal_handlers(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction action;
        /* One that is ignored, as under nohup, stays so. */
        if (sigaction(numbers[i], NULL, &action) != 0 || action.sa_handler == SIG_IGN)
            continue;
        action.sa_handler = handle;
        action.sa_flags = SA_RESTART;
        sigaction(numbers[i], &action, NULL);
    }
    /* A file-size limit then fails the write, and the unfinished file is removed. */
    signal(SIGXFSZ, SIG_IGN);
}

void defer_interrupts(void)
{
    deferring = true;
}

void resume_interrupts(void)
{
    deferring = false;
    stop_if_interrupted();
}

void remove_on_interrupt(const char *path)
{
    unfinished_file = path;
}

void stop_gently(bool is_on)
{
    stops_gently = is_on;
}

bool is_asked_to_stop(void)
{
    return was_asked_to_stop || is_interrupted();
}

void die_if_asked_to_stop(void)
{
    stop_if_interrupted();
    if (was_asked_to_stop)
        die_of(SIGINT);
}

bool is_interrupted(void)
{
    return noted_signal != 0;
}

void stop_if_interrupted(void)
{
    if (is_interrupted())
        die_of(noted_signal);
}
