"""The fast pass: gem5's checkpoints, and the warm state of several designs beside each."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import m5
from gem5.components.cachehierarchies.classic.no_cache import NoCache
from gem5.isas import ISA
from m5.objects import CacheMergeRecorder

from .running import instantiate, simulate_until

MANIFEST_COLUMNS = "start", "design", "config", "checkpoint", "snapshot", "branches"


class RecordingHierarchy(NoCache):
    """Takes the place of the caches on a board with atomic cores."""

    def incorporate_cache(self, board: Any) -> None:
        if board.has_coherent_io():
            self._setup_coherent_io_bridge(board)
        cores = board.get_processor().get_cores()
        bus = self.membus
        self.recorder = CacheMergeRecorder(
            cpus=[core.get_simobject() for core in cores], mem_side=bus.cpu_side_ports
        )
        for core in cores:
            core.connect_icache(self.recorder.inst_ports)
            core.connect_dcache(self.recorder.data_ports)
            core.connect_walker_ports(bus.cpu_side_ports, bus.cpu_side_ports)
            if board.get_processor().get_isa() == ISA.X86:
                core.connect_interrupt(bus.mem_side_ports, bus.cpu_side_ports)
            else:
                core.connect_interrupt()
        board.connect_system_port(bus.cpu_side_ports)
        for _, port in board.get_memory().get_mem_ports():
            bus.mem_side_ports = port


def start_recording(board: Any, position: int = 0) -> Any:
    """Instantiates a board that has run `position` instructions, and gives its recorder."""
    if not isinstance(board.get_cache_hierarchy(), RecordingHierarchy):
        raise TypeError("the board's cache_hierarchy must be a RecordingHierarchy")
    instantiate(board)
    recorder = board.get_cache_hierarchy().recorder
    recorder.start(position)
    return recorder


def run_to(recorder: Any, position: int) -> None:
    """Stops between instructions. Several cores may each run a few more to get there."""
    if position > recorder.position():
        recorder.pause_at(position)
        simulate_until("the recorder paused")
        m5.drain()


def checkpoint_of(folder: str | Path, start: int) -> Path:
    return Path(folder) / f"cpt.{start}"


def snapshot_of(folder: str | Path, start: int, design: int) -> Path:
    return Path(folder) / f"cpt.{start}.design{design}.cms"


def branches_of(folder: str | Path, start: int) -> Path:
    return Path(folder) / f"cpt.{start}.branches.cms"


def write_checkpoints(
    board: Any, starts: Iterable[int], designs: Sequence[str], folder: str | Path
) -> None:
    """Runs the program once, and saves a checkpoint, its branches and each design at each start."""
    starts = sorted(set(starts))
    if not starts or starts[0] <= 0:
        raise ValueError("give one start or more, each above 0")
    manifest = Path(folder, "manifest.csv")
    manifest.parent.mkdir(parents=True, exist_ok=True)
    manifest.unlink(missing_ok=True)

    recorder = start_recording(board)
    recorder.keep_branches()
    configs = [recorder.add_design(spec, False) for spec in designs]
    rows = []
    for start in starts:
        run_to(recorder, start)
        checkpoint, branches = checkpoint_of(folder, start), branches_of(folder, start)
        m5.checkpoint(str(checkpoint))
        recorder.save_branches(str(branches))
        for design, config in enumerate(configs):
            snapshot = snapshot_of(folder, start, design)
            recorder.save(design, str(snapshot))
            rows.append((start, design, config, checkpoint.name, snapshot.name, branches.name))

    unfinished = manifest.with_suffix(".part")
    with unfinished.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([MANIFEST_COLUMNS, *rows])
    unfinished.replace(manifest)
