#include "outside/warm_start.hh"

#include <algorithm>

#include "cpu/base.hh"
#include "cpu/thread_context.hh"
#include "mem/cache/base.hh"
#include "outside/replayer.hh"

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

// Also those of a processor that is switched out, and will take over from this one.
std::vector<Replayer> replayers_for(BaseCPU &core, const CacheMergeWarmStartParams &params)
{
    fatal_if(core.numThreads != 1, "%s has several threads; a stream has one for each core",
             core.name());
    std::vector<Replayer> replayers;
    for (const BaseCPU *cpu : params.cpus)
        for (branch_prediction::BPredUnit *predictor : params.predictors)
            if (cpu->cpuId() == core.cpuId() && predictor->name().rfind(cpu->name() + ".", 0) == 0)
                replayers.emplace_back(*predictor, core.getContext(0)->pcState());
    fatal_if(replayers.empty(), "%s has no branch predictor to train", core.name());
    return replayers;
}

struct Replay {
    std::vector<std::vector<Replayer>> of_core;
    uint64_t first_position;
};

cm_status hear(void *context, const cm_branch *branches, size_t count)
{
    auto &replay = *static_cast<Replay *>(context);
    for (const cm_branch *branch = branches; branch < branches + count; branch++)
        if (branch->position >= replay.first_position)
            for (Replayer &replayer : replay.of_core[branch->core])
                replayer.replay(*branch);
    return CM_OK;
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
    if (!params().branches.empty())
        replay_branches();
    Caches::startup();
}

void WarmStart::replay_branches()
{
    auto stream = make<Snapshot>(*this, cm_snapshot_load, params().branches.c_str());
    cm_config_info info = CM_INIT(cm_config_info);
    cm_window window = CM_INIT(cm_window);
    require(*this, cm_config_describe(cm_snapshot_config(stream.get()), &info));
    require(*this, cm_snapshot_window(stream.get(), &window));

    Replay replay = {{}, window.end - std::min(window.end, params().branch_warmup)};
    for (BaseCPU *core : running(params().cpus))
        replay.of_core.push_back(replayers_for(*core, params()));
    fatal_if(replay.of_core.size() != info.cores, "%s: %s has %d cores, but %d are running", name(),
             params().branches, info.cores, replay.of_core.size());
    if (cm_snapshot_play_branches(stream.get(), hear, &replay) != CM_OK)
        fatal("%s: %s: %s", name(), params().branches, cm_last_error());
}

} // namespace gem5::cachemerge
