"""A gem5 configuration that compares warm starts of O3 with gem5's own warming, on real programs.

gem5's Python must be able to import cachemerge. Times are processor seconds.
"""

import argparse
import json
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import cachemerge as cm
import m5
import trials
from gem5.cachemerge import adaptive, recording, running
from sample_program import Machine, PaperCaches, design_of

sys.path.append(str(Path(__file__).resolve().parents[1] / "workloads"))
import record_workload

SIZES = ["128K", "2M", "8M"]
RUBY_SIZE = "2M"
DESIGNS = [*map(design_of, SIZES), trials.ruby_design(RUBY_SIZE)]
MERGINGS = ["none", "state", "exact"]


def seconds() -> float:
    """Of this process, and of the children that have ended."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    began = seconds()
    return job(), seconds() - began


@dataclass
class ReusedWarming(adaptive.AdaptiveWarming):
    """Does each run of gem5 once for all the kinds of merging, and charges each its time."""

    done: dict[Any, tuple[Any, float]] = field(default_factory=dict)
    charged: dict[str, float] = field(default_factory=dict)

    def once(self, what: str, key: Any, job: Callable[[], Any]) -> Any:
        if (what, key) not in self.done:
            self.done[what, key] = timed(job)
        result, spent = self.done[what, key]
        self.charged[what] = self.charged.get(what, 0) + spent
        return result

    def warm(self, start: int, end: int) -> cm.Snapshot:
        return self.once("warming", (start, end), partial(super().warm, start, end))

    def references(self, sample: int) -> Any:
        return self.once("samples", sample, partial(super().references, sample))

    def ipc(self, sample: int, state: cm.Snapshot) -> float:
        lines = tuple(state.lines(name).tobytes() for name in state.config.caches)
        return self.once("samples", (sample, lines), partial(super().ipc, sample, state))


@dataclass
class Program:
    """Keeps each result in `folder`, so that an experiment that was stopped can go on."""

    name: str
    folder: Path
    options: argparse.Namespace

    def __post_init__(self) -> None:
        workload = record_workload.WORKLOADS[self.name]
        if not self.folder.exists():
            shutil.copytree(Path(record_workload.__file__).with_name("programs"), self.folder)
            (self.folder / "input").write_text("".join(workload.input or ()))
        program, *arguments = workload.command.split()
        command = [record_workload.find_program(program, workload.package), *arguments]
        environment = [f"{key}={value}" for key, value in record_workload.ENVIRONMENT.items()]
        self.machine = Machine(command, memory=self.options.memory, environment=environment)
        self.samples = [self.options.spacing * (number + 2) for number in range(5)]

    def result(self, job: Callable[..., Any], *arguments: str) -> Any:
        path = self.folder / f"{'-'.join([job.__name__, *arguments])}.json"
        if not path.exists():
            os.chdir(self.folder)
            m5.options.outdir = str(self.folder)
            m5.core.setOutputDir(str(self.folder))
            path.write_text(json.dumps(job(self, *arguments), default=asdict))
        return json.loads(path.read_text())

    def write_checkpoints(self, starts: Iterable[int], designs: list[str], folder: Path) -> None:
        running.run_apart(
            lambda: recording.write_checkpoints(self.machine.fast_board(), starts, designs, folder)
        )

    def checkpoint(self, start: int) -> Path:
        self.result(fast_pass)
        return recording.checkpoint_of(self.folder, start)

    def snapshot(self, start: int, design: str) -> Path:
        return recording.snapshot_of(self.folder, start, DESIGNS.index(design))


def fast_pass(program: Program) -> float:
    return timed(lambda: program.write_checkpoints(program.samples, DESIGNS, program.folder))[1]


def reference(program: Program, size: str) -> trials.Reference:
    return trials.self_warmed(program.machine, partial(PaperCaches, size), program.samples)


def classic(program: Program, size: str) -> dict[str, list[trials.Outcome]]:
    def run(start: int, **warm: Path) -> trials.Outcome:
        caches = partial(PaperCaches, size)
        return trials.restored(program.machine, caches, program.checkpoint(start), **warm)

    def run_warm(start: int) -> trials.Outcome:
        branches = recording.branches_of(program.folder, start)
        return run(start, snapshot=program.snapshot(start, design_of(size)), branches=branches)

    return {"warm": [*map(run_warm, program.samples)], "cold": [*map(run, program.samples)]}


def ruby_reference(program: Program) -> trials.Reference:
    caches = partial(trials.ruby_caches, RUBY_SIZE)
    return trials.self_warmed(program.machine, caches, program.samples)


def ruby(program: Program) -> dict[str, list[Any]]:
    caches = partial(trials.ruby_caches, RUBY_SIZE)
    found: dict[str, list[Any]] = {"warm": [], "cold": [], "L1Cache": [], "L2Cache": []}
    for start in program.samples:
        old, new = program.checkpoint(start), program.folder / f"ruby.{start}"
        state = cm.Snapshot.load(program.snapshot(start, DESIGNS[-1]))
        shutil.rmtree(new, ignore_errors=True)
        cm.export_ruby(state, old, new)
        found["warm"].append(trials.restored(program.machine, caches, new))
        found["cold"].append(trials.restored(program.machine, caches, old))
        held = trials.ruby_lines(program.machine, RUBY_SIZE, new)
        for level, names in {"L1Cache": ["l1i", "l1d"], "L2Cache": ["l2"]}.items():
            ours = {line for name in names for line in state.lines(name)["address"].tolist()}
            found[level].append([len(ours & held[level]), len(ours)])
    return found


def window_checkpoints(program: Program) -> None:
    starts = adaptive.window_starts(program.samples, max_warmup=program.options.max_warmup)
    program.write_checkpoints(starts, [], program.folder / "windows")


def searches(program: Program, size: str) -> dict[str, list[dict[str, float]]]:
    program.result(window_checkpoints)
    detailed_board = partial(program.machine.detailed_board, size)
    warming = ReusedWarming(
        program.machine.fast_board, detailed_board, design_of(size), program.folder / "windows"
    )
    found: dict[str, list[dict[str, float]]] = {merging: [] for merging in MERGINGS}
    for start in program.samples:
        for merging in MERGINGS:
            warming.charged, began = {}, time.process_time()
            search = warming.search(start, merging=merging, max_warmup=program.options.max_warmup)
            own = {"own": time.process_time() - began}
            found[merging].append(asdict(search.step) | warming.charged | own)
    return found


def print_table(heading: str, rows: Iterable[Sequence[object]]) -> None:
    lines = [heading.split(", "), ["---"] * len(heading.split(", ")), *rows]
    print("", *(f"| {' | '.join(map(str, cells))} |" for cells in lines), sep="\n", flush=True)


def errors(ours: list[Any], theirs: list[Any], key: str) -> str:
    """The mean and the largest over the samples."""
    each = [abs(a[key] - b[key]) / max(b[key], 1e-9) for a, b in zip(ours, theirs, strict=True)]
    return f"{mean(each):.2%} ({max(each):.2%})"


def compare_classic(programs: list[Program]) -> None:
    def row(program: Program, size: str) -> list[object]:
        theirs, ours = program.result(reference, size)["warm"], program.result(classic, size)
        keys = "ipc", "mispredictions"
        cells = [errors(ours[start], theirs, key) for key in keys for start in ("warm", "cold")]
        return [program.name, size, *cells]

    heading = "Program, L2, IPC: warm, cold, Mispredictions: warm, cold"
    print_table(heading, [row(program, size) for program in programs for size in SIZES])


def compare_ruby(programs: list[Program]) -> None:
    def row(program: Program) -> list[object]:
        theirs, ours = program.result(ruby_reference)["cold_predictor"], program.result(ruby)
        shares = [
            sum(held for held, _ in ours[level]) / sum(count for _, count in ours[level])
            for level in ("L1Cache", "L2Cache")
        ]
        cells = [errors(ours[start], theirs, "ipc") for start in ("warm", "cold")]
        return [program.name, *cells, *(f"{share:.1%}" for share in shares)]

    print_table("Program, IPC: warm, cold, Lines that arrive: L1, L2", map(row, programs))


def compare_merging(programs: list[Program]) -> None:
    def steps(size: str, merging: str) -> list[dict[str, Any]]:
        return [step for program in programs for step in program.result(searches, size)[merging]]

    def total(size: str, merging: str, *keys: str) -> float:
        return float(sum(step[key] for step in steps(size, merging) for key in keys))

    def row(size: str, merging: str) -> list[object]:
        full = [o for p in programs for o in p.result(reference, size)["cold_predictor"]]
        ipcs = {
            name: [{"ipc": step["pessimistic"]} for step in steps(size, name)] for name in MERGINGS
        }
        gains = [
            f"{total(size, 'none', *keys) / total(size, merging, *keys):.2f}"
            for keys in (["warmed"], ["warming"], ["warming", "samples", "own"])
        ]
        return [
            size,
            merging,
            errors(ipcs[merging], ipcs["none"], "ipc"),
            errors(ipcs[merging], full, "ipc"),
            sum(step["stop"] == "limit" for step in steps(size, merging)),
            f"{total(size, merging, 'warming', 'samples', 'own'):.0f}",
            *gains,
        ]

    print_table(
        "L2, Merging, IPC: against none, against full warming, At the limit, Seconds, "
        "Gain: instructions warmed, warming time, whole time",
        [row(size, merging) for size in SIZES for merging in MERGINGS],
    )


def compare_time(programs: list[Program]) -> None:
    def row(program: Program) -> list[object]:
        ours = program.result(fast_pass)
        theirs = sum(program.result(reference, size)["warming_seconds"] for size in SIZES)
        return [program.name, f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.2f}"]

    print_table("Program, gem5 warms each design, One pass, Gain", map(row, programs))


def main() -> None:
    tables = {
        "time": compare_time,
        "classic": compare_classic,
        "ruby": compare_ruby,
        "merging": compare_merging,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="keeps checkpoints and results; other sizes need another")
    add("--tables", nargs="+", choices=tables, default=list(tables))
    add(
        "--programs", nargs="+", choices=record_workload.WORKLOADS, default=["perl", "sqlite", "xz"]
    )
    add("--spacing", type=int, default=2_000_000, help="samples start at 2 to 6 times this")
    add("--max-warmup", type=int, default=3_120_000)
    add("--memory", default="128MiB")
    options = parser.parse_args()
    m5.options.dump_config = m5.options.json_config = m5.options.dot_config = None
    folder = options.folder.resolve()
    programs = [Program(name, folder / name, options) for name in options.programs]
    for table in options.tables:
        tables[table](programs)


if __name__ == "__m5_main__":
    main()
