#include "stream.h"

#include "core.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_vkiscnums.h"

enum {
    /* A run with the word after it, or a RING_SKIPPED, always fits past the limit. */
    MARGIN = MAX_REFS + 2,
    SKIPPED_WORDS = 2,
    /* Skipping reuses so few words that they stay in the first-level cache. */
    SKIPPING_ROOM = 1024
};

stream_cursor stream;

static ring *shared;
static ring_chunk *chunk; /* its `used` words are final, and the runs after them may be dropped */
static uint64_t kept_position; /* before those runs */
static uint64_t skipped;       /* instructions that were dropped, and not yet told of */
static bool is_child;

static void futex(uint32_t *word, int operation, uint32_t value)
{
    VG_(do_syscall)(__NR_futex, (RegWord)word, operation, value, 0, 0, 0, 0, 0);
}

/* Runs that are wanted may follow a skip, so its record goes before them and grows in place. */
static void drop_runs(void)
{
    if (skipped == 0) {
        chunk->words[chunk->used] = ring_head(RING_SKIPPED, 1);
        chunk->used += SKIPPED_WORDS;
    }
    skipped += stream.position - kept_position;
    chunk->words[chunk->used - 1] = skipped;
}

static bool is_skipping(void)
{
    return stream.position <= ring_wanted_from(shared);
}

static void place_cursor(void)
{
    uint64_t last = RING_CHUNK_WORDS - MARGIN;
    stream.next = chunk->words + chunk->used;
    stream.limit = chunk->words + last;
    if (stream.position < ring_wanted_from(shared) && chunk->used + SKIPPING_ROOM < last)
        stream.limit = stream.next + SKIPPING_ROOM;
}

static void settle_runs(void)
{
    if (is_child) {
        chunk->used = 0;
    } else if (stream.position != kept_position) {
        if (is_skipping()) {
            drop_runs();
        } else {
            chunk->used = (uint64_t)(stream.next - chunk->words);
            skipped = 0;
        }
        shared->position = kept_position = stream.position;
    }
}

static void publish(void)
{
    chunk = ring_publish(shared, futex);
    skipped = 0;
}

static void reserve(size_t words)
{
    settle_runs();
    if (chunk->used + words + MARGIN > RING_CHUNK_WORDS)
        publish();
}

void stream_make_room(void)
{
    reserve(1);
    place_cursor();
}

void stream_flush(void)
{
    settle_runs();
    if (chunk->used > 0)
        publish();
    place_cursor();
}

void stream_send(ring_record type, const void *words, size_t count, const char *text)
{
    size_t length = text ? VG_(strlen)(text) : 0;
    length = length < RING_MAX_TEXT ? length : RING_MAX_TEXT - 1;
    size_t size = count + (text ? ring_text_words(length) : 0);
    reserve(1 + size);
    uint64_t *record = chunk->words + chunk->used;
    record[size] = 0;
    record[0] = ring_head(type, (uint32_t)size);
    VG_(memcpy)(record + 1, words, count * sizeof *record);
    VG_(memcpy)(record + 1 + count, text, length);
    chunk->used += 1 + size;
    skipped = 0;
    place_cursor();
}

void stream_send_refs(const cm_ref *refs, size_t count)
{
    size_t words = count * sizeof *refs / sizeof(uint64_t);
    if (stream.next + 1 + words > stream.limit) {
        reserve(1 + words);
        place_cursor();
    }
    *stream.next = ring_head(RING_REFS, (uint32_t)words);
    VG_(memcpy)(stream.next + 1, refs, count * sizeof *refs);
    stream.next += 1 + words;
    for (size_t i = 0; i < count; i++)
        stream.position += refs[i].instructions;
}

static ring *map_ring(const char *path)
{
    Int descriptor = VG_(fd_open)(path, VKI_O_RDWR, 0);
    if (descriptor < 0)
        return NULL;
    SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(
        sizeof(ring), VKI_PROT_READ | VKI_PROT_WRITE, descriptor, 0);
    VG_(close)(descriptor);
    return sr_isError(mapped) ? NULL : (ring *)sr_Res(mapped);
}

void stream_open(const char *path)
{
    shared = path ? map_ring(path) : NULL;
    if (!shared || !ring_attach(shared)) {
        VG_(printf)("cachemerge: the tracer cannot reach a library of its own version\n");
        VG_(exit)(1);
    }
    chunk = ring_open_chunk(shared);
    stream.position = kept_position = shared->position;
    stream_send(RING_BEGIN, NULL, 0, NULL);
    stream_flush();
}

void stream_count_child(void)
{
    ring_count_child(shared);
}

void stream_leave(void)
{
    static ring_chunk nowhere;
    is_child = true;
    chunk = &nowhere;
    stream_make_room();
}

void stream_note_exec(const char *path)
{
    if (is_child) {
        ring_name_child(shared, path);
        return;
    }
    stream_send(RING_EXEC, NULL, 0, path);
    stream_flush();
}
