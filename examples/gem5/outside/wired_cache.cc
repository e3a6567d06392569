#include "outside/wired_cache.hh"

#include <algorithm>

#include "mem/cache/cache.hh"
#include "mem/cache/tags/base_set_assoc.hh"
#include "mem/coherent_xbar.hh"
#include "outside/policies.hh"
#include "outside/versions.hh"
#include "sim/system.hh"

namespace gem5::cachemerge
{
namespace
{

Port &only_exit_of(CoherentXBar &crossbar)
{
    const auto &params = params_of<CoherentXBarParams>(crossbar);
    fatal_if(params.port_mem_side_ports_connection_count + params.port_default_connection_count !=
                 1,
             "%s must lead to one cache or crossbar; a snapshot has no banks", crossbar.name());
    return params.port_default_connection_count ? crossbar.getPort("default")
                                                : crossbar.getPort("mem_side_ports", 0);
}

uint16_t flags_of(const CacheBlk &block)
{
    return (block.isSet(CacheBlk::DirtyBit) ? CM_LINE_DIRTY : 0) |
           (block.isSet(CacheBlk::WritableBit) ? CM_LINE_WRITABLE : 0);
}

} // namespace

// A port does not know its owner, but those of caches and crossbars are named after theirs.
SimObject *object_beyond(Port &port)
{
    std::string name = port.getPeer().name();
    return SimObject::find(name.substr(0, name.rfind('.')).c_str());
}

WiredCache::WiredCache(BaseCache &cache) : params(params_of<BaseCacheParams>(cache))
{
    fatal_if(!dynamic_cast<Cache *>(&cache), "%s must be a coherent Cache", params.name);
    fatal_if(!dynamic_cast<BaseSetAssoc *>(params.tags), "%s must have BaseSetAssoc tags",
             params.name);
    const auto &tags = params_of<BaseSetAssocParams>(*params.tags);
    fatal_if(!dynamic_cast<PlainIndexing *>(tags.indexing_policy) || tags.partitioning_manager,
             "%s must have SetAssociative indexing and no partitions", params.name);
    fatal_if(tags.size != params.size || unsigned(tags.assoc) != params.assoc,
             "%s must have the size and assoc of its cache", tags.name);
    policy = tags.replacement_policy;
    auto known = policy_options(*policy);
    fatal_if(!known,
             "%s must replace by LRURP, FIFORP, TreePLRURP or BRRIPRP; the state of another policy "
             "cannot be carried over",
             params.name);
    options = *known;
    follow(cache.getPort("mem_side"));
}

void WiredCache::follow(Port &port)
{
    SimObject *object = object_beyond(port);
    next_cache = dynamic_cast<BaseCache *>(object);
    if (next_cache)
        return;

    auto *crossbar = dynamic_cast<CoherentXBar *>(object);
    fatal_if(!crossbar,
             "%s leads to %s; only caches and coherent crossbars may stand between a cache and "
             "the point of coherency",
             port.name(), port.getPeer().name());
    const auto &crossbar_params = params_of<CoherentXBarParams>(*crossbar);
    if (crossbar_params.snoop_filter)
        crossings.push_back(
            {crossbar_params.snoop_filter, &dynamic_cast<ResponsePort &>(port.getPeer())});
    if (!crossbar_params.point_of_coherency)
        follow(only_exit_of(*crossbar));
}

void WiredCache::insert(const cm_way &line, unsigned rank, const RequestPtr &request)
{
    auto *block = static_cast<CacheBlk *>(params.tags->findBlockBySetAndWay(line.set, line.way));
    Packet read(request, MemCmd::ReadReq);
    params.tags->insertBlock(&read, block);
    read.dataStatic(block->data);
    params.system->getPhysMem().functionalAccess(&read);

    block->setCoherenceBits(CacheBlk::ReadableBit);
    if (line.flags & CM_LINE_WRITABLE)
        block->setCoherenceBits(CacheBlk::WritableBit);
    if (line.flags & CM_LINE_DIRTY)
        block->setCoherenceBits(CacheBlk::DirtyBit);
    block->setWhenReady(curTick());
    restore_state(*policy, *block, line, rank);
}

void WiredCache::announce(const RequestPtr &request)
{
    for (const Crossing &crossing : crossings) {
        Packet fill(request, MemCmd::ReadSharedReq);
        crossing.filter->lookupRequest(&fill, *crossing.entrance);
        crossing.filter->finishRequest(false, fill.getAddr(), false);
        fill.makeResponse();
        crossing.filter->updateResponse(&fill, *crossing.entrance);
    }
}

void WiredCache::retract(const RequestPtr &request)
{
    Packet invalidation(request, MemCmd::InvalidateReq);
    for (const Crossing &crossing : crossings)
        crossing.filter->lookupSnoop(&invalidation);
}

bool WiredCache::is_ranked() const
{
    return ranks_lines(*policy);
}

std::vector<cm_line> WiredCache::lines(uint16_t core) const
{
    std::vector<cm_line> result;
    uint32_t sets = params.size / params.system->cacheLineSize() / params.assoc;
    for (uint32_t set = 0; set < sets; set++) {
        ReplacementCandidates left;
        for (unsigned way = 0; way < params.assoc; way++)
            left.push_back(params.tags->findBlockBySetAndWay(set, way));
        while (!left.empty()) {
            auto *oldest = static_cast<CacheBlk *>(is_ranked() ? policy->getVictim(left) : left[0]);
            left.erase(std::find(left.begin(), left.end(), oldest));
            if (!oldest->isValid())
                continue;
            fatal_if(oldest->isSecure(), "%s holds a secure line; a snapshot has one address space",
                     params.name);
            cm_line &line = result.emplace_back();
            line.address = params.tags->regenerateBlkAddr(oldest);
            line.core = core;
            line.flags = flags_of(*oldest);
        }
    }
    return result;
}

} // namespace gem5::cachemerge
