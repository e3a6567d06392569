/* The inside of a table of blocks. */
#ifndef CMI_BLOCK_TABLE_H
#define CMI_BLOCK_TABLE_H

#include <cachemerge/block.h>

enum {
    /* References and places are copied this many at a time, so each array has as many to spare. */
    CMI_BLOCK_STEP = 8
};

typedef struct cmi_block {
    uint32_t first_ref;
    uint32_t first_place;
    uint32_t instructions;
    uint16_t length;    /* in references */
    uint16_t addresses; /* that each run of it takes */
} cmi_block;

/*
 * What some consumer has compiled from the first `count` blocks. It is the first member of that
 * consumer's own struct, and lives with the table, so that it cannot outlive what it describes.
 */
typedef struct cmi_block_view {
    struct cmi_block_view *next;
    void (*free)(struct cmi_block_view *view); /* also tells one consumer's views from another's */
    uint64_t variant;                          /* what else the compiling depended on */
    size_t count;                              /* 0 again once the table is cleared */
} cmi_block_view;

/*
 * A zeroed struct is an empty table. A reference that no place names keeps the address that it has
 * here: a fetch, a mark, or data that a `.cmt` knows never to move. The others have 0.
 */
struct cm_blocks {
    cmi_block *blocks;
    cm_ref *refs;
    uint16_t *places; /* for each address that a block takes, which of its references gets it */
    size_t count;
    size_t ref_count;
    size_t place_count;
    uint16_t highest_core; /* in `refs`; 0 unless the table is that of a `.cmt` */
    bool has_fixed_data;   /* some reference may be no fetch, and yet take no address */
    cmi_block_view *views;

    size_t capacity;
    size_t ref_capacity;
    size_t place_capacity;
};

/* Makes room for this many more of each. */
cm_status cmi_block_table_reserve(cm_blocks *table, size_t blocks, size_t refs, size_t places);

/* Forgets every block and keeps the memory. Numbers start from 0 again. */
void cmi_block_table_clear(cm_blocks *table);

/* Releases what the table points to, and leaves it empty. */
void cmi_block_table_destroy(cm_blocks *table);

/* The view that has this `free` and `variant`; at first, a zeroed one of `size` bytes. */
cm_status cmi_block_table_view(cm_blocks *table, void (*free_view)(cmi_block_view *view),
                               uint64_t variant, size_t size, cmi_block_view **out);

static inline const cm_ref *cmi_block_refs(const cm_blocks *table, uint32_t number)
{
    return &table->refs[table->blocks[number].first_ref];
}

#endif
