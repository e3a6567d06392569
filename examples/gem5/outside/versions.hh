// All that differs between the versions of gem5, from v24.0 to the development of v25.0.
#ifndef GEM5_OUTSIDE_VERSIONS_HH
#define GEM5_OUTSIDE_VERSIONS_HH

#include <functional>
#include <memory>
#include <type_traits>

#include "mem/cache/tags/indexing_policies/set_associative.hh"
#include "mem/cache/tags/tagged_entry.hh"
#include "sim/probe/probe.hh"

namespace gem5::cachemerge
{

// From v24.1, tags have indexing policies of their own.
#if __has_include("params/TaggedSetAssociative.hh")
using PlainIndexing = TaggedSetAssociative;
#else
using PlainIndexing = SetAssociative;
#endif

// Listens to a probe point for as long as it is held.
using Listening = std::shared_ptr<ProbeListener>;

// Before v25.0, a listener attaches itself.
template <typename Argument, typename Manager>
Listening listen(Manager *manager, const char *point, std::function<void(const Argument &)> hear)
{
    using Listener = ProbeListenerArgFunc<Argument>;
    if constexpr (std::is_constructible_v<Listener, Manager *, const char *, decltype(hear)>)
        return std::make_shared<Listener>(manager, point, hear);
    else
        return manager->template connect<Listener>(point, hear);
}

} // namespace gem5::cachemerge

#endif
