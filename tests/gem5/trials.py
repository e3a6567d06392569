"""The runs that experiments.py compares: gem5 warming itself, and starts from our snapshots.

This is imported within gem5. Each run is a process of its own.
"""

import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import m5
from gem5.cachemerge import running
from gem5.components.processors.cpu_types import CPUTypes
from gem5.components.processors.simple_core import SimpleCore
from gem5.components.processors.simple_processor import SimpleProcessor
from gem5.components.processors.switchable_processor import SwitchableProcessor
from m5.objects import CacheMergeWarmStart

sys.path.append(str(Path(__file__).resolve().parents[2] / "examples/gem5/outside"))
from sample_program import Machine

TRANSITION = re.compile(r"(L1Cache|L2Cache) +\w+ +\w+>(\w+) +\[0x([0-9a-f]+),(?!.*Stall)")


@dataclass(frozen=True)
class Outcome:
    ipc: float
    mispredictions: int


@dataclass(frozen=True)
class Reference:
    """For each sample: O3's outcome with the predictor that was warmed, and with a cold one."""

    warm: list[Outcome]
    cold_predictor: list[Outcome]
    warming_seconds: float


def ruby_design(l2: str) -> str:
    """As near as the library comes to MESI_Two_Level, with Ruby's default policy."""
    return f"l1i=32K:8:plru,l1d=32K:8:plru,l2={l2}:8:plru:inclusive"


def ruby_caches(l2: str) -> Any:
    from gem5.components.cachehierarchies.ruby import mesi_two_level_cache_hierarchy as mesi

    class Caches(mesi.MESITwoLevelCacheHierarchy):
        def incorporate_cache(self, board: Any) -> None:
            super().incorporate_cache(board)
            # Some versions index the first level from bit 64, and so use only one of its sets.
            for controller in self.ruby_system.l1_controllers:
                controller.L1Icache.start_index_bit = controller.L1Dcache.start_index_bit = 6

    return Caches("32KiB", 8, "32KiB", 8, f"{l2}iB", 8, num_l2_banks=1)


def cpu_of(board: Any) -> Any:
    return board.get_processor().get_cores()[0].get_simobject()


def measure(board: Any) -> Outcome:
    ipc = running.measure(board).ipc
    mispredicted = cpu_of(board).branchPred.resolveStat("mispredicted")
    mispredicted.prepare()
    return Outcome(ipc, int(sum(mispredicted.value)))


class WarmingProcessor(SwitchableProcessor):
    """A simple core, an O3 that shares its predictor, and an O3 that does not."""

    def __init__(self, machine: Machine, simple: CPUTypes) -> None:
        types = {"simple": simple, "warm": CPUTypes.O3, "cold": CPUTypes.O3}
        cores = {name: [SimpleCore(kind, 0, machine.isa)] for name, kind in types.items()}
        super().__init__(cores, "simple")
        self._is_atomic = simple == CPUTypes.ATOMIC
        cores["simple"][0].core.branchPred = cores["warm"][0].core.branchPred

    def incorporate_processor(self, board: Any) -> None:
        super().incorporate_processor(board)
        board.mem_mode = "atomic" if self._is_atomic else "timing"


def advance(cpu: Any, position: int) -> None:
    """Draining ends the instruction that has begun, so the stop is asked for one early."""
    while (left := position - cpu.getCurrentInstCount(0)) > 0:
        cpu.scheduleInstStop(0, left - 1, "a sample")
        running.simulate_until("a sample")
        m5.drain()


def branch_off(job: Callable[[], Outcome]) -> Outcome:
    """A child shares the offsets of the program's files, so they are put back."""
    offsets = {}
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        with suppress(OSError):
            if descriptor > 2:
                offsets[descriptor] = os.lseek(descriptor, 0, os.SEEK_CUR)
    outcome = running.run_apart(job)
    for descriptor, offset in offsets.items():
        os.lseek(descriptor, offset, os.SEEK_SET)
    return outcome


def self_warmed(machine: Machine, caches: Callable[[], Any], samples: Sequence[int]) -> Reference:
    """One run through gem5's own caches, from which O3 takes over at each sample."""

    def take_over(board: Any, name: str) -> Outcome:
        board.get_processor().switch_to_processor(name)
        return measure(board)

    def job() -> Reference:
        hierarchy = caches()
        simple = CPUTypes.TIMING if hierarchy.is_ruby() else CPUTypes.ATOMIC
        board = machine.board(WarmingProcessor(machine, simple), hierarchy)
        running.instantiate(board)
        warm, cold = [], []
        for start in samples:
            advance(cpu_of(board), start)
            if not hierarchy.is_ruby():
                warm.append(branch_off(partial(take_over, board, "warm")))
            cold.append(branch_off(partial(take_over, board, "cold")))
        return Reference(warm, cold, time.process_time())

    return running.run_apart(job)


def restored(machine: Machine, caches: Callable[[], Any], checkpoint: Path, **warm: Any) -> Outcome:
    """`warm` has the parameters of a CacheMergeWarmStart, if there is to be one."""

    def job() -> Outcome:
        board = machine.board(SimpleProcessor(CPUTypes.O3, 1, machine.isa), caches(), checkpoint)
        if warm:
            board.warm_start = CacheMergeWarmStart(**warm)
        running.instantiate(board)
        return measure(board)

    return running.run_apart(job)


def ruby_lines(machine: Machine, l2: str, checkpoint: Path, cores: int = 1) -> dict[str, set[int]]:
    """What Ruby's "L1Cache" and "L2Cache" hold after a restore, by their last transitions."""
    log = Path(m5.options.outdir, "transitions.txt")

    def job() -> None:
        processor = SimpleProcessor(CPUTypes.TIMING, cores, machine.isa)
        running.instantiate(machine.board(processor, ruby_caches(l2), checkpoint))
        m5.trace.output(log.name)
        m5.debug.flags["ProtocolTrace"].enable()
        m5.simulate(1)

    running.run_apart(job)
    with log.open() as lines:
        found = filter(None, map(TRANSITION.search, lines))
        states = {(match[1], int(match[3], 16)): match[2] for match in found}
    log.unlink()
    held: dict[str, set[int]] = {"L1Cache": set(), "L2Cache": set()}
    for (level, address), state in states.items():
        if state in {"S", "E", "M", "SS", "MT"}:
            held[level].add(address)
    return held
