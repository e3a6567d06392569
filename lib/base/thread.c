#include "base/thread.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "base/compiler.h"
#include "base/error.h"

enum {
    STACK_BYTES = 4 << 20, /* the default follows `ulimit -s`, which may be tiny or enormous */
    ARENA_BYTES = 64 << 20 /* the address space that glibc's malloc keeps, for good, for a thread */
};

cm_status cmi_check_thread_count(unsigned threads)
{
    if (threads > CMI_MAX_THREADS)
        return cmi_fail(CM_ERROR_LIMIT, "%u threads are past the limit of %d", threads,
                        CMI_MAX_THREADS);
    return CM_OK;
}

static rlim_t limit_on(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

/* Whether threads that each map `bytes` would leave two thirds of what is free for their work. */
static bool is_room_for(unsigned started, size_t bytes, int protection)
{
    size_t all = 3 * bytes * started;
    void *probe = mmap(NULL, all, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return probe != MAP_FAILED && munmap(probe, all) == 0;
}

static unsigned fit_within(int resource, unsigned threads, size_t bytes, int protection)
{
    if (threads > 1 && limit_on(resource) != RLIM_INFINITY)
        while (threads > 1 && !is_room_for(threads - 1, bytes, protection))
            threads = threads * 3 / 4;
    return threads;
}

unsigned cmi_threads_with_room(unsigned threads)
{
    if (threads > 1) /* each may open the trace */
        threads = (unsigned)cmi_min(threads, limit_on(RLIMIT_NOFILE) / 2);
    threads = fit_within(RLIMIT_AS, threads, STACK_BYTES + ARENA_BYTES, PROT_NONE);
    threads = fit_within(RLIMIT_DATA, threads, STACK_BYTES, PROT_READ | PROT_WRITE);
    return threads > 1 ? threads : 1;
}

static int create(pthread_t *thread, void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    int error = pthread_attr_init(&attributes);
    if (error)
        return error;
    (void)pthread_attr_setstacksize(&attributes, STACK_BYTES); /* or else the default */
    error = pthread_create(thread, &attributes, body, argument);
    pthread_attr_destroy(&attributes);
    return error;
}

cm_status cmi_thread_start(pthread_t *thread, void *(*body)(void *), void *argument,
                           unsigned number, unsigned total)
{
    /* Signals are the host's, so the thread takes only those that it causes. */
    static const int own_signals[] = {SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGPROF};
    sigset_t blocked, callers;
    sigfillset(&blocked);
    for (size_t i = 0; i < CMI_COUNT_OF(own_signals); i++)
        sigdelset(&blocked, own_signals[i]);

    pthread_sigmask(SIG_BLOCK, &blocked, &callers);
    int error = create(thread, body, argument);
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    return error ? cmi_fail_system(error, "cannot start thread %u of %u", number, total) : CM_OK;
}
