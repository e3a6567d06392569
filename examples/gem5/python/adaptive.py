"""Adaptive cache warming with merging, as Borgström, Rohner and Black-Schaffer do it in gem5.

It needs the Python package `cachemerge`, where gem5's Python can import it.
"""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cachemerge as cm
from cachemerge.references import Records
from m5.objects import CacheMergeWarmStart

from . import running
from .optimistic import optimistic_state
from .recording import checkpoint_of, run_to, start_recording


def window_starts(samples: Iterable[int], **options: Any) -> set[int]:
    """Where searches with these options can need a checkpoint: at each sample and window."""
    starts = set()
    for sample in samples:
        search = cm.Adaptive(None, sample, **options | {"merging": "none", "tolerance": 1})
        for step in search:
            starts |= {step.start, sample}
            search.merge(cm.Builder().snapshot())
            search.report(0, 2)
    return starts - {0}


@dataclass
class AdaptiveWarming:
    """Measures samples of one program on one design. gem5 itself must not be instantiated.

    Each function makes a board whose workload restores the checkpoint that it is given, or starts
    afresh for None. `fast_board` has an atomic core and a RecordingHierarchy, and `detailed_board`
    has the caches of `design`. `folder` holds a checkpoint for each of `window_starts()`.
    """

    fast_board: Callable[[Path | None], Any]
    detailed_board: Callable[[Path | None], Any]
    design: str
    folder: Path
    detailed_warming: int = running.DETAILED_WARMING
    length: int = running.SAMPLE_LENGTH

    def search(self, sample: int, **options: Any) -> cm.Adaptive:
        """Takes the options of `cachemerge.Adaptive`, whose `step.pessimistic` is the IPC."""
        search = cm.Adaptive(self.design, sample, **options)
        references = self.references(sample)
        for step in search:
            state = search.merge(self.warm(step.start, step.end)).snapshot()
            hopeful = optimistic_state(state, references)
            search.report(self.ipc(sample, state), self.ipc(sample, hopeful))
        return search

    def warm(self, start: int, end: int) -> cm.Snapshot:
        """The state that a window reaches from cold, with its journal."""

        def job(path: str) -> None:
            recorder = start_recording(self.fast_board(self._checkpoint(start)), start)
            recorder.add_design(self.design, True)
            run_to(recorder, end)
            recorder.save(0, path)

        with tempfile.TemporaryDirectory() as scratch:
            running.run_apart(lambda: job(f"{scratch}/window.cms"))
            return cm.Snapshot.load(f"{scratch}/window.cms")

    def references(self, sample: int) -> Records:
        """Those of the detailed warming and the sample."""

        def job(path: str) -> None:
            recorder = start_recording(self.fast_board(self._checkpoint(sample)))
            recorder.open_trace(path)
            run_to(recorder, self.detailed_warming + self.length)
            recorder.close_trace()

        with tempfile.TemporaryDirectory() as scratch:
            running.run_apart(lambda: job(f"{scratch}/sample.cmt"))
            with cm.Trace(f"{scratch}/sample.cmt") as trace:
                return trace.read()

    def ipc(self, sample: int, state: cm.Snapshot) -> float:
        def job(path: str) -> float:
            board = self.detailed_board(self._checkpoint(sample))
            board.warm_start = CacheMergeWarmStart(snapshot=path)
            running.instantiate(board)
            return running.measure(board, self.detailed_warming, self.length).ipc

        with tempfile.TemporaryDirectory() as scratch:
            state.save(f"{scratch}/state.cms")
            return running.run_apart(lambda: job(f"{scratch}/state.cms"))

    def _checkpoint(self, start: int) -> Path | None:
        if start == 0:
            return None
        if not ((path := checkpoint_of(self.folder, start)) / "m5.cpt").exists():
            raise FileNotFoundError(f"{path} is missing; write one for each of window_starts()")
        return path
