// The library's handles and errors, in the manner of C++ and gem5.
#ifndef GEM5_OUTSIDE_LIBRARY_HH
#define GEM5_OUTSIDE_LIBRARY_HH

#include <memory>

#include <cachemerge.h>

#include "base/logging.hh"
#include "base/named.hh"

namespace gem5::cachemerge
{

template <auto release> struct Releaser {
    template <typename T> void operator()(T *handle) const
    {
        release(handle);
    }
};

using Builder = std::unique_ptr<cm_builder, Releaser<cm_builder_free>>;
using Config = std::unique_ptr<cm_config, Releaser<cm_config_free>>;
using Hierarchy = std::unique_ptr<cm_hierarchy, Releaser<cm_hierarchy_free>>;
using Snapshot = std::unique_ptr<cm_snapshot, Releaser<cm_snapshot_free>>;
using Trace = std::unique_ptr<cm_trace, Releaser<cm_trace_free>>;
using Ways = std::unique_ptr<cm_way[], Releaser<cm_free>>;
using Writer = std::unique_ptr<cm_writer, Releaser<cm_writer_free>>;

// Ends the simulation with the library's message if a call of `caller` failed.
inline void require(const Named &caller, cm_status status)
{
    if (status != CM_OK)
        fatal("%s: %s", caller.name(), cm_last_error());
}

// Calls a function whose last parameter gives out a handle, and takes that handle.
template <typename Handle, typename Function, typename... Arguments>
Handle make(const Named &caller, Function function, Arguments... arguments)
{
    typename Handle::pointer handle = nullptr;
    require(caller, function(arguments..., &handle));
    return Handle(handle);
}

} // namespace gem5::cachemerge

#endif
