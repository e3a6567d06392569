#ifndef GEM5_OUTSIDE_PROBE_HH
#define GEM5_OUTSIDE_PROBE_HH

#include <string>
#include <vector>

#include "mem/comm_monitor.hh"
#include "outside/library.hh"
#include "outside/versions.hh"
#include "params/CacheMergeProbe.hh"
#include "sim/probe/mem.hh"
#include "sim/sim_object.hh"

namespace gem5::cachemerge
{

// Warms the library's caches with the CPUs' requests. CacheMerge.py describes the methods.
class Probe : public SimObject
{
  public:
    PARAMS(CacheMergeProbe);
    explicit Probe(const Params &p);

    void start(const std::string &spec);
    void save(const std::string &path);
    void stop();

  private:
    static constexpr size_t batch_size = 4096;

    void attach(const std::vector<CommMonitor *> &monitors, bool is_code);
    void hear(const probing::PacketInfo &packet, uint16_t core, bool is_code);
    void flush();

    std::vector<Listening> listeners;
    std::vector<cm_ref> batch;
    Hierarchy hierarchy;
};

} // namespace gem5::cachemerge

#endif
