"""Runs a gem5 that was built with examples/gem5, and reads what it counted and held."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import cachemerge as cm

PLAY_TRACE = Path(__file__).resolve().parents[2] / "examples/gem5/outside/play_trace.py"

# The commands that the library counts as accesses. gem5's own totals leave out the last two.
REQUESTS = "Read|Write|WriteLine|ReadShared|ReadClean|ReadEx|Upgrade|Invalidate"


class Refusal(Exception):
    """gem5 stopped with a message."""


@dataclass
class Run:
    output: str
    statistics: str
    final: cm.Snapshot | None

    def count(self, cache: str, what: str) -> int:
        """`what` is "accesses" or "misses", summed over the cores."""
        pattern = rf"^system\.{cache}\d*\.(?:{REQUESTS})Req\.{what}::total +(\d+)"
        return sum(map(int, re.findall(pattern, self.statistics, re.MULTILINE)))

    def seconds(self, verb: str) -> list[float]:
        """The CPU time of each step that was "played" or "loaded"."""
        pattern = rf"^{verb} .* in (\S+) CPU seconds"
        return [float(text) for text in re.findall(pattern, self.output, re.MULTILINE)]


@dataclass
class Gem5:
    binary: Path
    folder: Path
    timeout: float | None = None

    def run(self, script: Path, *arguments: object) -> Run:
        """The script may save gem5's last state as final.cms."""
        saved = self.folder / "final.cms"
        saved.unlink(missing_ok=True)
        command = [self.binary, "--quiet", "--outdir", self.folder, script, *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, text=True, cwd=self.folder, timeout=self.timeout
        )
        if done.returncode != 0:
            raise Refusal(done.stderr)
        stats_file = self.folder / "stats.txt"
        statistics = stats_file.read_text() if stats_file.exists() else ""
        final = cm.Snapshot.load(saved) if saved.exists() else None
        return Run(done.stdout + done.stderr, statistics, final)

    def has(self, sim_object: str) -> bool:
        script = self.folder / "has.py"
        script.write_text(f"import m5.objects\nprint('has:', hasattr(m5.objects, {sim_object!r}))")
        return "has: True" in self.run(script).output

    def play(self, trace: Path, caches: str, *options: object) -> Run:
        return self.run(PLAY_TRACE, trace, "--cache", caches, "--save", "final.cms", *options)


def differences(run: Run, ours: cm.Snapshot) -> dict[str, int]:
    """Counts each way in which gem5's run differs from ours, over all the caches."""
    found = line_differences(run.final, ours)
    for what in "accesses", "misses":
        found[what] = sum(
            abs(run.count(cache, what) - getattr(ours.counters(cache), what))
            for cache in ours.config.caches
        )
    return found


def line_differences(theirs: cm.Snapshot, ours: cm.Snapshot) -> dict[str, int]:
    found = dict.fromkeys(["missing", "extra", "wrong_dirty", "wrong_order", "wrong_flags"], 0)
    for cache in ours.config.caches:
        difference = ours.compare(theirs, cache)
        for field in "missing", "extra", "wrong_dirty", "wrong_order":
            found[field] += getattr(difference, field)
        flags = _flags(theirs, cache)
        found["wrong_flags"] += sum(
            flags.get(line, own) != own for line, own in _flags(ours, cache).items()
        )
    return found


def _flags(state: cm.Snapshot, cache: str) -> dict[tuple[int, int], int]:
    lines = state.lines(cache)[["core", "address", "flags"]].tolist()
    return {(core, address): flags for core, address, flags in lines}
