// The replacement policies of gem5 that the library has too.
#ifndef GEM5_OUTSIDE_POLICIES_HH
#define GEM5_OUTSIDE_POLICIES_HH

#include <optional>
#include <string>

#include <cachemerge.h>

#include "mem/cache/cache_blk.hh"
#include "mem/cache/replacement_policies/base.hh"

namespace gem5::cachemerge
{

// Such as ":plru", to follow a cache in a specification. Nothing if the library lacks the policy.
std::optional<std::string> policy_options(const replacement_policy::Base &policy);

// Whether getVictim() ranks any of a set's lines, and leaves them as they are.
bool ranks_lines(const replacement_policy::Base &policy);

// Gives its state to a line that has just been inserted, after the `rank` older ones of its set.
void restore_state(const replacement_policy::Base &policy, const CacheBlk &block, const cm_way &way,
                   unsigned rank);

} // namespace gem5::cachemerge

#endif
