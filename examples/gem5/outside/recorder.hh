#ifndef GEM5_OUTSIDE_RECORDER_HH
#define GEM5_OUTSIDE_RECORDER_HH

#include <deque>
#include <string>
#include <vector>

#include "cpu/static_inst_fwd.hh"
#include "mem/port.hh"
#include "outside/library.hh"
#include "outside/versions.hh"
#include "params/CacheMergeRecorder.hh"
#include "sim/sim_object.hh"

namespace gem5::cachemerge
{

// Answers atomic processors straight from memory, with no crossbar or controller on the way, and
// gives their references to the library. CacheMergeCpu.py describes the methods.
class Recorder : public SimObject
{
  public:
    PARAMS(CacheMergeRecorder);
    explicit Recorder(const Params &p);

    Port &getPort(const std::string &port_name, PortID core) override;
    void regProbeListeners() override;

    void start(uint64_t position);
    std::string add_design(const std::string &spec, bool keeps_journal);
    void save(size_t design, const std::string &path);
    void keep_branches();
    void save_branches(const std::string &path);
    void open_trace(const std::string &path);
    void close_trace();
    uint64_t position() const;
    void pause_at(uint64_t position);

  private:
    struct CpuPort : ResponsePort {
        CpuPort(Recorder &owner, uint16_t core, bool is_code);
        Tick recvAtomic(PacketPtr packet) override;
        void recvFunctional(PacketPtr packet) override;
        bool recvTimingReq(PacketPtr) override;
        void recvRespRetry() override;
        AddrRangeList getAddrRanges() const override;

        Recorder &owner;
        const uint16_t core;
        const bool is_code;
    };

    struct MemoryPort : RequestPort {
        using RequestPort::RequestPort;
        bool recvTimingResp(PacketPtr) override;
        void recvReqRetry() override;
    };

    struct Core {
        Core(Recorder &owner, uint16_t number);

        CpuPort inst_port, data_port;
        Listening commits;
        bool is_between_instructions = true;
        bool is_within_microcode = false; // after a branch among its micro-operations
    };

    static constexpr size_t batch_size = 4096;

    void note(const Packet &packet, const CpuPort &port);
    void note_step(uint16_t core, const PCStateBase &pc, const StaticInst &instruction,
                   bool is_last);
    void commit(uint16_t core, const PCStateBase &pc, const StaticInst &instruction);
    Hierarchy cold_hierarchy(const cm_config *config);
    void write(const Hierarchy &state, const std::string &path);
    void flush();

    std::deque<Core> cores;
    MemoryPort mem_side;
    std::vector<cm_ref> batch;
    std::vector<Hierarchy> designs;
    std::vector<cm_ref> steps; // instructions, by their virtual addresses
    Hierarchy branches;
    Writer trace;
    uint64_t instructions = 0;
    uint64_t pause = 0;
};

} // namespace gem5::cachemerge

#endif
