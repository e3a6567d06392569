#include "trace/program/process.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"

enum {
    CANNOT_RUN = 127, /* the exit status that shells give */
    OWNER_CHECK_MILLISECONDS = 500,
    QUERY_PERSONALITY = -1
};

/* From here to cmi_process_start(), code runs after a fork and may only make system calls. */

static void restore_signals(void)
{
    for (int number = 1; number < NSIG; number++) {
        struct sigaction old;
        bool stays_ignored = sigaction(number, NULL, &old) == 0 && old.sa_handler == SIG_IGN &&
                             number != SIGPIPE && number != SIGXFSZ;
        if (!stays_ignored)
            signal(number, SIG_DFL);
    }
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static bool place_files(const int files[2])
{
    /* If the owner had closed its own, ours may lie on each other's places. */
    int moved[2];
    for (int i = 0; i < 2; i++)
        moved[i] = files[i] < 0 ? -1 : fcntl(files[i], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return (files[0] < 0 || dup2(moved[0], STDIN_FILENO) >= 0) &&
           (files[1] < 0 || dup2(moved[1], STDOUT_FILENO) >= 0);
}

_Noreturn static void become_program(const cmi_launch *launch, pid_t keeper)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* A sandbox may refuse this. Runs that then differ are found out like any others. */
    personality((unsigned long)personality((unsigned)QUERY_PERSONALITY) | ADDR_NO_RANDOMIZE);
    restore_signals();
    if (getppid() == keeper && place_files(launch->files) && chdir(launch->directory) == 0)
        execve(launch->arguments[0], launch->arguments, launch->environment);
    _exit(CANNOT_RUN);
}

/* A pipe that the keeper held open would never end for its reader. */
static void close_all_but_the_first(void)
{
#ifdef SYS_close_range
    if (syscall(SYS_close_range, 1, ~0U, 0) == 0)
        return;
#endif
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    for (rlim_t file = 1; file < limit.rlim_cur; file++)
        close((int)file);
}

/* Returns whether there was any. Orphans become the keeper's children, so they are found in turn.
 */
static bool kill_children(void)
{
    char list[4096];
    int file = open("/proc/thread-self/children", O_RDONLY);
    ssize_t size = file < 0 ? 0 : read(file, list, sizeof list);
    close(file);
    bool found = false;
    pid_t child = 0;
    for (ssize_t i = 0; i < size; i++) {
        if (list[i] != ' ') {
            child = 10 * child + (list[i] - '0');
            continue;
        }
        pid_t ended = waitpid(child, NULL, WNOHANG);
        if (ended == 0 && kill(child, SIGKILL) == 0)
            ended = waitpid(child, NULL, 0);
        found |= ended > 0;
        child = 0;
    }
    return found;
}

/* Returns the program's wait status. A fork of the owner may keep the lifeline open after it. */
static int watch(pid_t program, int lifeline, pid_t owner)
{
    sigset_t child_signal;
    sigemptyset(&child_signal);
    sigaddset(&child_signal, SIGCHLD);
    struct pollfd watched[] = {{.fd = lifeline, .events = POLLIN},
                               {.fd = signalfd(-1, &child_signal, SFD_NONBLOCK), .events = POLLIN}};
    int status = 0;
    while (!watched[0].revents && getppid() == owner) {
        struct signalfd_siginfo heard;
        (void)!read(watched[1].fd, &heard, sizeof heard);
        for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;)
            if (ended == program)
                return status;
        poll(watched, CMI_COUNT_OF(watched), OWNER_CHECK_MILLISECONDS);
    }
    kill(program, SIGKILL);
    waitpid(program, &status, 0);
    return status;
}

/* All signals stay blocked, so that those for the whole process group leave it to its work. */
_Noreturn static void keep(const cmi_launch *launch, int lifeline, pid_t owner)
{
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    prctl(PR_SET_NAME, "cm-keeper");
    signal(SIGCHLD, SIG_DFL);
    pid_t keeper = getpid();
    pid_t program = fork();
    if (program == 0)
        become_program(launch, keeper);
    dup2(lifeline, 0);
    close_all_but_the_first();
    int status = program > 0 ? watch(program, 0, owner) : W_EXITCODE(CANNOT_RUN, 0);
    while (kill_children()) {
    }
    send(0, &status, sizeof status, MSG_NOSIGNAL);
    _exit(0);
}

cm_status cmi_process_start(cmi_process *process, const cmi_launch *launch)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return cmi_fail_system(errno, "cannot start %s", launch->arguments[0]);
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    pid_t owner = getpid();
    pid_t keeper = fork();
    if (keeper == 0)
        keep(launch, ends[1], owner);
    int cause = errno;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    close(ends[1]);
    if (keeper < 0) {
        close(ends[0]);
        return cmi_fail_system(cause, "cannot start %s", launch->arguments[0]);
    }
    *process = (cmi_process){.keeper = keeper, .owner = owner, .lifeline = ends[0]};
    return CM_OK;
}

bool cmi_process_wait(cmi_process *process, int milliseconds)
{
    struct pollfd lifeline = {.fd = process->lifeline, .events = POLLIN};
    if (!process->has_ended && poll(&lifeline, 1, milliseconds) > 0) {
        /* If the keeper was killed, that has killed the program. */
        if (recv(lifeline.fd, &process->wait_status, sizeof(int), 0) != sizeof(int))
            process->wait_status = W_EXITCODE(0, SIGKILL);
        process->has_ended = true;
    }
    return process->has_ended;
}

void cmi_process_stop(cmi_process *process)
{
    if (process->keeper == 0)
        return;
    if (getpid() == process->owner) {
        shutdown(process->lifeline, SHUT_WR);
        while (waitpid(process->keeper, NULL, 0) < 0 && errno == EINTR) {
        }
    }
    close(process->lifeline);
    *process = (cmi_process){0};
}
