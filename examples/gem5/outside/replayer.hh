#ifndef GEM5_OUTSIDE_REPLAYER_HH
#define GEM5_OUTSIDE_REPLAYER_HH

#include <array>
#include <memory>

#include <cachemerge.h>

#include "arch/generic/pcstate.hh"
#include "cpu/pred/bpred_unit.hh"
#include "cpu/static_inst.hh"

namespace gem5::cachemerge
{

// The type of a control instruction, as the library has it.
uint8_t branch_type_of(const StaticInst &instruction);

// Trains a predictor, its target buffer and its return stack, by the calls of gem5's simple CPUs.
class Replayer
{
  public:
    // `model` is any PC of the program. It has what an ISA keeps there besides addresses.
    Replayer(branch_prediction::BPredUnit &predictor, const PCStateBase &model);

    void replay(const cm_branch &branch);

  private:
    branch_prediction::BPredUnit &predictor;
    std::unique_ptr<PCStateBase> predicted, actual;
    std::array<StaticInstPtr, CM_BRANCH_OTHER + 1> stand_ins; // by type
};

} // namespace gem5::cachemerge

#endif
