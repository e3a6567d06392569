#include "outside/probe.hh"

#include <algorithm>

#include "outside/commands.hh"

namespace gem5::cachemerge
{

Probe::Probe(const Params &p) : SimObject(p)
{
}

void Probe::start(const std::string &spec)
{
    auto config = make<Config>(*this, cm_config_parse, spec.c_str());
    cm_config_info info = CM_INIT(cm_config_info);
    require(*this, cm_config_describe(config.get(), &info));
    size_t cores = std::max(params().inst_monitors.size(), params().data_monitors.size());
    fatal_if(cores != info.cores, "%s has monitors for %d cores, but '%s' has %d", name(), cores,
             spec, info.cores);

    stop();
    hierarchy = make<Hierarchy>(*this, cm_hierarchy_new, config.get());
    attach(params().inst_monitors, true);
    attach(params().data_monitors, false);
}

void Probe::attach(const std::vector<CommMonitor *> &monitors, bool is_code)
{
    for (uint16_t core = 0; core < monitors.size(); core++) {
        listeners.push_back(
            listen<probing::PacketInfo>(monitors[core]->getProbeManager(), "PktRequest",
                                        [this, core, is_code](const probing::PacketInfo &packet) {
                                            hear(packet, core, is_code);
                                        }));
    }
}

void Probe::hear(const probing::PacketInfo &packet, uint16_t core, bool is_code)
{
    if (packet.flags & Request::UNCACHEABLE)
        return;
    cm_kind kind = kind_of(packet.cmd, is_code);
    batch.push_back({packet.addr, uint16_t(packet.size), kind == CM_FETCH, core, uint8_t(kind), 0});
    if (batch.size() == batch_size)
        flush();
}

void Probe::flush()
{
    require(*this, cm_warm(hierarchy.get(), batch.data(), batch.size()));
    batch.clear();
}

void Probe::save(const std::string &path)
{
    fatal_if(!hierarchy, "%s: call start() before save()", name());
    flush();
    auto snapshot = make<Snapshot>(*this, cm_snapshot_take, hierarchy.get());
    require(*this, cm_snapshot_save(snapshot.get(), path.c_str()));
}

void Probe::stop()
{
    listeners.clear();
    batch.clear();
    hierarchy.reset();
}

} // namespace gem5::cachemerge
