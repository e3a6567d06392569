"""Sweeps: every design of a space, evaluated exactly in one pass."""

import os
from concurrent.futures import Executor
from typing import Self

import numpy as np

from ._abi import functions, values
from ._abi.constants import COST, DEFAULT_SPACE, Stream
from ._abi.handle import Handle, call, read_struct
from ._abi.library import lib
from ._abi.options import SweepOptions
from ._abi.results import Counters, Window
from ._feeding import feed
from ._tasks import cut, results_of, task_count
from .config import Config
from .designs import Design, Designs
from .errors import ArgumentError
from .plan import Plan, PlanLike, as_plan
from .progress import Progress, run_options, warn
from .snapshot import Snapshot
from .space import CostModel, CostModelLike, Space, SpaceLike, as_cost_model, as_space
from .table import counted
from .trace import Trace, TraceLike, opened

_STEP = 1 << 18  # a reference costs many times as much as in one hierarchy, and Ctrl-C must wait


class Sweep(Handle):
    """The running state of all the designs of a space. A design is given by its index.

    `warmup` is as for `sweep`, and comes before the first window that is fed.
    """

    _opaque = functions.SWEEP

    def __init__(
        self,
        space: SpaceLike = DEFAULT_SPACE,
        *,
        stream: Stream = "all",
        threads: int = 1,
        warmup: str | None = None,
    ) -> None:
        self._create(lib.cm_sweep_new, as_space(space, stream), SweepOptions(threads, warmup))

    def feed(
        self,
        trace: TraceLike,
        start: values.Count = 0,
        stop: values.Count | None = None,
        *,
        progress: Progress = None,
    ) -> Self:
        """Does to every design what `Hierarchy.warm` does."""
        feeders = lib.cm_sweep_feed, lib.cm_sweep_run
        feed(self, feeders, trace, start, stop, progress, "sweeping", step=_STEP)
        return self

    def run_plan(self, trace: TraceLike, plan: PlanLike, *, progress: Progress = None) -> Self:
        """Measures and weighs the samples of a plan. The sweep can then only be read."""
        with opened(trace) as source, run_options(progress, "sweeping") as run:
            call(lib.cm_sweep_run_plan, self, source, as_plan(plan), run)
        return self

    @property
    def space(self) -> Space:
        owner = self._require_open()
        theirs = call(lib.cm_sweep_space, owner, using=[self])
        return Space._blank()._create(lib.cm_space_slice, theirs, 0, lib.cm_space_count(theirs))

    @property
    def window(self) -> Window:
        return read_struct(Window, lib.cm_sweep_window, self)

    def counters(self, design: int, cache: str) -> Counters:
        which = values.unsigned(design, "design"), values.text(cache, "cache")
        return read_struct(Counters, lib.cm_sweep_counters, self, *which)

    def snapshot(self, design: int) -> Snapshot:
        """The state that warming one design directly would have left, without a journal."""
        return Snapshot._blank()._create(
            lib.cm_sweep_snapshot, self, values.unsigned(design, "design")
        )

    def designs(self, costs: CostModelLike = None) -> Designs:
        """The results so far. Without `costs`, latencies are the designs' own, and energy is 0."""
        model = as_cost_model(costs)
        with self._lock:
            found = [self._design(index, spec, model) for index, spec in enumerate(self.space)]
            return Designs.ranked(found, self.window)

    def _design(self, index: int, spec: str, model: CostModel | None) -> Design:
        caches, cost = Config(spec).caches, np.empty(1, COST)
        counters = {name: self.counters(index, name) for name in caches}
        call(lib.cm_sweep_cost, self, index, model, cost)
        return Design(index, spec, caches, counters, *cost.item())

    def _summary(self) -> str:
        designs = counted(len(self.space), "design")
        return f"of {designs} over {self.window.instructions:,} instructions"


def sweep(
    trace: TraceLike,
    space: SpaceLike = DEFAULT_SPACE,
    *,
    start: values.Count = 0,
    stop: values.Count | None = None,
    plan: PlanLike | None = None,
    warmup: str | None = None,
    stream: Stream = "all",
    costs: CostModelLike = None,
    threads: int = 1,
    executor: Executor | None = None,
    tasks: int | None = None,
    progress: Progress = None,
) -> Designs:
    """Evaluates every design of a space on a window of a trace.

    `warmup` is what the caches see before `start` without counting it: "full", "fixed:N" or "cold".
    With a `plan`, it comes before each sample and is "full" by default, and counts are weighted.

    With an `executor`, its workers take `tasks` slices of the space. Each reads the whole window,
    so give one or two for each worker. Neither that nor `threads` changes the result.
    """
    if plan is not None and (start, stop) != (0, None):
        raise ArgumentError("give either a plan, or start and stop")
    window = (start, stop) if plan is None else as_plan(plan)
    designs, model = as_space(space, stream), as_cost_model(costs)
    slices = cut(0, len(designs), task_count(executor, tasks) or os.cpu_count() or 1)
    if designs.skipped:
        warn([f"{designs.skipped:,} combinations are impossible, and were left out of the space"])
    with opened(trace) as source:
        if executor is None:
            return _sweep(source, designs, model, window, warmup, threads, progress)
        work = [
            (designs[first:last], model, window, warmup, threads, None) for first, last in slices
        ]
        with results_of(executor, _sweep, source, work, progress, "sweeping") as results:
            parts = list(results)
    return Designs.ranked((design for part in parts for design in part), parts[0].window)


def _sweep(
    trace: Trace,
    space: Space,
    model: CostModel | None,
    window: Plan | tuple[values.Count, values.Count | None],
    warmup: str | None,
    threads: int,
    progress: Progress,
) -> Designs:
    with Sweep(space, threads=threads, warmup=warmup) as running:
        if model is not None:
            running.designs(model)  # finds a gap in the model before the long pass
        if isinstance(window, Plan):
            return running.run_plan(trace, window, progress=progress).designs(model)
        return running.feed(trace, *window, progress=progress).designs(model)
