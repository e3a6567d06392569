/* The ways in which a program can live and die. Its first argument chooses one. */
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    PAGE = 4096,
    CELLS = 1 << 16,
    FAULTS = 2000
};

/* The tests find these by their symbols. */
volatile long cells[CELLS];
_Alignas(PAGE) volatile char guarded[PAGE];

static void walk(unsigned long steps, unsigned long stride)
{
    for (unsigned long i = 0; i < steps; i++)
        cells[i * stride % CELLS] += 1;
}

static void unguard(int number)
{
    (void)number;
    /* NOLINTNEXTLINE(bugprone-signal-handler): a plain system call on Linux */
    mprotect((void *)guarded, PAGE, PROT_READ | PROT_WRITE);
}

static void fault_inside_blocks(void)
{
    signal(SIGSEGV, unguard);
    for (int i = 0; i < FAULTS; i++) {
        mprotect((void *)guarded, PAGE, PROT_NONE);
        cells[0] = 1;
        guarded[0] = 1;
        cells[1] = 1;
    }
}

/* Leaves a grandchild in a session of its own. All keep standard error open for as long as they
 * live. */
static void leave_daemon(void)
{
    if (fork() != 0)
        return;
    setsid();
    if (fork() == 0)
        pause();
    _exit(0);
}

int main(int count, char **words)
{
    const char *action = words[1];
    walk(count > 2 ? strtoul(words[2], NULL, 10) : 20000, 9);
    if (strcmp(action, "faults") == 0)
        fault_inside_blocks();
    if (strcmp(action, "input") == 0)
        walk(50000, (unsigned long)getchar());
    if (strcmp(action, "pid") == 0)
        walk(50000, (unsigned long)getpid());
    if (strcmp(action, "plugin") == 0)
        dlclose(dlopen("libm.so.6", RTLD_NOW));
    if (strcmp(action, "daemon") == 0 || strcmp(action, "hang") == 0)
        leave_daemon();
    if (strcmp(action, "hang") == 0) {
        printf("%d\n", getpid());
        fflush(stdout);
        pause();
    }
    if (strcmp(action, "crash") == 0)
        raise(SIGUSR1);
    if (strcmp(action, "close") == 0)
        for (int descriptor = 0; descriptor < 256; descriptor++)
            close(descriptor);
    puts("done");
    return 0;
}
