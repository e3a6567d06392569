#include "outside/policies.hh"

#include "mem/cache/replacement_policies/brrip_rp.hh"
#include "mem/cache/replacement_policies/fifo_rp.hh"
#include "mem/cache/replacement_policies/tree_plru_rp.hh"
#include "outside/strict_lru.hh"
#include "outside/wired_cache.hh"
#include "params/BRRIPRP.hh"

namespace gem5::cachemerge
{
namespace
{

// Other policies derive from these, so the type must be the very one.
template <typename Policy> bool is_exactly(const replacement_policy::Base &policy)
{
    return typeid(policy) == typeid(Policy);
}

bool is_lru(const replacement_policy::Base &policy)
{
    return is_exactly<replacement_policy::LRU>(policy) || is_exactly<StrictLRU>(policy);
}

std::string rrip_options(const BRRIPRPParams &params)
{
    if (params.btp == 100 && params.num_bits == 1)
        return ":nru";
    std::string name =
        params.btp == 100 ? ":srrip" : csprintf(":brrip:rrip-percent=%d", params.btp);
    return csprintf("%s:rrip-bits=%d%s", name, params.num_bits,
                    params.hit_priority ? "" : ":rrip-hit=decrement");
}

// LRU can only stamp a line with the present tick, so the clock is turned back for a moment.
void stamp(const replacement_policy::Base &policy, const CacheBlk &block, Tick tick)
{
    Tick now = curTick();
    curEventQueue()->setCurTick(tick);
    policy.reset(block.replacementData);
    curEventQueue()->setCurTick(now);
}

// The type of a line's data is open only to a subclass.
struct Rrip : replacement_policy::BRRIP {
    static void predict(const CacheBlk &block, uint32_t value)
    {
        SatCounter8 &prediction = static_cast<BRRIPReplData &>(*block.replacementData).rrpv;
        prediction.reset();
        prediction += value;
    }
};

} // namespace

std::optional<std::string> policy_options(const replacement_policy::Base &policy)
{
    if (is_lru(policy))
        return "";
    if (is_exactly<replacement_policy::FIFO>(policy))
        return ":fifo";
    if (is_exactly<replacement_policy::TreePLRU>(policy))
        return ":plru";
    if (is_exactly<replacement_policy::BRRIP>(policy))
        return rrip_options(params_of<BRRIPRPParams>(policy));
    return std::nullopt;
}

bool ranks_lines(const replacement_policy::Base &policy)
{
    return is_lru(policy) || is_exactly<replacement_policy::FIFO>(policy);
}

// FIFO's order and the bits of a tree follow from the order of insertion alone.
void restore_state(const replacement_policy::Base &policy, const CacheBlk &block, const cm_way &way,
                   unsigned rank)
{
    if (is_lru(policy))
        stamp(policy, block, rank + 1); // tick 0 marks an empty way
    else if (is_exactly<replacement_policy::BRRIP>(policy))
        Rrip::predict(block, way.value);
}

} // namespace gem5::cachemerge
