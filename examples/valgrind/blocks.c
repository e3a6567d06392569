#include "blocks.h"

#include "pub_tool_basics.h"
#include "pub_tool_hashtable.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#define UNFINISHED      UINT64_C(0xfa17000000000000)
#define UNFINISHED_MASK UINT64_C(0xffff000000000000)

static uint64_t hash_of(const cm_ref *refs, size_t count)
{
    uint64_t hash = 0;
    for (const cm_ref *ref = refs; ref < refs + count; ref++)
        hash = (hash + ref->address + ref->size + ref->flags) * UINT64_C(0x9e3779b97f4a7c15);
    return hash;
}

static Word compare_blocks(const void *left, const void *right)
{
    const block *a = left, *b = right;
    return a->count != b->count || VG_(memcmp)(a->refs, b->refs, a->count * sizeof *a->refs);
}

/* Code that is translated again keeps its numbers, so the reader's table grows only with the code.
 */
const block *find_block(const cm_ref *refs, size_t count)
{
    static VgHashTable *known;
    static uint64_t described;
    if (!known)
        known = VG_(HT_construct)("blocks");
    block wanted = {.hash = hash_of(refs, count), .count = count, .refs = refs};
    block *b = VG_(HT_gen_lookup)(known, &wanted, compare_blocks);
    if (b)
        return b;

    size_t size = count * sizeof *refs;
    b = VG_(perm_malloc)(sizeof *b + size, _Alignof(block));
    *b = wanted;
    b->refs = VG_(memcpy)(b + 1, refs, size);
    b->number = described < RING_MAX_BLOCKS ? described++ : NO_NUMBER;
    VG_(HT_add_node)(known, b);
    if (b->number != NO_NUMBER)
        stream_send(RING_BLOCK, refs, size / sizeof(uint64_t), NULL);
    return b;
}

static void send_first(const block *b, size_t count)
{
    static cm_ref ran[MAX_REFS];
    const uint64_t *address = stream.next + 1;
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        ran[used] = b->refs[i];
        if (ran[used].kind != CM_FETCH)
            ran[used].address = *address++;
        used += ran[used].address != ABSENT_ADDRESS;
    }
    *stream.next = 0;
    if (used > 0)
        stream_send_refs(ran, used);
}

void send_expanded(const block *b)
{
    send_first(b, b->count);
}

uint64_t mark_of_unfinished(const block *b)
{
    return UNFINISHED | (uintptr_t)b;
}

void finish_faulted_run(uint64_t address)
{
    if ((*stream.next & UNFINISHED_MASK) != UNFINISHED)
        return;
    const block *b = (const block *)(*stream.next & ~UNFINISHED_MASK);
    size_t count = 0;
    while (count < b->count &&
           (b->refs[count].kind != CM_FETCH || b->refs[count].address != address))
        count++;
    send_first(b, count < b->count ? count : 0);
}
