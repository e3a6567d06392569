#include "stream.h"

#include "core.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_vkiscnums.h"

enum {
    /* Runs gather in so few words of our own that they stay in the first-level cache. */
    GATHERED_WORDS = 1000,
    /* Past those there is room for a run and the word after it, or for that run as references. */
    SPARE_WORDS = 2 * MAX_REFS + 2
};

static uint64_t gathered[GATHERED_WORDS + SPARE_WORDS];
stream_cursor stream = {.next = gathered};
const uint64_t *const stream_limit = gathered + GATHERED_WORDS;

static ring *shared;
static ring_chunk *chunk;
static uint64_t sent_position; /* before the gathered runs */
static bool ends_with_skip;    /* the chunk's last record */
static bool is_child;

static void futex(uint32_t *word, int operation, uint32_t value)
{
    VG_(do_syscall)(__NR_futex, (RegWord)word, operation, value, 0, 0, 0, 0, 0);
}

static void publish(void)
{
    __builtin_ia32_sfence();
    chunk = ring_publish(shared, futex);
    ends_with_skip = false;
}

/* The stores go round the caches, since taking each line back from the reader's core is slower. */
static void append(const uint64_t *words, size_t count)
{
    if (chunk->used + count > RING_CHUNK_WORDS)
        publish();
    long long *to = (long long *)chunk->words + chunk->used;
    for (size_t i = 0; i < count; i++)
        __builtin_ia32_movnti64(to + i, (long long)words[i]);
    chunk->used += count;
    ends_with_skip = false;
}

static void append_skip(uint64_t instructions)
{
    if (ends_with_skip)
        chunk->words[chunk->used - 1] += instructions;
    else
        append((const uint64_t[]){ring_head(RING_SKIPPED, 1), instructions}, 2);
    ends_with_skip = true;
}

void stream_make_room(void)
{
    size_t count = (size_t)(stream.next - gathered);
    stream.next = gathered;
    if (is_child || count == 0)
        return;
    if (stream.position <= ring_wanted_from(shared))
        append_skip(stream.position - sent_position);
    else
        append(gathered, count);
    shared->position = sent_position = stream.position;
}

void stream_flush(void)
{
    stream_make_room();
    if (!is_child && chunk->used > 0)
        publish();
}

void stream_send(ring_record type, const void *words, size_t count, const char *text)
{
    static uint64_t record[1 + 2 * MAX_REFS + RING_MAX_TEXT / sizeof(uint64_t)];
    if (is_child)
        return;
    size_t length = text ? VG_(strlen)(text) : 0;
    length = length < RING_MAX_TEXT ? length : RING_MAX_TEXT - 1;
    size_t size = count + (text ? ring_text_words(length) : 0);
    record[size] = 0;
    record[0] = ring_head(type, (uint32_t)size);
    VG_(memcpy)(record + 1, words, count * sizeof *record);
    VG_(memcpy)(record + 1 + count, text, length);
    stream_make_room();
    append(record, 1 + size);
}

void stream_send_refs(const cm_ref *refs, size_t count)
{
    size_t words = count * sizeof *refs / sizeof(uint64_t);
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
    stream.position = sent_position = shared->position;
    stream_send(RING_BEGIN, NULL, 0, NULL);
    stream_flush();
}

void stream_count_child(void)
{
    ring_count_child(shared);
}

void stream_leave(void)
{
    is_child = true;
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
