#define _GNU_SOURCE /* syscall */

#include "stream.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "recording.h"

enum {
    WORDS_PER_LINE = 8,
    WORDS_PER_REF = sizeof(cm_ref) / sizeof(uint64_t)
};

static struct {
    pthread_mutex_t lock;
    ring *ring;
    ring_chunk *chunk; /* null after the last record */
    uint32_t blocks;
    unsigned core;
    bool is_child;
    bool is_alone; /* the ring is private, and its first chunk goes to a file again and again */
    uint64_t to;   /* past which that file is finished */
} stream = {.lock = PTHREAD_MUTEX_INITIALIZER, .to = UINT64_MAX};

static void futex(uint32_t *word, int operation, uint32_t value)
{
    syscall(SYS_futex, word, operation, value, NULL);
}

/* Takes the lock if there is still a stream to write. A child's copy of the lock may be held. */
static bool enter(void)
{
    if (stream.is_child)
        return false;
    pthread_mutex_lock(&stream.lock);
    if (stream.chunk)
        return true;
    pthread_mutex_unlock(&stream.lock);
    return false;
}

/* Ends the program if it has run past what is wanted. */
static void write_chunk(void)
{
    uint64_t position = stream.ring->position;
    if (recording_take(stream.chunk, position) && position > stream.to)
        _exit(EXIT_SUCCESS);
}

static void leave(void)
{
    if (stream.ring->position > stream.to)
        write_chunk();
    pthread_mutex_unlock(&stream.lock);
}

static uint64_t *reserve(size_t words)
{
    bool is_full = stream.chunk->used + words > RING_CHUNK_WORDS;
    if (is_full && stream.is_alone)
        write_chunk();
    else if (is_full)
        stream.chunk = ring_publish(stream.ring, futex);
    return stream.chunk->words + stream.chunk->used;
}

/* The words come first, in case QEMU is killed between the two. */
static void commit(size_t words)
{
    __atomic_store_n(&stream.chunk->used, stream.chunk->used + words, __ATOMIC_RELEASE);
}

static void put(ring_record type, const void *words, size_t count, const char *text)
{
    size_t length = text ? strnlen(text, RING_MAX_TEXT - 1) : 0;
    size_t after = count + (text ? ring_text_words(length) : 0);
    uint64_t *at = reserve(1 + after);
    at[after] = 0;
    at[0] = ring_head(type, (uint32_t)after);
    if (count > 0)
        memcpy(at + 1, words, count * sizeof *at);
    if (text)
        memcpy(at + 1 + count, text, length);
    commit(1 + after);
}

static void put_core(unsigned core)
{
    stream.core = core;
    put(RING_THREAD, &(uint64_t){core}, 1, NULL);
}

static void advance(uint64_t instructions)
{
    __atomic_store_n(&stream.ring->position, stream.ring->position + instructions,
                     __ATOMIC_RELAXED);
}

static void after_fork_in_parent(void)
{
    if (stream.is_child)
        return;
    if (stream.is_alone && stream.ring->children == 0)
        recording_warn("the program started other processes, which are not recorded");
    ring_count_child(stream.ring);
}

static void after_fork_in_child(void)
{
    stream.is_child = true;
}

static bool refuse(const char *path, const char *cause)
{
    fprintf(stderr, "cachemerge: the QEMU plugin cannot use %s: %s\n", path, cause);
    return false;
}

static bool attach(const char *path)
{
    int descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (descriptor < 0)
        return refuse(path, strerror(errno));
    void *shared = MAP_FAILED;
    if (lseek(descriptor, 0, SEEK_END) >= (off_t)offsetof(ring, chunks))
        shared = mmap(NULL, sizeof(ring), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    close(descriptor);
    if (shared == MAP_FAILED || !ring_attach(shared))
        return refuse(path, "it is not the ring of this version of the library");
    stream.ring = shared;
    return true;
}

static bool start_alone(const options *wanted)
{
    void *own =
        mmap(NULL, sizeof(ring), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (own == MAP_FAILED)
        return refuse(wanted->out, strerror(errno));
    stream.ring = own;
    stream.ring->wanted_from = wanted->from;
    stream.to = wanted->to;
    stream.is_alone = true;
    recording_start(wanted);
    return true;
}

bool stream_open(const options *wanted)
{
    if (pthread_atfork(NULL, after_fork_in_parent, after_fork_in_child) != 0)
        return refuse("pthread_atfork", "out of memory");
    if (!(wanted->ring ? attach(wanted->ring) : start_alone(wanted)))
        return false;
    stream.chunk = ring_open_chunk(stream.ring);
    put(RING_BEGIN, NULL, 0, NULL);
    return true;
}

bool stream_is_child(void)
{
    return stream.is_child;
}

uint64_t stream_position(void)
{
    return __atomic_load_n(&stream.ring->position, __ATOMIC_RELAXED);
}

uint64_t stream_wanted_from(void)
{
    return ring_wanted_from(stream.ring);
}

uint32_t stream_describe(const cm_ref *refs, size_t count)
{
    if (!enter())
        return 0; /* any number keeps a child on the fast path */
    uint32_t number = stream.blocks < RING_MAX_BLOCKS ? stream.blocks++ : NO_BLOCK;
    if (number != NO_BLOCK)
        put(RING_BLOCK, refs, count * WORDS_PER_REF, NULL);
    leave();
    return number;
}

void stream_runs(unsigned core, const uint64_t *words, size_t count, uint64_t instructions)
{
    if (!enter())
        return;
    if (core != stream.core)
        put_core(core);
    memcpy(reserve(count), words, count * sizeof *words);
    commit(count);
    advance(instructions);
    const uint64_t *next = stream.chunk->words + stream.chunk->used;
    size_t room = RING_CHUNK_WORDS - stream.chunk->used;
    leave();
    /* Else the next turn's unlocking waits until these lines have come from the reader's cache. */
    for (size_t i = 0; i < count && i < room; i += WORDS_PER_LINE)
        __builtin_prefetch(next + i, 1);
}

/* How many of the references, in whole instructions, fit one record. */
static size_t fitting(const cm_ref *refs, size_t count)
{
    if (count <= RING_MAX_BLOCK_REFS)
        return count;
    size_t end = RING_MAX_BLOCK_REFS;
    while (end > 0 && refs[end].kind != CM_FETCH)
        end--;
    if (end == 0)
        stream_fail("an instruction of the program makes more than 2047 accesses");
    return end;
}

void stream_refs(unsigned core, const cm_ref *refs, size_t count)
{
    for (size_t part = 0; count > 0; refs += part, count -= part) {
        part = fitting(refs, count);
        if (!enter())
            return;
        if (core != stream.core)
            put_core(core);
        put(RING_REFS, refs, part * WORDS_PER_REF, NULL);
        for (size_t i = 0; i < part; i++)
            advance(refs[i].instructions);
        leave();
    }
}

void stream_skip(uint64_t instructions)
{
    if (!enter())
        return;
    put(RING_SKIPPED, &instructions, 1, NULL);
    advance(instructions);
    leave();
}

void stream_record(ring_record type, const uint64_t *words, size_t count, const char *text)
{
    if (!enter())
        return;
    put(type, words, count, text);
    bool is_last = type == RING_END || type == RING_FAILURE;
    if (stream.is_alone && (is_last || type == RING_WARNING))
        write_chunk();
    if (is_last)
        stream.chunk = NULL;
    leave();
}

void stream_expect_death(void)
{
    if (!stream.is_alone || !enter())
        return;
    write_chunk();
    recording_flush();
    leave();
}

void stream_exec(const char *path)
{
    if (stream.is_child)
        ring_name_child(stream.ring, path);
    stream_record(RING_EXEC, NULL, 0, path);
    stream_expect_death();
}

/* Any record says so. */
void stream_exec_failed(void)
{
    if (!enter())
        return;
    put_core(stream.core);
    leave();
}

void stream_fail(const char *text)
{
    stream_record(RING_FAILURE, NULL, 0, text);
    _exit(EXIT_TROUBLE);
}

void *reallocate(void *old, size_t size)
{
    void *memory = realloc(old, size);
    if (!memory)
        stream_fail("the QEMU plugin is out of memory");
    return memory;
}
