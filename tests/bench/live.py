"""Running programs beside cachegrind, with the same caches and in the same run."""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1] / "workloads"))

import inputs
from record_workload import ENVIRONMENT, Workload, prepared

CACHES = "l1i=32K:8,l1d=32K:8,l2=2M:8"
CACHEGRIND = [
    *("valgrind", "--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=cachegrind.out"),
    *("--I1=32768,8,64", "--D1=32768,8,64", "--LL=2097152,8,64"),
]
BILLION = 10**9
MEBIBYTE = 1 << 20


def programs(scale: float) -> dict[str, Workload]:
    """At a scale of 1, each runs for more than a billion instructions."""

    def scaled(count: int) -> int:
        return max(1, round(count * scale))

    threaded_xz = f"xz -3 -T2 --block-size={scaled(300_000)} -c input"
    return {
        "cc1": Workload("gcc", "cc1 -quiet -O2 input -o output", 0, inputs.c_program(scaled(20))),
        "xz": Workload("xz-utils", "xz -6 -T1 -c input", 0, inputs.prose(scaled(18_000))),
        "xz-threads": Workload("xz-utils", threaded_xz, 0, inputs.prose(scaled(48_000))),
        "perl": Workload("perl", "perl concordance.pl input", 0, inputs.prose(scaled(15_000))),
        "sort": Workload(
            "coreutils", "sort --parallel=1 -S 512M input", 0, inputs.records(scaled(1_000_000))
        ),
        "bzip2": Workload("bzip2", "bzip2 -9 -c input", 0, inputs.prose(scaled(80_000))),
        "chase": Workload("gcc", f"chase.c {scaled(100)}", 0),
        "stream": Workload("gcc", f"stream.c {scaled(20)}", 0),
    }


class Cost(NamedTuple):
    wall: float
    processor: float  # with that of its children
    peak_bytes: int  # of the first process alone


def peak_of(process: int) -> int:
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 if found else 0


def measure(command: list[str], folder: str) -> Cost:
    """Leaves the standard output in the folder's file `out`."""
    errors = Path(folder, "errors")
    with open(Path(folder, "out"), "w") as out, open(errors, "w") as error:
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            command, cwd=folder, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=out, stderr=error
        )
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = max(peak, peak_of(process.pid))
            time.sleep(0.01)
        wall = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    if process.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{errors.read_text(errors='replace')[-2000:]}")
    return Cost(wall, ended[2].ru_utime + ended[2].ru_stime, peak)


def simulate(options: argparse.Namespace, program: list[str], *window: str) -> list[str]:
    tracer = ["--tracer", options.tracer]
    return [options.tool, "simulate", "--cache", CACHES, *tracer, *window, "--run", "--", *program]


def compare(options: argparse.Namespace, name: str, workload: Workload) -> list[float]:
    """Prints a row, and gives its ratios."""
    with prepared(workload) as (folder, program):
        trace = Path(folder, "trace.cmt")
        record = ["record", "-o", str(trace)]
        baseline = measure([*CACHEGRIND, *program], folder)
        live = measure(simulate(options, program), folder)
        recording = measure(
            [options.tool, *record, "--tracer", options.tracer, "--", *program], folder
        )
        size = trace.stat().st_size
        about = json.loads(subprocess.check_output([options.tool, "info", "--json", trace]))
        ratios = [
            baseline.wall / live.wall,
            baseline.processor / live.processor,
            baseline.wall / recording.wall,
            baseline.processor / recording.processor,
        ]
        if options.other_tool:
            measure([options.other_tool, *record, "--", *program], folder)
            ratios.append(size / trace.stat().st_size)
    facts = f"{about['instructions'] / BILLION:8.2f}{baseline.wall:9.1f}{size / MEBIBYTE:9.1f}"
    print(f"{name:12}{facts}{format_ratios(ratios)}", flush=True)
    return ratios


def format_ratios(ratios: list[float]) -> str:
    return "".join(f"{ratio:9.2f}" for ratio in ratios)


def show_speeds(options: argparse.Namespace) -> None:
    print(f"Times as fast as cachegrind, with {CACHES} and the tracer {options.tracer}")
    print(f"{'':12}{'':8}{'':9}{'':9}{'simulate --run':>18}{'record':>18}")
    print(f"{'program':12}{'G instr':>8}{'its s':>9}{'file MiB':>9}", end="")
    print(f"{'wall':>9}{'cpu':>9}" * 2 + (f"{'size':>9}" if options.other_tool else ""))
    rows = [
        compare(options, name, workload)
        for name, workload in programs(options.scale).items()
        if not options.only or name in options.only
    ]
    means = [statistics.geometric_mean(column) for column in zip(*rows, strict=True)]
    print(f"{'geometric mean':38}{format_ratios(means)}")


def show_memory(options: argparse.Namespace) -> None:
    print("\nPeak memory of the reader, on `stream`")
    with prepared(Workload("gcc", f"stream.c {BILLION}", 0)) as (folder, program):
        for billions in (1, 100) if options.long else (1,):
            length = round(billions * BILLION * options.scale)
            peak = measure(simulate(options, program, "--to", str(length)), folder).peak_bytes
            print(f"{length / BILLION:8.2f} G instructions {peak / MEBIBYTE:8.1f} MiB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=os.path.abspath)
    parser.add_argument("--tracer", default="auto")
    parser.add_argument("--scale", type=float, default=1, help="of each program's input")
    parser.add_argument("--only", nargs="+", choices=programs(1), help="these programs")
    parser.add_argument("--long", action="store_true", help="also the memory at 100 G instructions")
    parser.add_argument(
        "--other-tool", type=os.path.abspath, help="give each file's size against this tool's"
    )
    options = parser.parse_args()
    show_speeds(options)
    show_memory(options)


if __name__ == "__main__":
    main()
