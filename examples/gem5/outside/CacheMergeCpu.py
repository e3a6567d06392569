"""The SimObjects that join gem5's processors to libcachemerge. README.md describes each."""

from m5.objects.CacheMerge import CacheMergeCaches
from m5.params import Param, RequestPort, VectorParam, VectorResponsePort
from m5.proxy import Parent
from m5.SimObject import SimObject, cxxMethod


class CacheMergeWarmStart(CacheMergeCaches):
    """Loads the caches and trains the predictors of the processors, as the simulation starts."""

    type = "CacheMergeWarmStart"
    cxx_header = "outside/warm_start.hh"
    cxx_class = "gem5::cachemerge::WarmStart"

    cpus = VectorParam.BaseCPU(Parent.all, "The processors")
    predictors = VectorParam.BranchPredictor(Parent.all, "Each is a child of its processor")
    snapshot = Param.String("", "The state of the caches, if they are to be loaded")
    branches = Param.String("", "A snapshot with a stream of branches, if one is to be replayed")
    branch_warmup = Param.UInt64(100_000_000, "Only so many of its last instructions are replayed")


class CacheMergeRecorder(SimObject):
    """Stands in for the caches of atomic processors, and warms the library's in their place."""

    type = "CacheMergeRecorder"
    cxx_header = "outside/recorder.hh"
    cxx_class = "gem5::cachemerge::Recorder"

    system = Param.System(Parent.any, "The system whose memory answers the processors")
    cpus = VectorParam.BaseCPU("Each core's atomic processor")
    inst_ports = VectorResponsePort("Each core's fetches")
    data_ports = VectorResponsePort("Each core's other references")
    mem_side = RequestPort("Takes what is not for memory")

    @cxxMethod
    def start(self, position: int) -> None:
        """Drops all that it kept, and says how many instructions the program has run so far."""

    @cxxMethod
    def add_design(self, spec: str, keeps_journal: bool) -> str:
        """Warms cold caches of this specification from now on. Gives its canonical form."""

    @cxxMethod
    def save(self, design: int, path: str) -> None:
        """Writes the state of a design, counted from 0, to a snapshot file. Warming goes on."""

    @cxxMethod
    def keep_branches(self) -> None:
        """Keeps the stream of branches from now on, with their virtual addresses."""

    @cxxMethod
    def save_branches(self, path: str) -> None:
        """Writes that stream so far to a snapshot file."""

    @cxxMethod
    def open_trace(self, path: str) -> None:
        """Writes the references from now on to a trace too."""

    @cxxMethod
    def close_trace(self) -> None:
        """Ends that trace."""

    @cxxMethod
    def position(self) -> int:
        """The instructions that all cores have run."""

    @cxxMethod
    def pause_at(self, position: int) -> None:
        """Has m5.simulate() return at that position."""
