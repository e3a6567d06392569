#include "outside/recorder.hh"

#include "cpu/simple/atomic.hh"
#include "outside/commands.hh"
#include "outside/replayer.hh"
#include "sim/sim_exit.hh"
#include "sim/system.hh"

namespace gem5::cachemerge
{

Recorder::CpuPort::CpuPort(Recorder &owner, uint16_t core, bool is_code)
    : ResponsePort(csprintf("%s.%s_ports[%d]", owner.name(), is_code ? "inst" : "data", core)),
      owner(owner), core(core), is_code(is_code)
{
}

Tick Recorder::CpuPort::recvAtomic(PacketPtr packet)
{
    memory::PhysicalMemory &memory = owner.params().system->getPhysMem();
    if (!memory.isMemAddr(packet->getAddr()))
        return owner.mem_side.sendAtomic(packet);
    owner.note(*packet, *this);
    memory.access(packet);
    return 0;
}

void Recorder::CpuPort::recvFunctional(PacketPtr packet)
{
    owner.mem_side.sendFunctional(packet);
}

bool Recorder::CpuPort::recvTimingReq(PacketPtr)
{
    fatal("%s takes no timing requests", name());
}

void Recorder::CpuPort::recvRespRetry()
{
    panic("%s sends no timing responses", name());
}

AddrRangeList Recorder::CpuPort::getAddrRanges() const
{
    return owner.mem_side.getAddrRanges();
}

bool Recorder::MemoryPort::recvTimingResp(PacketPtr)
{
    panic("%s sends no timing requests", name());
}

void Recorder::MemoryPort::recvReqRetry()
{
    panic("%s sends no timing requests", name());
}

Recorder::Core::Core(Recorder &owner, uint16_t number)
    : inst_port(owner, number, true), data_port(owner, number, false)
{
}

Recorder::Recorder(const Params &p) : SimObject(p), mem_side(name() + ".mem_side")
{
    fatal_if(p.port_inst_ports_connection_count != p.cpus.size() ||
                 p.port_data_ports_connection_count != p.cpus.size(),
             "%s needs one of inst_ports and one of data_ports for each of its cpus", name());
    for (BaseCPU *cpu : p.cpus) {
        fatal_if(!dynamic_cast<AtomicSimpleCPU *>(cpu), "%s records atomic processors; %s is none",
                 name(), cpu->name());
        cores.emplace_back(*this, cores.size());
    }
}

Port &Recorder::getPort(const std::string &port_name, PortID core)
{
    if (port_name == "inst_ports")
        return cores.at(core).inst_port;
    if (port_name == "data_ports")
        return cores.at(core).data_port;
    return port_name == "mem_side" ? mem_side : SimObject::getPort(port_name, core);
}

void Recorder::regProbeListeners()
{
    using Commit = std::pair<SimpleThread *, const StaticInstPtr>;
    for (uint16_t i = 0; i < cores.size(); i++)
        cores[i].commits = listen<Commit>(
            params().cpus[i]->getProbeManager(), "Commit",
            [this, i](const Commit &done) { commit(i, done.first->pcState(), *done.second); });
}

// One instruction can take several fetches, or start again after a fault. Its first is counted.
void Recorder::note(const Packet &packet, const CpuPort &port)
{
    cm_kind kind = packet.req->isUncacheable() ? CM_MARK : kind_of(packet.cmd, port.is_code);
    bool is_first = std::exchange(cores[port.core].is_between_instructions, false);
    batch.push_back(
        {packet.getAddr(), uint16_t(packet.getSize()), is_first, port.core, uint8_t(kind), 0});
    if (batch.size() == batch_size)
        flush();
}

// A branch within microcode trains a predictor too. Its target is the instruction's own address.
void Recorder::note_step(uint16_t core, const PCStateBase &pc, const StaticInst &instruction,
                         bool is_last)
{
    uint8_t flags = 0;
    if (instruction.isControl())
        flags = branch_type_of(instruction) | (pc.branching() ? CM_BRANCH_TAKEN : 0);
    // Only a call's size is used, and microcode from a ROM has none.
    uint16_t size = instruction.isCall() ? instruction.size() : 1;
    bool is_first = !std::exchange(cores[core].is_within_microcode, !is_last);
    steps.push_back({pc.instAddr(), size, is_first, core, CM_FETCH, flags});
}

void Recorder::commit(uint16_t core, const PCStateBase &pc, const StaticInst &instruction)
{
    bool is_last = !instruction.isMicroop() || instruction.isLastMicroop();
    if (branches && (is_last || instruction.isControl()))
        note_step(core, pc, instruction, is_last);
    if (!is_last)
        return;
    cores[core].is_between_instructions = true;
    if (++instructions == pause)
        exitSimLoop("the recorder paused");
}

void Recorder::flush()
{
    for (const Hierarchy &design : designs)
        require(*this, cm_warm(design.get(), batch.data(), batch.size()));
    if (trace)
        require(*this, cm_writer_write(trace.get(), batch.data(), batch.size()));
    batch.clear();
    if (branches)
        require(*this, cm_warm(branches.get(), steps.data(), steps.size()));
    steps.clear();
}

Hierarchy Recorder::cold_hierarchy(const cm_config *config)
{
    flush();
    auto hierarchy = make<Hierarchy>(*this, cm_hierarchy_new, config);
    require(*this, cm_hierarchy_place(hierarchy.get(), instructions));
    return hierarchy;
}

void Recorder::write(const Hierarchy &state, const std::string &path)
{
    flush();
    auto snapshot = make<Snapshot>(*this, cm_snapshot_take, state.get());
    require(*this, cm_snapshot_save(snapshot.get(), path.c_str()));
}

void Recorder::start(uint64_t position)
{
    flush();
    designs.clear();
    branches.reset();
    instructions = position;
}

std::string Recorder::add_design(const std::string &spec, bool keeps_journal)
{
    auto config = make<Config>(*this, cm_config_parse, spec.c_str());
    cm_config_info info = CM_INIT(cm_config_info);
    require(*this, cm_config_describe(config.get(), &info));
    fatal_if(info.cores != cores.size(), "%s has %d cores, but '%s' has %d", name(), cores.size(),
             spec, info.cores);

    designs.push_back(cold_hierarchy(config.get()));
    if (keeps_journal)
        require(*this, cm_hierarchy_keep_journal(designs.back().get(), CM_DEFAULT_JOURNAL_BUDGET));
    return cm_config_text(config.get());
}

void Recorder::save(size_t design, const std::string &path)
{
    fatal_if(design >= designs.size(), "%s has no design %d", name(), design);
    write(designs[design], path);
}

// A hierarchy needs a cache. This one serves no fetches, and so stays empty.
void Recorder::keep_branches()
{
    std::string spec = csprintf("l1d=64:1,cores=%d,keep-branches", cores.size());
    branches = cold_hierarchy(make<Config>(*this, cm_config_parse, spec.c_str()).get());
}

void Recorder::save_branches(const std::string &path)
{
    fatal_if(!branches, "%s: call keep_branches() before save_branches()", name());
    write(branches, path);
}

void Recorder::open_trace(const std::string &path)
{
    fatal_if(trace, "%s: call close_trace() before another open_trace()", name());
    flush();
    trace = make<Writer>(*this, cm_writer_open, path.c_str(), nullptr);
}

void Recorder::close_trace()
{
    fatal_if(!trace, "%s: call open_trace() before close_trace()", name());
    flush();
    require(*this, cm_writer_finish(trace.get()));
    trace.reset();
}

uint64_t Recorder::position() const
{
    return instructions;
}

void Recorder::pause_at(uint64_t position)
{
    fatal_if(position <= instructions, "%s is at instruction %d, and cannot pause at %d", name(),
             instructions, position);
    pause = position;
}

} // namespace gem5::cachemerge
