#include "instrument.h"

#include "libvex_guest_offsets.h"
#include "logging.h"
#include "pub_tool_libcbase.h"
#include "x86.h"

enum {
    MAX_JOINED_SIZE = 64
};

/* An address as a temporary, or IRTemp_INVALID, plus a constant. */
typedef struct sum {
    IRTemp base;
    uint64_t offset;
} sum;

typedef struct walk {
    const IRSB *in;
    Int at; /* the statement in hand */
    run run;
    size_t fetch; /* of the instruction in hand, among the run's references */
    x86_instruction instruction;
    bool can_join; /* the last reference is an access of that instruction, and has no guard */
    sum last_address;
} walk;

static const IRExpr *definition_of(const walk *w, IRTemp temporary)
{
    for (Int i = w->at - 1; i >= 0; i--) {
        const IRStmt *s = w->in->stmts[i];
        if (s->tag == Ist_WrTmp && s->Ist.WrTmp.tmp == temporary)
            return s->Ist.WrTmp.data;
    }
    return NULL;
}

static sum sum_of(const walk *w, const IRExpr *address)
{
    uint64_t offset = 0;
    while (address->tag == Iex_RdTmp) {
        const IRExpr *e = definition_of(w, address->Iex.RdTmp.tmp);
        if (!e || e->tag != Iex_Binop || e->Iex.Binop.op != Iop_Add64 ||
            e->Iex.Binop.arg2->tag != Iex_Const)
            return (sum){address->Iex.RdTmp.tmp, offset};
        offset += e->Iex.Binop.arg2->Iex.Const.con->Ico.U64;
        address = e->Iex.Binop.arg1;
    }
    return (sum){IRTemp_INVALID, offset + address->Iex.Const.con->Ico.U64};
}

static bool always_holds(const IRExpr *guard)
{
    return !guard || (guard->tag == Iex_Const && guard->Iex.Const.con->Ico.U1);
}

/* VEX splits some vector accesses into lanes, and reads an atomic's operand twice. */
static bool joins_last(walk *w, cm_kind kind, sum address, Int size)
{
    cm_ref *last = &w->run.refs[w->run.count - 1];
    if (!w->can_join || last->kind != kind || address.base != w->last_address.base)
        return false;
    uint64_t distance = address.offset - w->last_address.offset;
    if (distance == last->size && last->size + size <= MAX_JOINED_SIZE) {
        last->size = (uint16_t)(last->size + size);
        return true;
    }
    return distance == 0 && last->size == size;
}

static void add_access(walk *w, cm_kind kind, IRExpr *address, Int size, IRExpr *guard)
{
    if (w->instruction.is_register_bit_test)
        return;
    run_reopen(&w->run);
    guard = always_holds(guard) ? NULL : guard;
    sum place = sum_of(w, address);
    if (!guard && joins_last(w, kind, place, size))
        return;
    run_add(&w->run, (cm_ref){.size = (uint16_t)size, .kind = kind}, address, guard);
    w->can_join = !guard;
    w->last_address = place;
}

static void add_instruction(walk *w, uint64_t address, unsigned size)
{
    run_reopen(&w->run);
    w->instruction = x86_decode((const uint8_t *)address, size);
    w->fetch = w->run.count;
    w->can_join = false;
    cm_ref fetch = {.address = address,
                    .size = (uint16_t)size,
                    .instructions = 1,
                    .kind = CM_FETCH,
                    .flags = w->instruction.branch_type};
    run_add(&w->run, fetch, NULL, NULL);
}

static Int size_of(const walk *w, const IRExpr *value)
{
    return sizeofIRType(typeOfIRExpr(w->in->tyenv, value));
}

static void add_accesses(walk *w, const IRStmt *s)
{
    if (s->tag == Ist_WrTmp && s->Ist.WrTmp.data->tag == Iex_Load) {
        const IRExpr *load = s->Ist.WrTmp.data;
        add_access(w, CM_READ, load->Iex.Load.addr, size_of(w, load), NULL);
    } else if (s->tag == Ist_Store) {
        add_access(w, CM_WRITE, s->Ist.Store.addr, size_of(w, s->Ist.Store.data), NULL);
    } else if (s->tag == Ist_LoadG) {
        const IRLoadG *load = s->Ist.LoadG.details;
        IRType widened, loaded;
        typeOfIRLoadGOp(load->cvt, &widened, &loaded);
        add_access(w, CM_READ, load->addr, sizeofIRType(loaded), load->guard);
    } else if (s->tag == Ist_StoreG) {
        const IRStoreG *store = s->Ist.StoreG.details;
        add_access(w, CM_WRITE, store->addr, size_of(w, store->data), store->guard);
    } else if (s->tag == Ist_CAS) {
        const IRCAS *swap = s->Ist.CAS.details;
        Int size = size_of(w, swap->dataLo) * (swap->dataHi ? 2 : 1);
        add_access(w, CM_READ, swap->addr, size, NULL);
        add_access(w, CM_WRITE, swap->addr, size, NULL);
    } else if (s->tag == Ist_Dirty) {
        const IRDirty *helper = s->Ist.Dirty.details;
        if (helper->mFx == Ifx_Read || helper->mFx == Ifx_Modify)
            add_access(w, CM_READ, helper->mAddr, helper->mSize, helper->guard);
        if (helper->mFx == Ifx_Write || helper->mFx == Ifx_Modify)
            add_access(w, CM_WRITE, helper->mAddr, helper->mSize, helper->guard);
    }
}

static bool goes_to(const IRConst *target, uint64_t address)
{
    return target && target->Ico.U64 == address;
}

static bool is_fault(IRJumpKind kind)
{
    return kind == Ijk_NoDecode || kind == Ijk_SigILL || kind == Ijk_SigSEGV ||
           kind == Ijk_SigBUS || kind == Ijk_SigFPE_IntDiv || kind == Ijk_SigFPE_IntOvf;
}

/* VEX runs a `rep` once more to find that its count is used up. This leaves it in time. */
static void leave_finished_rep(walk *w, uint64_t after)
{
    IRSB *out = w->run.out;
    IRExpr *count = let(out, Ity_I64, IRExpr_Get(OFFSET_amd64_RCX, Ity_I64));
    IRExpr *is_done = let(out, Ity_I1, IRExpr_Binop(Iop_CmpEQ64, count, constant(0)));
    run_commit(&w->run, is_done);
    addStmtToIRSB(out, IRStmt_Exit(is_done, Ijk_Boring, IRConst_U64(after), out->offsIP));
}

/* `target` is null if it is computed, and `guard` is null at the superblock's end. */
static void prepare_exit(walk *w, IRJumpKind kind, const IRConst *target, IRExpr *guard)
{
    cm_ref *fetch = &w->run.refs[w->fetch];
    uint64_t after = fetch->address + fetch->size;
    if (goes_to(target, fetch->address) && is_fault(kind)) {
        /* The run stays unfinished, as after any fault. */
        if (!guard)
            run_abandon(&w->run);
        return;
    }
    if (goes_to(target, fetch->address) && w->instruction.is_rep)
        leave_finished_rep(w, after);
    uint8_t type = fetch->flags;
    if (type != 0 && (type != CM_BRANCH_CONDITIONAL || !goes_to(target, after)))
        fetch->flags |= CM_BRANCH_TAKEN;
    run_commit(&w->run, guard);
    fetch->flags = type;
}

IRSB *instrument_superblock(const IRSB *in)
{
    static walk w;
    IRSB *out = deepCopyIRSBExceptStmts(in);
    w.in = in;
    for (w.at = 0; w.at < in->stmts_used && in->stmts[w.at]->tag != Ist_IMark; w.at++)
        addStmtToIRSB(out, in->stmts[w.at]);
    if (w.at == in->stmts_used)
        return out;

    run_begin(&w.run, out);
    for (; w.at < in->stmts_used; w.at++) {
        IRStmt *s = in->stmts[w.at];
        if (s->tag == Ist_IMark)
            add_instruction(&w, s->Ist.IMark.addr, s->Ist.IMark.len);
        else if (s->tag == Ist_Exit)
            prepare_exit(&w, s->Ist.Exit.jk, s->Ist.Exit.dst, s->Ist.Exit.guard);
        else
            add_accesses(&w, s);
        addStmtToIRSB(out, s);
    }
    prepare_exit(&w, in->jumpkind, in->next->tag == Iex_Const ? in->next->Iex.Const.con : NULL,
                 NULL);
    return out;
}
