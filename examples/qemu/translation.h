/*
 * QEMU says which instructions a translated block has, but not which accesses they will make. Those
 * are learnt as the block runs: each sequence of reports is a path in a tree, and the path's end
 * remembers the number of the stream's block that describes it. All threads share the trees.
 */
#ifndef EXAMPLES_QEMU_TRANSLATION_H
#define EXAMPLES_QEMU_TRANSLATION_H

#include <stdatomic.h>

#include "guest.h"

enum {
    MAX_INSTRUCTIONS = 512, /* QEMU's limit for a block */
    MAX_PATHS = 1500        /* of one translation; it also bounds the addresses of a run */
};

typedef struct guest_instruction {
    uint8_t size;
    bool is_marked; /* it reports its start, which shows that the one before did not fault */
    decoded is;
} guest_instruction;

typedef enum step_type {
    STEP_ACCESS,
    /* QEMU splits wide accesses. One that goes on where the last ended is joined to it. */
    STEP_JOINED,
    STEP_APART, /* could have been joined, but for its address */
    STEP_MARK
} step_type;

typedef struct step {
    uint16_t instruction;
    uint16_t size; /* with those that it is joined to */
    uint8_t type;
    uint8_t kind;
} step;

/* How a run ends. */
typedef enum outcome {
    FALLS_THROUGH,
    GOES_ELSEWHERE,
    IS_SPECIAL, /* without its last instruction; for a `rep`, with no turn */
    OUTCOMES
} outcome;

typedef struct run_path {
    uint64_t key; /* of the report that leads here */
    struct run_path *_Atomic first_child, *_Atomic sibling;
    _Atomic uint32_t block[OUTCOMES];
    uint16_t completed[2]; /* instructions, by outcome; 0 where that needs a closer look */
    step last;
    uint16_t accessed; /* one more than the last instruction with an access */
    uint16_t marked;   /* the last instruction that reported its start */
    bool has_written;  /* whether the last access was a write */
    const struct run_path *parent;
    struct translation *translation;
} run_path;

/* Straight-line code. A `rep` is a translation of its own, and each turn is a run of it. */
typedef struct translation {
    uint64_t start, end;
    run_path root;
    atomic_uint paths;
    uint16_t count;
    bool is_marked;
    guest_instruction instructions[];
} translation;

/* The same code always gives the same translation, which is never freed. Not thread-safe. */
translation *find_translation(uint64_t start, const guest_instruction *instructions, size_t count,
                              bool is_marked);

static inline unsigned accesses_per_turn(const translation *t)
{
    return t->instructions[0].is.accesses_per_turn;
}

/* The step that an access makes after `from`. */
step step_after(const run_path *from, unsigned index, uint8_t kind, unsigned size,
                bool is_adjacent);

/* The path one step longer, in no tree. */
run_path path_extended(const run_path *from, uint64_t key, step next);

/* Adds that path to the tree. Null if the tree is full. */
run_path *path_add(run_path *from, uint64_t key, step next);

/* The instructions that completed if the path ends here. The others faulted or were not reached. */
unsigned path_completed(const run_path *p, outcome how);

/* Those that are certain to have completed, if the program ends here. */
unsigned path_certain(const run_path *p);

#endif
