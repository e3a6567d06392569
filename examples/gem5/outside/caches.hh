#ifndef GEM5_OUTSIDE_CACHES_HH
#define GEM5_OUTSIDE_CACHES_HH

#include <list>
#include <string>
#include <vector>

#include "layout.h"
#include "outside/library.hh"
#include "outside/wired_cache.hh"
#include "params/CacheMergeCaches.hh"
#include "sim/sim_object.hh"

namespace gem5::cachemerge
{

// Moves lines between a snapshot file and gem5's caches. CacheMerge.py describes the methods.
class Caches : public SimObject
{
  public:
    PARAMS(CacheMergeCaches);
    explicit Caches(const Params &p);

    void init() override;
    void startup() override;

    std::string spec() const;
    void load(const std::string &path);
    void save(const std::string &path) const;
    void clear();

  protected:
    // Takes charge of these first-level caches, and of all below them.
    void adopt(const std::vector<BaseCache *> &first_for_code,
               const std::vector<BaseCache *> &first_for_data);

  private:
    struct Member : layout_cache {
        explicit Member(BaseCache &cache);

        WiredCache wired;
    };

    Member *member_for(BaseCache *cache);
    std::vector<layout_cache *> members_for(const std::vector<BaseCache *> &caches);
    RequestPtr request_for(Addr line) const;
    void require_rest(const char *method) const;
    void fill(Member &member, const cm_snapshot *snapshot);

    const RequestorID requestor;
    std::list<Member> members; // a list, since they point to each other
    Config config;
    bool has_started = false;
};

} // namespace gem5::cachemerge

#endif
