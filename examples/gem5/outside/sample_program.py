"""A gem5 configuration that measures samples of a program on O3, each from a warm start.

The machine is that of the cache-merging paper, with each of several sizes of L2.
"""

import argparse
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gem5.cachemerge import recording, running
from gem5.components.boards.simple_board import SimpleBoard
from gem5.components.cachehierarchies.classic.private_l1_shared_l2_cache_hierarchy import (
    PrivateL1SharedL2CacheHierarchy,
)
from gem5.components.memory.simple import SingleChannelSimpleMemory
from gem5.components.processors.cpu_types import CPUTypes
from gem5.components.processors.simple_processor import SimpleProcessor
from gem5.isas import ISA
from gem5.resources.resource import BinaryResource
from m5.objects import CacheMergeWarmStart
from m5.params import NULL


def design_of(l2: str) -> str:
    return f"l1i=32K:8,l1d=32K:8,l2={l2}:8,protocol=gem5"


class PaperCaches(PrivateL1SharedL2CacheHierarchy):
    def __init__(self, l2: str) -> None:
        super().__init__(l1d_size="32KiB", l1i_size="32KiB", l2_size=f"{l2}iB", l2_assoc=8)

    def incorporate_cache(self, board: Any) -> None:
        super().incorporate_cache(board)
        for cache in *self.l1icaches, *self.l1dcaches, self.l2cache:
            cache.tag_latency = cache.data_latency = 6 if cache is self.l2cache else 4
            cache.prefetcher = NULL
        for cache in self.l1icaches:
            cache.is_read_only = True


@dataclass
class Machine:
    command: list[str]
    isa: ISA = ISA.X86
    memory: str = "512MiB"
    environment: list[str] | None = None

    def board(self, processor: Any, caches: Any, checkpoint: Path | None = None) -> SimpleBoard:
        memory = SingleChannelSimpleMemory("30ns", "0ns", "12.8GiB/s", self.memory)
        board = SimpleBoard("2.5GHz", processor, memory, caches)
        board.set_se_binary_workload(
            BinaryResource(self.command[0]),
            arguments=self.command[1:],
            env_list=self.environment,
            stdout_file=Path("program.out"),
            checkpoint=checkpoint,
        )
        # gem5's default is the folder in which it started.
        processor.get_cores()[0].get_simobject().workload[0].cwd = Path.cwd()
        return board

    def fast_board(self, checkpoint: Path | None = None) -> SimpleBoard:
        processor = SimpleProcessor(CPUTypes.ATOMIC, 1, self.isa)
        return self.board(processor, recording.RecordingHierarchy(), checkpoint)

    def detailed_board(self, l2: str, checkpoint: Path | None) -> SimpleBoard:
        return self.board(SimpleProcessor(CPUTypes.O3, 1, self.isa), PaperCaches(l2), checkpoint)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("command", nargs="+", help="the program's path and its arguments, after --")
    add("--samples", type=int, nargs="+", required=True, help="the first instruction of each")
    add("--l2", nargs="+", default=["128K", "2M", "8M"], help="the size of each design's L2")
    add("--folder", type=Path, required=True, help="where checkpoints and snapshots go")
    add("--isa", type=ISA, default=ISA.X86, help="x86, riscv or arm")
    add("--memory", default="512MiB")
    add("--adaptive", type=int, metavar="LIMIT", help="warm adaptively, for at most so long")
    return parser.parse_args()


def sample_fully_warm(machine: Machine, options: argparse.Namespace) -> None:
    def record() -> None:
        designs = [design_of(l2) for l2 in options.l2]
        recording.write_checkpoints(machine.fast_board(), options.samples, designs, options.folder)

    def measure(start: int, design: int) -> running.Measure:
        checkpoint = recording.checkpoint_of(options.folder, start)
        board = machine.detailed_board(options.l2[design], checkpoint)
        board.warm_start = CacheMergeWarmStart(
            snapshot=recording.snapshot_of(options.folder, start, design),
            branches=recording.branches_of(options.folder, start),
        )
        running.instantiate(board)
        return running.measure(board)

    running.run_apart(record)
    for start in options.samples:
        for design, l2 in enumerate(options.l2):
            ipc = running.run_apart(partial(measure, start, design)).ipc
            print(f"sample {start}, l2 {l2}: IPC {ipc:.4f}")


def sample_adaptively(machine: Machine, options: argparse.Namespace) -> None:
    from gem5.cachemerge import adaptive  # only this needs the package cachemerge

    starts = adaptive.window_starts(options.samples, max_warmup=options.adaptive)
    running.run_apart(
        lambda: recording.write_checkpoints(machine.fast_board(), starts, [], options.folder)
    )
    for start in options.samples:
        for l2 in options.l2:
            warming = adaptive.AdaptiveWarming(
                machine.fast_board,
                partial(machine.detailed_board, l2),
                design_of(l2),
                options.folder,
            )
            step = warming.search(start, max_warmup=options.adaptive).step
            print(
                f"sample {start}, l2 {l2}: IPC {step.pessimistic:.4f} to {step.optimistic:.4f}, "
                f"after a warm-up of {step.warmup} ({step.stop})"
            )


def main() -> None:
    options = parse_options()
    machine = Machine(options.command, options.isa, options.memory)
    (sample_adaptively if options.adaptive else sample_fully_warm)(machine, options)


if __name__ == "__m5_main__":
    main()
