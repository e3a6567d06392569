#include "outside/replayer.hh"

namespace gem5::cachemerge
{
namespace
{

GenericISA::PCStateWithNext &with_next(PCStateBase &pc)
{
    return pc.as<GenericISA::PCStateWithNext>();
}

// All that a predictor asks of an instruction: its type, and what follows it.
class StandIn : public StaticInst
{
  public:
    explicit StandIn(uint8_t type) : StaticInst("branch", No_OpClass)
    {
        bool is_conditional = type == CM_BRANCH_CONDITIONAL || type == CM_BRANCH_OTHER;
        bool is_direct =
            type == CM_BRANCH_CONDITIONAL || type == CM_BRANCH_JUMP || type == CM_BRANCH_CALL;
        flags[IsControl] = true;
        flags[is_conditional ? IsCondControl : IsUncondControl] = true;
        flags[is_direct ? IsDirectControl : IsIndirectControl] = true;
        flags[IsCall] = type == CM_BRANCH_CALL || type == CM_BRANCH_INDIRECT_CALL;
        flags[IsReturn] = type == CM_BRANCH_RETURN;
    }

    void advancePC(PCStateBase &pc) const override
    {
        pc.set(with_next(pc).npc());
    }

    std::unique_ptr<PCStateBase> buildRetPC(const PCStateBase &,
                                            const PCStateBase &call) const override
    {
        std::unique_ptr<PCStateBase> next(call.clone());
        advancePC(*next);
        return next;
    }

    Fault execute(ExecContext *, trace::InstRecord *) const override
    {
        panic("a stand-in for a branch cannot run");
    }

    std::string generateDisassembly(Addr, const loader::SymbolTable *) const override
    {
        return mnemonic;
    }
};

} // namespace

uint8_t branch_type_of(const StaticInst &instruction)
{
    bool is_direct = instruction.isDirectCtrl();
    if (instruction.isReturn())
        return CM_BRANCH_RETURN;
    if (instruction.isCall())
        return is_direct ? CM_BRANCH_CALL : CM_BRANCH_INDIRECT_CALL;
    if (instruction.isUncondCtrl())
        return is_direct ? CM_BRANCH_JUMP : CM_BRANCH_INDIRECT_JUMP;
    return is_direct ? CM_BRANCH_CONDITIONAL : CM_BRANCH_OTHER;
}

Replayer::Replayer(branch_prediction::BPredUnit &predictor, const PCStateBase &model)
    : predictor(predictor), predicted(model.clone()), actual(model.clone())
{
    for (uint8_t type = CM_BRANCH_CONDITIONAL; type < stand_ins.size(); type++)
        stand_ins[type] = new StandIn(type);
}

void Replayer::replay(const cm_branch &branch)
{
    if (branch.taken && branch.target == 0)
        return;
    // One branch is in flight at a time, so one sequence number serves.
    const InstSeqNum number = 0;
    const ThreadID thread = 0;
    Addr next = branch.pc + branch.size;
    predicted->set(branch.pc);
    with_next(*predicted).npc(next);
    bool was_predicted_taken =
        predictor.predict(stand_ins[branch.type], number, *predicted, thread);

    actual->set(branch.taken ? branch.target : next);
    if (was_predicted_taken != bool(branch.taken) || predicted->instAddr() != actual->instAddr())
        predictor.squash(number, *actual, branch.taken, thread);
    predictor.update(number, thread);
}

} // namespace gem5::cachemerge
