#ifndef GEM5_OUTSIDE_WIRED_CACHE_HH
#define GEM5_OUTSIDE_WIRED_CACHE_HH

#include <string>
#include <vector>

#include <cachemerge.h>

#include "mem/packet.hh"
#include "mem/port.hh"
#include "params/BaseCache.hh"
#include "sim/sim_object.hh"

namespace gem5
{

class SnoopFilter;

namespace cachemerge
{

// One of gem5's caches, and the crossbars between it and the next. A cache hides its tags and a
// crossbar its snoop filter, but their parameters are public and point to both.
class WiredCache
{
  public:
    // Ends the simulation if the library cannot stand for this cache. Ports must be connected.
    explicit WiredCache(BaseCache &cache);

    const BaseCacheParams &params;

    std::string options; // of its policy, for a specification

    // The next cache towards memory, or null.
    BaseCache *below() const
    {
        return next_cache;
    }

    // Puts a line, with the bytes that memory has, into its way. `rank` older ones came before it.
    void insert(const cm_way &line, unsigned rank, const RequestPtr &request);

    // Tells the snoop filters below that this cache, or one above it, holds a line.
    void announce(const RequestPtr &request);

    // Tells those filters that no cache holds a line.
    void retract(const RequestPtr &request);

    // Whether lines() gives each set in the order in which gem5 would replace it, or else by way.
    bool is_ranked() const;

    std::vector<cm_line> lines(uint16_t core) const;

  private:
    struct Crossing {
        SnoopFilter *filter;
        const ResponsePort *entrance;
    };

    void follow(Port &port);

    replacement_policy::Base *policy = nullptr;
    std::vector<Crossing> crossings;
    BaseCache *next_cache = nullptr;
};

// The cache or crossbar at the other end of a port. Anything else may give null.
SimObject *object_beyond(Port &port);

// Gives the parameters that an object was made with.
template <typename Params> const Params &params_of(const SimObject &object)
{
    return dynamic_cast<const Params &>(object.params());
}

} // namespace cachemerge
} // namespace gem5

#endif
