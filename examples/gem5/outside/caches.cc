#include "outside/caches.hh"

#include <functional>

#include "mem/cache/base.hh"
#include "sim/root.hh"
#include "sim/system.hh"

namespace gem5::cachemerge
{
namespace
{

// Visits a page walker's cache too. The tree of statistics is gem5's only public list of objects.
void for_each_cache(const System *system, const std::function<void(SimObject &)> &visit,
                    statistics::Group &group = *Root::root())
{
    auto *cache = dynamic_cast<BaseCache *>(&group);
    if (cache && cache->system == system)
        visit(*cache);
    for (const auto &[name, child] : group.getStatGroups())
        for_each_cache(system, visit, *child);
}

// A line in any cache could be newer than memory, or break the write permission of a loaded line.
void require_empty(const SimObject &cache)
{
    BaseTags *tags = params_of<BaseCacheParams>(cache).tags;
    fatal_if(tags->anyBlk([](CacheBlk &block) { return block.isValid(); }),
             "%s is not empty; call clear() before load()", cache.name());
}

} // namespace

Caches::Member::Member(BaseCache &cache) : layout_cache(), wired(cache)
{
    path = wired.params.name.c_str();
    size = wired.params.size;
    ways = wired.params.assoc;
    policy = wired.options.c_str();
    is_exclusive = wired.params.clusivity == enums::mostly_excl;
    writes_back_clean = wired.params.writeback_clean;
}

Caches::Caches(const Params &p) : SimObject(p), requestor(p.system->getRequestorId(this))
{
}

Caches::Member *Caches::member_for(BaseCache *cache)
{
    if (!cache)
        return nullptr;
    for (Member &member : members)
        if (member.path == cache->name())
            return &member;
    Member &member = members.emplace_back(*cache);
    member.below = member_for(member.wired.below());
    return &member;
}

std::vector<layout_cache *> Caches::members_for(const std::vector<BaseCache *> &caches)
{
    std::vector<layout_cache *> result;
    for (BaseCache *cache : caches)
        result.push_back(member_for(cache));
    return result;
}

void Caches::init()
{
    adopt(params().icaches, params().dcaches);
}

void Caches::adopt(const std::vector<BaseCache *> &first_for_code,
                   const std::vector<BaseCache *> &first_for_data)
{
    auto icaches = members_for(first_for_code), dcaches = members_for(first_for_data);
    layout wiring = {icaches.data(), icaches.size(), dcaches.data(), dcaches.size(),
                     unsigned(params().system->cacheLineSize())};
    char text[LAYOUT_TEXT_SIZE];
    if (!layout_describe(&wiring, text))
        fatal("%s: %s", name(), text);
    config = make<Config>(*this, cm_config_parse, text);

    for (const Member &member : members) {
        bool is_icache = member.role == std::string("l1i");
        fatal_if(member.wired.params.is_read_only && !is_icache,
                 "%s is read-only, but stands as %s", member.path, member.role);
        warn_if(!member.wired.params.is_read_only && is_icache,
                "%s is not read-only, unlike libcachemerge's l1i; a snapshot can differ in a few "
                "lines from what gem5 would have warmed",
                member.path);
    }
}

void Caches::startup()
{
    has_started = true;
}

std::string Caches::spec() const
{
    return cm_config_text(config.get());
}

RequestPtr Caches::request_for(Addr line) const
{
    return std::make_shared<Request>(line, params().system->cacheLineSize(), 0, requestor);
}

// In timing mode a line may be on its way between caches, where no call here would see it.
void Caches::require_rest(const char *method) const
{
    fatal_if(has_started && params().system->isTimingMode() && drainState() != DrainState::Drained,
             "%s: in timing mode, call m5.drain() before %s()", name(), method);
}

void Caches::fill(Member &member, const cm_snapshot *snapshot)
{
    cm_way *first;
    size_t count;
    require(*this, cm_snapshot_ways(snapshot, member.role, member.core, &first, &count));
    Ways lines(first);

    System &system = *params().system;
    for (size_t i = 0, rank = 0; i < count; i++) {
        rank = i > 0 && lines[i].set == lines[i - 1].set ? rank + 1 : 0;
        if (lines[i].flags & CM_LINE_INVALIDATED)
            continue;
        fatal_if(!system.isMemAddr(lines[i].address),
                 "%s: the snapshot's %s holds %#x, where there is no memory; warm with physical "
                 "addresses",
                 name(), member.role, lines[i].address);
        RequestPtr request = request_for(lines[i].address);
        member.wired.insert(lines[i], rank, request);
        for (layout_cache *level = &member; level; level = level->below)
            static_cast<Member *>(level)->wired.announce(request);
    }
}

void Caches::load(const std::string &path)
{
    auto snapshot = make<Snapshot>(*this, cm_snapshot_load, path.c_str());
    if (cm_config_match(cm_snapshot_config(snapshot.get()), config.get()) != CM_OK)
        fatal("%s: %s is a snapshot of other caches: %s; these are '%s'", name(), path,
              cm_last_error(), spec());
    fatal_if(params().system->bypassCaches(),
             "%s: stores bypass the caches in this memory mode, and would leave loaded lines "
             "stale; change the mode before loading",
             name());
    require_rest("load");
    for_each_cache(params().system, require_empty);
    for (Member &member : members)
        fill(member, snapshot.get());
}

void Caches::save(const std::string &path) const
{
    require_rest("save");
    auto builder = make<Builder>(*this, cm_builder_new, config.get());
    for (const Member &member : members) {
        fatal_if(!member.wired.is_ranked(), "%s: save() needs LRURP or FIFORP in %s", name(),
                 member.path);
        std::vector<cm_line> lines = member.wired.lines(member.core);
        require(*this, cm_builder_add(builder.get(), member.role, lines.data(), lines.size()));
    }
    auto snapshot = make<Snapshot>(*this, cm_builder_snapshot, builder.get());
    require(*this, cm_snapshot_save(snapshot.get(), path.c_str()));
}

// m5.memInvalidate() alone would leave the lines in the snoop filters, which would then stop clean
// victims on their way down, and overflow after some loads.
void Caches::clear()
{
    require_rest("clear");
    for (Member &member : members)
        for (const cm_line &line : member.wired.lines(member.core))
            for (layout_cache *level = &member; level; level = level->below)
                static_cast<Member *>(level)->wired.retract(request_for(line.address));
    for_each_cache(params().system, &SimObject::memWriteback);
    for_each_cache(params().system, &SimObject::memInvalidate);
}

} // namespace gem5::cachemerge
