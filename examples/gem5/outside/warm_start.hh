#ifndef GEM5_OUTSIDE_WARM_START_HH
#define GEM5_OUTSIDE_WARM_START_HH

#include "outside/caches.hh"
#include "params/CacheMergeWarmStart.hh"

namespace gem5::cachemerge
{

// Finds the caches and predictors of the processors, and warms them as the simulation starts.
class WarmStart : public Caches
{
  public:
    PARAMS(CacheMergeWarmStart);
    explicit WarmStart(const Params &p);

    void init() override;
    void startup() override;

  private:
    void replay_branches();
};

} // namespace gem5::cachemerge

#endif
