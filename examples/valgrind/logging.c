#include "logging.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_machine.h"

IRExpr *let(IRSB *out, IRType type, IRExpr *value)
{
    IRTemp temporary = newIRTemp(out->tyenv, type);
    addStmtToIRSB(out, IRStmt_WrTmp(temporary, value));
    return IRExpr_RdTmp(temporary);
}

IRExpr *constant(uint64_t value)
{
    return IRExpr_Const(IRConst_U64(value));
}

static IRExpr *load(IRSB *out, const void *variable)
{
    return let(out, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, constant((uintptr_t)variable)));
}

static void store(IRSB *out, IRExpr *address, IRExpr *value)
{
    addStmtToIRSB(out, IRStmt_Store(Iend_LE, address, value));
}

static IRExpr *plus(IRSB *out, IRExpr *base, uint64_t offset)
{
    return let(out, Ity_I64, IRExpr_Binop(Iop_Add64, base, constant(offset)));
}

static IRExpr *word_of(run *r, size_t index)
{
    return plus(r->out, r->start, index * sizeof(uint64_t));
}

static void move_cursor(run *r, IRExpr *next, IRExpr *position)
{
    store(r->out, constant((uintptr_t)&stream.next), next);
    store(r->out, constant((uintptr_t)&stream.position), position);
}

/* Declaring that it changes the cursor keeps VEX from moving a load of that past the call. */
static void call(IRSB *out, const char *name, void *function, IRExpr **arguments, IRExpr *guard)
{
    IRDirty *helper = unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(function), arguments);
    helper->mFx = Ifx_Modify;
    helper->mAddr = constant((uintptr_t)&stream);
    helper->mSize = sizeof stream;
    if (guard)
        helper->guard = guard;
    addStmtToIRSB(out, IRStmt_Dirty(helper));
}

static void store_mark(run *r)
{
    store(r->out, r->start, IRExpr_Const(r->mark));
}

void run_begin(run *r, IRSB *out)
{
    r->out = out;
    r->count = r->addresses = r->instructions = 0;
    r->has_guards = r->is_committed = false;
    IRExpr *limit = constant((uintptr_t)stream_limit);
    IRExpr *is_full = let(out, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, limit, load(out, &stream.next)));
    call(out, "stream_make_room", stream_make_room, mkIRExprVec_0(), is_full);
    r->start = load(out, &stream.next);
    r->position = NULL;
    r->mark = IRConst_U64(0);
    store_mark(r);
}

void run_add(run *r, cm_ref ref, IRExpr *address, IRExpr *guard)
{
    tl_assert(r->count < MAX_REFS);
    r->refs[r->count++] = ref;
    r->instructions += ref.instructions;
    if (guard)
        address = let(r->out, Ity_I64, IRExpr_ITE(guard, address, constant(ABSENT_ADDRESS)));
    if (address)
        store(r->out, word_of(r, ++r->addresses), address);
    r->has_guards |= guard != NULL;
}

void run_commit(run *r, IRExpr *guard)
{
    const block *b = find_block(r->refs, r->count);
    r->mark->Ico.U64 = mark_of_unfinished(b);
    if (r->has_guards || b->number == NO_NUMBER) {
        run_reopen(r);
        call(r->out, "send_expanded", send_expanded, mkIRExprVec_1(constant((uintptr_t)b)), guard);
        return;
    }
    store(r->out, r->start, constant(b->number | (uint64_t)(r->addresses + 1) << 32));
    if (r->is_committed)
        return;
    if (!r->position)
        r->position = load(r->out, &stream.position);
    move_cursor(r, word_of(r, r->addresses + 1), plus(r->out, r->position, r->instructions));
    r->is_committed = true;
}

void run_reopen(run *r)
{
    if (!r->is_committed)
        return;
    move_cursor(r, r->start, r->position);
    store_mark(r);
    r->is_committed = false;
}

void run_abandon(run *r)
{
    run_reopen(r);
    r->mark->Ico.U64 = mark_of_unfinished(find_block(r->refs, r->count));
}
