#include "outside/warm_start.hh"

#include <algorithm>

#include "cpu/base.hh"
#include "mem/cache/base.hh"

namespace gem5::cachemerge
{
namespace
{

std::vector<BaseCPU *> running(std::vector<BaseCPU *> cpus)
{
    auto is_idle = [](const BaseCPU *cpu) { return cpu->switchedOut(); };
    cpus.erase(std::remove_if(cpus.begin(), cpus.end(), is_idle), cpus.end());
    std::stable_sort(cpus.begin(), cpus.end(),
                     [](const BaseCPU *a, const BaseCPU *b) { return a->cpuId() < b->cpuId(); });
    return cpus;
}

BaseCache *cache_beyond(Port &port)
{
    auto *cache = dynamic_cast<BaseCache *>(object_beyond(port));
    fatal_if(!cache, "%s leads to %s, which is no classic cache; for Ruby, see `cachemerge ruby`",
             port.name(), port.getPeer().name());
    return cache;
}

} // namespace

WarmStart::WarmStart(const Params &p) : Caches(p)
{
}

void WarmStart::init()
{
    if (params().snapshot.empty())
        return;
    std::vector<BaseCache *> icaches = params().icaches, dcaches = params().dcaches;
    if (icaches.empty() && dcaches.empty()) {
        for (BaseCPU *cpu : running(params().cpus)) {
            icaches.push_back(cache_beyond(cpu->getInstPort()));
            dcaches.push_back(cache_beyond(cpu->getDataPort()));
        }
    }
    adopt(icaches, dcaches);
}

void WarmStart::startup()
{
    if (!params().snapshot.empty())
        load(params().snapshot);
    Caches::startup();
}

} // namespace gem5::cachemerge
