"""Whole studies: several designs, adaptive warming, and checkpoints beside cachegrind."""

import argparse
import json
import os
import tempfile
from pathlib import Path

from live import BILLION, CACHEGRIND, MEBIBYTE, Cost, Workload, measure, prepared, programs

FIRST_LEVEL = "l1i=32K:8,l1d=32K:8"
LAST_LEVELS = ("2M:8", "1M:16", "4M:16")


def designs(count: int) -> list[str]:
    specs = (f"{FIRST_LEVEL},l2={LAST_LEVELS[i % 3]}:latency={10 + i}" for i in range(count))
    return [word for spec in specs for word in ("--cache", spec)]


def best(options: argparse.Namespace, *arguments: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return min(measure([options.tool, *arguments], folder) for _ in range(options.rounds))


def ratios(cost: Cost, base: Cost) -> str:
    return f"{cost.wall / base.wall:8.2f}{cost.processor / base.processor:6.2f}"


def show_sharing(options: argparse.Namespace) -> None:
    print("Times as long, by the wall and by the processor")
    print(f"{'':10}{'adaptive':>14}{'3 designs against 1':>42}")
    print(f"{'':10}{'against full':>14}{'full':>14}{'adaptive':>14}{'checkpoints':>14}")
    for trace in options.traces:
        full, adaptive = ("sample", trace, "--warmup", "full"), ("sample", trace)
        study = ("checkpoints", trace, "-o", "study")
        pairs = [
            [best(options, *command, *designs(count)) for count in (3, 1)]
            for command in (full, adaptive, study)
        ]
        row = ratios(pairs[1][1], pairs[0][1]) + "".join(ratios(*pair) for pair in pairs)
        print(f"{Path(trace).stem:10}{row}", flush=True)


def checkpoints(options: argparse.Namespace, workload: Workload, *more: str) -> tuple[Cost, int]:
    with prepared(workload) as (folder, program):
        command = [options.tool, "checkpoints", *more, "--json", "-o", "study", "--run", "--"]
        cost = measure([*command, *program], folder)
        return cost, json.loads(Path(folder, "out").read_text())["instructions"]


def show_program(options: argparse.Namespace) -> None:
    print("\nCheckpoints of three designs from a program, in runs of cachegrind")
    print(f"{'':10}{'G instr':>8}{'its s':>8}{'wall':>8}{'cpu':>6}")
    for name in options.only:
        with prepared(programs(options.scale)[name]) as (folder, program):
            baseline = measure([*CACHEGRIND, *program], folder)
        cost, length = checkpoints(options, programs(options.scale)[name], *designs(3))
        print(f"{name:10}{length / BILLION:8.2f}{baseline.wall:8.1f}{ratios(cost, baseline)}")


def show_growth(options: argparse.Namespace) -> None:
    print("\nCheckpoints of `stream` at ten times the job")
    print(f"{'':10}{'wall':>8}{'cpu':>6}{'MiB':>8}")
    costs = []
    for grown in ("nothing", "designs", "intervals", "length"):
        factor = {"designs": 1, "intervals": 1, "length": 1} | {grown: 10}
        end = round(options.scale * BILLION / 10) * factor["length"]
        length = round(options.scale * BILLION / 10) // 100
        job = ["--to", end, "--length", length, "--max-k", 3 * factor["intervals"]]
        endless = Workload("gcc", f"stream.c {BILLION}", 0)
        cost, _ = checkpoints(options, endless, *map(str, job), *designs(3 * factor["designs"]))
        costs.append(cost)
        print(f"{grown:10}{ratios(cost, costs[0])}{cost.peak_bytes / MEBIBYTE:8.1f}", flush=True)


def main() -> None:
    parts = {"sharing": show_sharing, "program": show_program, "growth": show_growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=os.path.abspath)
    parser.add_argument("traces", nargs="*", type=os.path.abspath)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--rounds", type=int, default=3, help="of each command on a trace")
    parser.add_argument("--scale", type=float, default=3, help="of each program's input")
    parser.add_argument("--only", nargs="+", choices=programs(1), default=["xz", "cc1", "chase"])
    options = parser.parse_args()
    for part in options.parts:
        parts[part](options)


if __name__ == "__main__":
    main()
