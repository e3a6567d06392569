#define _GNU_SOURCE /* memfd_create */

#include "trace/program/channel.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/error.h"

enum {
    WAIT_NANOSECONDS = 4 * 1000 * 1000
};

static void futex(uint32_t *word, int operation, uint32_t value)
{
    const struct timespec timeout = {.tv_nsec = WAIT_NANOSECONDS};
    syscall(SYS_futex, word, operation, value, &timeout);
}

/* In a container, /proc may know this process by another number than getpid() does. */
cm_status cmi_path_of_descriptor(int descriptor, char path[static CMI_CHANNEL_PATH_SIZE])
{
    char self[sizeof "2147483647"];
    ssize_t length = readlink("/proc/self", self, sizeof self);
    if (length < 0)
        return cmi_fail_system(errno, "tracing needs /proc");
    snprintf(path, CMI_CHANNEL_PATH_SIZE, "/proc/%.*s/fd/%d", (int)length, self, descriptor);
    return CM_OK;
}

/* The file has no name, so nothing is left behind; and it cannot shrink from under the mapping. */
cm_status cmi_channel_open(cmi_channel *channel, char path[static CMI_CHANNEL_PATH_SIZE])
{
    int file = memfd_create("cachemerge", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    void *shared = MAP_FAILED;
    if (file >= 0 && ftruncate(file, sizeof(ring)) == 0 &&
        fcntl(file, F_ADD_SEALS, F_SEAL_SHRINK) == 0)
        shared = mmap(NULL, sizeof(ring), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (shared == MAP_FAILED) {
        int cause = errno;
        if (file >= 0)
            close(file);
        return cmi_fail_system(cause, "cannot make memory to share with the tracer");
    }
    *channel = (cmi_channel){.shared = shared, .file = file};
    channel->shared->magic = RING_MAGIC;
    return cmi_path_of_descriptor(file, path);
}

void cmi_channel_close(cmi_channel *channel)
{
    if (!channel->shared)
        return;
    munmap(channel->shared, sizeof(ring));
    close(channel->file);
    *channel = (cmi_channel){0};
}

const ring_chunk *cmi_channel_take(cmi_channel *channel, bool tracer_is_gone)
{
    ring *shared = channel->shared;
    if (channel->released != channel->taken) {
        shared->chunks[channel->released++ % RING_CHUNKS].used = 0;
        ring_raise(&shared->released, futex);
    }
    if (channel->took_open_chunk)
        return NULL;
    if (channel->taken == __atomic_load_n(&shared->published.count, __ATOMIC_ACQUIRE)) {
        if (!tracer_is_gone)
            return NULL;
        channel->took_open_chunk = true;
    }
    return &shared->chunks[channel->taken++ % RING_CHUNKS];
}

void cmi_channel_wait(cmi_channel *channel)
{
    ring_sleep(&channel->shared->published, channel->taken + RING_CHUNKS / 2, futex);
}
