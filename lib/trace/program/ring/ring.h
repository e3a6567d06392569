/*
 * The stream from a tracer to the library. This header needs no C library, so that a Valgrind tool
 * can use it. It is no public interface: a tracer and a library of different versions refuse each
 * other.
 *
 * THE RING. The library makes a `ring` in a file with no name, and gives the tracer a path under
 * /proc that opens it. The tracer maps it, closes the descriptor, and calls ring_attach(). It fills
 * ring_open_chunk() with whole records, and hands it over with ring_publish(). One thread at a time
 * may do so, and none in a forked child. If the tracer dies, the library also reads the open chunk,
 * as far as its `used` says. The library ends the program when it has read enough.
 *
 * RUNS. A record is made of 64-bit words. One whose first word has the top bit clear is a run of a
 * block: that word is the block's number, and an address follows for each of the block's references
 * that is not a fetch. Runs are simulated where they lie. Any other record interrupts that, and so
 * should be rare: where a block's accesses or its branch vary, describe a block for each outcome.
 *
 * The high half of a run's first word may give the words in the run, so that it is read faster.
 *
 * OTHER RECORDS begin with ring_head(), which tells their type and how many words follow. A
 * reference is a cm_ref in two words, with core 0. A text comes last, and is padded to whole words
 * with one to eight zeros.
 *
 * INSTRUCTIONS. Each is a fetch with `instructions` = 1, followed by its data; no record begins
 * with data. An instruction that faults is left out, since it runs again or never completes. Each
 * turn of an x86 `rep` is one instruction with its accesses, a `rep` with a count of zero is one
 * instruction with none, and there is no extra turn at the end. A `rep` is not a branch.
 *
 * SKIPPING. The library may raise `wanted_from` at any time. The tracer may replace instructions
 * before that position by RING_SKIPPED, with their exact number. It is free to skip fewer, and the
 * library drops the rest. All records but runs, RING_PART and RING_REFS are sent even so.
 */
#ifndef RING_H
#define RING_H

#include <cachemerge/ref.h>

#define RING_MAGIC   UINT64_C(0x31676e69726d63) /* "cmring1"; the digit is the version */
#define RING_CONTROL (UINT64_C(1) << 63)

enum {
    RING_CHUNKS = 64, /* a power of two */
    RING_CHUNK_WORDS = 8191,
    RING_MAX_BLOCKS = 1 << 22,  /* between two RING_FORGETs */
    RING_MAX_BLOCK_REFS = 2048, /* also of RING_REFS */
    RING_MAX_TEXT = 4096,       /* bytes, with the padding */
    RING_CHILD_NAMES = 8,
    RING_CHILD_NAME_SIZE = 64
};

typedef enum ring_record {
    /* No words. The first record, and the first after an `exec` that is followed. No block is
     * described, no module is loaded, and the core is 0. */
    RING_BEGIN,
    /* References. Describes the next block, counted from 0. The addresses of its data are 0. */
    RING_BLOCK,
    /* No words. No block so far will run again, and numbers start from 0. */
    RING_FORGET,
    /* A block's number, a count, and addresses. A run of only that many of its references. */
    RING_PART,
    /* References, which ran as they are. */
    RING_REFS,
    /* A core, below 65536. What follows runs on it. */
    RING_THREAD,
    /* A number of instructions, which ran and are left out. */
    RING_SKIPPED,
    /* Start, end, offset in the file, and the file's absolute path. Code was mapped there, in place
     * of whatever was. */
    RING_MAP,
    /* Start and end. Any code in that range is gone. */
    RING_UNMAP,
    /* A path. The program is about to call `exec`. If no record follows, the tracer lost it. */
    RING_EXEC,
    /* A text for the user, in lower case and with no full stop. */
    RING_WARNING,
    /* A text, likewise. The tracer gives up, and the library ends the program. */
    RING_FAILURE,
    /* No words. The program exited or a signal is ending it, and all that it did has been sent. */
    RING_END,
    RING_RECORD_TYPES
} ring_record;

typedef struct ring_chunk {
    uint64_t used; /* words, in whole records */
    uint64_t words[RING_CHUNK_WORDS];
} ring_chunk;

/* Counts chunks, modulo 2^32. One side raises it, and the other may sleep on it as a futex. */
typedef struct ring_counter {
    _Alignas(64) uint32_t count;
    uint32_t has_sleeper;
    uint32_t wake_at; /* the count that the sleeper waits for */
} ring_counter;

typedef struct ring {
    /* Written by the library. */
    uint64_t magic;
    uint64_t wanted_from;
    ring_counter released;

    /* Written by the tracer. */
    ring_counter published;
    uint64_t tracer_magic;
    uint64_t position; /* instructions so far: roughly while skipping, and exactly at an `exec` */
    uint32_t children; /* processes that the program forked, which are not traced */
    uint32_t named_children;
    char child_names[RING_CHILD_NAMES][RING_CHILD_NAME_SIZE];

    _Alignas(4096) ring_chunk chunks[RING_CHUNKS];
} ring;

/* Makes the system call futex(word, operation, value, NULL), with one of these operations. */
typedef void ring_futex_fn(uint32_t *word, int operation, uint32_t value);

enum {
    RING_FUTEX_WAIT = 0,
    RING_FUTEX_WAKE = 1
};

static inline uint64_t ring_head(ring_record type, uint32_t words_after)
{
    return RING_CONTROL | (uint64_t)type << 32 | words_after;
}

static inline uint32_t ring_text_words(size_t length)
{
    return (uint32_t)(length / sizeof(uint64_t) + 1);
}

/* False if the library is of another version; the tracer must then exit. */
static inline bool ring_attach(ring *r)
{
    r->tracer_magic = RING_MAGIC;
    return r->magic == RING_MAGIC;
}

static inline uint64_t ring_wanted_from(const ring *r)
{
    return __atomic_load_n(&r->wanted_from, __ATOMIC_RELAXED);
}

static inline ring_chunk *ring_open_chunk(ring *r)
{
    return &r->chunks[r->published.count % RING_CHUNKS];
}

static inline bool ring_has_reached(uint32_t count, uint32_t goal)
{
    return count - goal <= UINT32_MAX / 2;
}

static inline void ring_raise(ring_counter *counter, ring_futex_fn *futex)
{
    uint32_t count = __atomic_add_fetch(&counter->count, 1, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&counter->has_sleeper, __ATOMIC_SEQ_CST) &&
        ring_has_reached(count, __atomic_load_n(&counter->wake_at, __ATOMIC_RELAXED)) &&
        __atomic_exchange_n(&counter->has_sleeper, 0, __ATOMIC_SEQ_CST))
        futex(&counter->count, RING_FUTEX_WAKE, 1);
}

/* Sleeps until the counter reaches `goal`, but may return sooner. */
static inline void ring_sleep(ring_counter *counter, uint32_t goal, ring_futex_fn *futex)
{
    __atomic_store_n(&counter->wake_at, goal, __ATOMIC_RELAXED);
    __atomic_store_n(&counter->has_sleeper, 1, __ATOMIC_SEQ_CST);
    uint32_t count = __atomic_load_n(&counter->count, __ATOMIC_SEQ_CST);
    if (!ring_has_reached(count, goal))
        futex(&counter->count, RING_FUTEX_WAIT, count);
}

/*
 * Hands over the open chunk, and returns the next, which is empty: the library clears `used` as it
 * releases a chunk. Neither side spins. Each sleeps until half the ring is ready, so that wake-ups
 * are few; the library also looks every few milliseconds.
 */
static inline ring_chunk *ring_publish(ring *r, ring_futex_fn *futex)
{
    ring_raise(&r->published, futex);
    uint32_t published = r->published.count;
    while (published - __atomic_load_n(&r->released.count, __ATOMIC_ACQUIRE) >= RING_CHUNKS)
        ring_sleep(&r->released, published - RING_CHUNKS / 2, futex);
    return ring_open_chunk(r);
}

/* For the parent, after a fork. */
static inline void ring_count_child(ring *r)
{
    __atomic_add_fetch(&r->children, 1, __ATOMIC_RELAXED);
}

/* For a forked child, which may do nothing else to the ring, as it calls `exec` on `path`. */
static inline void ring_name_child(ring *r, const char *path)
{
    uint32_t index = __atomic_fetch_add(&r->named_children, 1, __ATOMIC_RELAXED);
    if (index >= RING_CHILD_NAMES)
        return;
    const char *name = path;
    for (; *path; path++)
        if (*path == '/')
            name = path + 1;
    for (size_t i = 0; i + 1 < RING_CHILD_NAME_SIZE && name[i]; i++)
        r->child_names[index][i] = name[i];
}

#endif
