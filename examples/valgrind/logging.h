/*
 * Writes the statements that log a run, which reaches from the start of a superblock to an exit.
 */
#ifndef EXAMPLES_VALGRIND_LOGGING_H
#define EXAMPLES_VALGRIND_LOGGING_H

#include "blocks.h"
#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

typedef struct run {
    IRSB *out;
    cm_ref refs[MAX_REFS];
    size_t count;
    size_t addresses;
    uint64_t instructions;
    bool has_guards;   /* some access may be absent */
    bool is_committed; /* as far as the statements so far go */
    IRExpr *start;     /* of its words */
    IRExpr *position;  /* before it */
    IRConst *mark;     /* which is filled in as the run grows */
} run;

/* Computes `value` into a new temporary. */
IRExpr *let(IRSB *out, IRType type, IRExpr *value);
IRExpr *constant(uint64_t value);

void run_begin(run *r, IRSB *out);

/* `address` is null for a fetch, and `guard` for an access that always happens. */
void run_add(run *r, cm_ref ref, IRExpr *address, IRExpr *guard);

/* Completes the run, for an exit that follows and is taken if `guard` holds or is null. */
void run_commit(run *r, IRExpr *guard);

/* Takes back the last commit, whose exit was not taken. */
void run_reopen(run *r);

/* Ends a run whose last instruction always faults. */
void run_abandon(run *r);

#endif
