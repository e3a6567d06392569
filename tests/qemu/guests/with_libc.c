/* Its first argument says what it does. The tests find the arrays by their symbols. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    THREADS = 3,
    BYTES = 1 << 16
};

volatile long counters[THREADS + 1];
_Alignas(BYTES) char source[BYTES], target[BYTES];

static long stores;
static pthread_barrier_t all_started;

static void store_often(volatile long *counter)
{
    for (long i = 0; i < stores; i++)
        *counter = i;
}

static void *run_thread(void *counter)
{
    pthread_barrier_wait(&all_started);
    store_often(counter);
    return NULL;
}

/* The handler has all code translated again, while the threads run. */
static void run_threads(void)
{
    pthread_t threads[THREADS];
    pthread_barrier_init(&all_started, NULL, THREADS + 1);
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, run_thread, (void *)&counters[i + 1]);
    pthread_barrier_wait(&all_started);
    signal(SIGSEGV, _exit);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void copy_and_clear(void)
{
    for (size_t at = 0; at < BYTES; at += 64)
        memcpy(target + at, source + at, 24);
    memset(source, 0, BYTES);
}

int main(int argc, char **argv)
{
    const char *action = argv[1];
    stores = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    if (strcmp(action, "threads") == 0)
        run_threads();
    if (strcmp(action, "copy") == 0)
        copy_and_clear();
    if (strcmp(action, "fork") == 0 && fork() == 0) {
        store_often(&counters[1]);
        execl("/bin/true", "true", (char *)NULL);
    }
    wait(NULL);
    store_often(&counters[0]);
    if (strcmp(action, "exec") == 0)
        execl("/bin/true", "true", (char *)NULL);
    if (strcmp(action, "crash") == 0)
        __builtin_trap();
    if (strcmp(action, "kill") == 0)
        raise(SIGKILL);
    return 0;
}
