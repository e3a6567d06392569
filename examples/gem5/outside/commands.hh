// What the commands of gem5's packets are to the library.
#ifndef GEM5_OUTSIDE_COMMANDS_HH
#define GEM5_OUTSIDE_COMMANDS_HH

#include <cachemerge.h>

#include "mem/packet.hh"

namespace gem5::cachemerge
{

inline cm_kind kind_of(MemCmd command, bool is_code)
{
    if (command.isClean())
        return command.isInvalidate() ? CM_FLUSH : CM_CLEAN;
    if (command == MemCmd::InvalidateReq)
        return CM_INVALIDATE;
    if (command.isWrite())
        return CM_WRITE;
    if (command.isPrefetch())
        return is_code ? CM_PREFETCH_CODE : CM_PREFETCH;
    if (command.isRead())
        return is_code ? CM_FETCH : CM_READ;
    return CM_MARK;
}

} // namespace gem5::cachemerge

#endif
