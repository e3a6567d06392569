/* One thread's open run, and the finished ones that it has not yet sent. */
#ifndef EXAMPLES_QEMU_RUN_H
#define EXAMPLES_QEMU_RUN_H

#include "translation.h"

enum {
    /* Threads take turns in the stream after this many blocks and addresses. */
    TURN_WORDS = 256
};

typedef struct logged_access {
    uint64_t address;
    step step;
} logged_access;

typedef struct runs {
    run_path *path;    /* of the open run */
    uint64_t *head;    /* where its block's number will go */
    uint64_t *cursor;  /* where its next address will go */
    uint64_t finished; /* instructions that have not been sent */
    uint16_t core;
    bool is_tracing;

    /* A run that is in no tree has this path, and its accesses in the log. */
    run_path loose;
    logged_access *log;
    size_t logged, log_capacity;

    uint64_t words[TURN_WORDS + 1 + MAX_PATHS];
} runs;

/* The path while no run is open. It has no translation. */
extern run_path no_run;

static inline void run_begin(runs *r, translation *t)
{
    r->path = &t->root;
    r->head = r->cursor++;
}

/* These two take a step that the tree does not have yet. */
void run_add_access(runs *r, uint64_t key, uint8_t kind, unsigned size, uint64_t address);
void run_add_mark(runs *r, uint64_t key);

/* Takes the open run out of its tree, so that no fast path will end it. */
void run_loosen(runs *r);

/* Ends the open run after so many of its instructions. */
void run_end(runs *r, unsigned completed, outcome how);

/* Sends the finished runs. An open one must be loose. */
void runs_send(runs *r);

#endif
