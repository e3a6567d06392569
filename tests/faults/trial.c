#include "faults/trial.h"

#include <limits.h>
#include <poll.h>
#include <setjmp.h>

#include "base/crc32.h"
#include "base/error.h"

enum {
    MOST_HANDLES = 64,
    WATCHED_DESCRIPTORS = 64
};

static const struct {
    const char *name;
    cm_status status;
    const char *words;
} kinds[] = {
    [FAULT_MEMORY] = {"no memory", CM_ERROR_MEMORY, "memory"},
    [FAULT_SHORT] = {"short transfer", CM_OK, ""},
    [FAULT_INTERRUPT] = {"EINTR", CM_OK, ""},
    [FAULT_DEVICE] = {"EIO", CM_ERROR_IO, "Input/output error"},
    [FAULT_FULL] = {"ENOSPC", CM_ERROR_IO, "No space left on device"},
    [FAULT_THREAD] = {"no thread", CM_OK, ""},
};

static struct trial {
    fault_plan fault;
    bool was_reported;
    uint32_t digest;
    jmp_buf end;
    struct {
        void *handle;
        void (*release)(void *);
    } owned[MOST_HANDLES];
    size_t owned_count;
} trial;

/* Check allocates and writes to report, so the faults must end first. */
#define expect_in_trial(condition, format, ...)                                                    \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            stop_injecting();                                                                      \
            ck_abort_msg("%s at call %ld%s: " format, kinds[trial.fault.kind].name,                \
                         trial.fault.spared, trial.fault.lasting ? " and on" : "", __VA_ARGS__);   \
        }                                                                                          \
    } while (0)

void before_call(void)
{
    cmi_set_error("%s", "");
}

/* Scratch files and the library's temporary files all have this in their paths. */
static bool names_a_file(const char *message)
{
    return strstr(message, "cachemerge-") || strstr(message, "standard input") ||
           strstr(message, "TMPDIR");
}

bool after_call(cm_status status, const char *call, bool repeats)
{
    if (status == CM_OK)
        return false;
    stop_injecting();
    fault_kind kind = trial.fault.kind;
    const char *message = cm_last_error();
    expect_in_trial(strike_count() > 0 && trial.was_reported == repeats,
                    "%s failed for no new cause: %s", call, message);
    expect_in_trial(status == kinds[kind].status && strstr(message, kinds[kind].words),
                    "%s gave status %d: %s", call, status, message);
    expect_in_trial(kind == FAULT_MEMORY || names_a_file(message), "%s names no file: %s", call,
                    message);
    trial.was_reported = true;
    return true;
}

void give_up(void)
{
    expect_in_trial(strike_count() > 0, "%s", "the job gave up for no cause");
    longjmp(trial.end, 1);
}

void note_bytes(const void *bytes, size_t size)
{
    trial.digest = cmi_crc32(trial.digest, bytes, size);
}

void own_with(void *handle, void (*release)(void *))
{
    expect_in_trial(trial.owned_count < MOST_HANDLES, "over %d handles", MOST_HANDLES);
    trial.owned[trial.owned_count].handle = handle;
    trial.owned[trial.owned_count++].release = release;
}

static int open_descriptors(void)
{
    struct pollfd all[WATCHED_DESCRIPTORS];
    for (int i = 0; i < WATCHED_DESCRIPTORS; i++)
        all[i] = (struct pollfd){.fd = i};
    poll(all, WATCHED_DESCRIPTORS, 0);
    int count = 0;
    for (int i = 0; i < WATCHED_DESCRIPTORS; i++)
        count += !(all[i].revents & POLLNVAL);
    return count;
}

static bool reaches_end(job_fn *job, int variant)
{
    if (setjmp(trial.end) != 0)
        return false;
    job(variant);
    return true;
}

/* Tells whether the job reached its end. */
static bool run_trial(job_fn *job, int variant, fault_plan planned)
{
    trial = (struct trial){.fault = planned};
    int descriptors = open_descriptors();
    open_ledger();
    start_injecting(planned);
    bool finished = reaches_end(job, variant);
    for (size_t i = trial.owned_count; i-- > 0;)
        trial.owned[i].release(trial.owned[i].handle);
    stop_injecting();
    size_t leaked = close_ledger();
    expect_in_trial(leaked == 0, "%zu blocks leaked", leaked);
    expect_in_trial(open_descriptors() == descriptors, "%s", "a descriptor leaked");
    return finished;
}

/* Tells whether the fault struck. */
static bool try_one(job_fn *job, int variant, fault_plan planned, uint32_t peaceful)
{
    bool finished = run_trial(job, variant, planned);
    expect_in_trial(!finished || trial.digest == peaceful, "%s", "the results differ");
    return strike_count() > 0;
}

/* Handling a failure takes memory too, so a lasting lack of it is tried from each call on. */
void try_faults(job_fn *job, int variant, unsigned faults)
{
    run_trial(job, variant, (fault_plan){FAULT_MEMORY, .spared = LONG_MAX});
    uint32_t peaceful = trial.digest;
    for (; faults != 0; faults &= faults - 1) {
        fault_kind kind = (fault_kind)__builtin_ctz(faults);
        long spared = 0;
        for (; try_one(job, variant, (fault_plan){kind, spared, false}, peaceful); spared++)
            if (spared == 0 || kind == FAULT_MEMORY)
                try_one(job, variant, (fault_plan){kind, spared, true}, peaceful);
        expect_in_trial(spared > 0, "%s", "the job met no such call");
    }
}
