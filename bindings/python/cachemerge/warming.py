"""One call from a trace to a warm state, on one core or on many machines."""

import ctypes
import dataclasses
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from ._abi import values
from ._abi.constants import DEFAULT_JOURNAL_BUDGET
from ._abi.handle import call
from ._abi.library import lib
from ._abi.results import Window
from ._feeding import is_batch
from ._tasks import cut, results_of, task_count
from .config import Config, ConfigLike, as_config, modules_of
from .errors import ArgumentError, MismatchError
from .hierarchy import Hierarchy
from .progress import Progress, warn
from .references import as_refs, column_names
from .snapshot import Snapshot
from .trace import Trace, TraceLike, is_in_memory, opened

_MARKS_EXPECTED_WITHIN = 1024
_FEWEST_WINDOWS = 16
# Even if every reference of such a window misses, its journal fits the default budget.
_LONGEST_WINDOW = 50_000_000


def warm(
    trace: TraceLike,
    cache: ConfigLike = None,
    *,
    start: values.Count | None = None,
    stop: values.Count | None = None,
    restore: Snapshot | None = None,
    journal: bool | values.Count = True,
    summary: bool = False,
    threads: int = 1,
    executor: Executor | None = None,
    tasks: int | None = None,
    progress: Progress = None,
) -> Snapshot:
    """Warms caches with the instructions [start, stop), and gives their state.

    They start cold, or from `restore`, which gives the default for `cache` and, in a file, for
    `start`. `journal` keeps what `merge` and `retarget` replay: True for up to 1 GiB, or a number
    of bytes. `summary` keeps one in its place, which serves `merge` alone, and whose size follows
    the caches. With an `executor`, its workers warm `tasks` windows, which are joined here. Neither
    that nor `threads` changes the result.
    """
    with Hierarchy(_choose_config(cache, restore), journal=journal, summary=summary) as caches:
        if restore is not None:
            caches.restore(restore)
        _Run(caches, restore is None, threads, executor, tasks, progress).over(trace, start, stop)
        state = caches.snapshot()
    return state._warn_of_budget() if journal or summary else state


def simulate(
    trace: TraceLike,
    cache: ConfigLike = None,
    *,
    start: values.Count | None = None,
    stop: values.Count | None = None,
    restore: Snapshot | None = None,
    reset_counters: bool = False,
    warmup: str | None = None,
    classify: bool = False,
    flush: bool = False,
    threads: int = 1,
    executor: Executor | None = None,
    tasks: int | None = None,
    progress: Progress = None,
) -> Snapshot:
    """Runs as `warm` does, for the counters: the result has no journal.

    `reset_counters` leaves out what `restore` had counted. `classify` tells compulsory, capacity
    and conflict misses apart. `flush` writes back the dirty lines that are left at the end.
    `warmup` is what cold caches see before `start`, uncounted: "full", "fixed:N" or "cold".
    """
    if restore is not None and warmup is not None:
        raise ArgumentError("restore gives the warm state; leave out warmup")
    config = _choose_config(cache, restore)
    if classify and not config.info.classify:
        config = Config(f"{config},classify", *modules_of(config))
    with Hierarchy(config) as caches:
        if restore is not None:
            caches.restore(restore)
            if reset_counters:
                caches.reset_counters()
        run = _Run(caches, restore is None, threads, executor, tasks, progress)
        if restore is None:
            run.from_cold(trace, start, stop, values.optional_text(warmup, "warmup"))
        else:
            run.over(trace, start, stop)
        if flush:
            caches.flush()
        return caches.snapshot()


def _choose_config(cache: ConfigLike, restore: Snapshot | None) -> Config:
    return restore.config if cache is None and isinstance(restore, Snapshot) else as_config(cache)


@dataclasses.dataclass(frozen=True)
class _Run:
    caches: Hierarchy
    is_cold: bool
    threads: int
    executor: Executor | None
    tasks: int | None
    progress: Progress

    def over(self, trace: TraceLike, start: values.Count | None, stop: values.Count | None) -> None:
        if start is None:
            start = self._default_start(trace)
        tasks = task_count(self.executor, self.tasks)
        if self.executor is not None:
            with opened(trace) as source:
                self._in_windows(self.executor, source, _cut(source, start, stop, tasks))
            return
        is_simple = self.is_cold and self.threads == 1 and is_batch(trace, start, stop)
        if is_simple and self._as_batch(trace):
            return
        with opened(trace) as source:
            self.caches.warm(source, start, stop, threads=self.threads, progress=self.progress)

    def from_cold(
        self,
        trace: TraceLike,
        start: values.Count | None,
        stop: values.Count | None,
        warmup: bytes | None,
    ) -> None:
        first, begin = values.unsigned(start or 0, "start"), ctypes.c_uint64()
        call(lib.cm_warmup_start, warmup, first, ctypes.byref(begin))
        if begin.value == first:
            self.over(trace, start, stop)
        else:
            with opened(trace) as source:
                self.over(source, begin.value, first)
                self.caches.reset_counters()
                self.over(source, first, stop)
        try:
            call(lib.cm_warmup_check, self.caches, warmup)
        except MismatchError as error:
            warn([str(error)])

    def _default_start(self, trace: TraceLike) -> int:
        window = self.caches.window
        end = window.end if window.placed else 0
        if end > 0 and (is_in_memory(trace) or isinstance(trace, Iterator)):
            raise ArgumentError(
                f"the restored state ends at instruction {end}. If these references are the whole "
                f"trace, give start={end}; if they come next, use Hierarchy.restore() and warm()"
            )
        return end

    def _as_batch(self, refs: Any) -> bool:
        """Saves the pass that indexes a trace, unless only a trace would give the right answer."""
        if column_names(refs):
            refs = as_refs(refs)
            if not refs["instructions"][:_MARKS_EXPECTED_WITHIN].any():
                return False
            first_level = [
                cache for cache in self.caches.config.caches.values() if cache.level == 1
            ]
            if sum(c.serves_code + c.serves_data for c in first_level if not c.is_tlb) < 2:
                return False  # a trace warns of what reaches no cache
        try:
            self.caches.place(0)
            self.caches.warm(refs, progress=self.progress)
        except ArgumentError:  # such as a core that has to be folded
            self.caches.reset()
            return False
        return True

    def _in_windows(self, executor: Executor, trace: Trace, windows: list[tuple[int, int]]) -> None:
        config = self.caches.config
        summary = self.caches.window.journal != "kept"
        work = [(config, *window, self.threads, summary) for window in windows]
        with results_of(executor, _warm_window, trace, work, self.progress, "warming") as states:
            for state in states:
                if _has_not_run(self.caches.window):
                    self.caches.place(state.window.start)
                self.caches.replay(state)


def _has_not_run(window: Window) -> bool:
    return window.references == 0 and window.end == window.start


def _cut(
    trace: Trace, start: values.Count, stop: values.Count | None, tasks: int | None
) -> list[tuple[int, int]]:
    first, last = values.window(start, stop)
    if last < first:
        raise ArgumentError(f"the window ends at {last:,}, before its start at {first:,}")
    trace._portable_recipe()  # refuses a pipe before it is used up
    end = max(first, min(last, trace.length()))
    enough = max(_FEWEST_WINDOWS, math.ceil((end - first) / _LONGEST_WINDOW))
    *inner, (final_start, _) = cut(first, end, tasks or enough)
    # The last one reaches as far as was asked, to warn if the trace is too short.
    return [*inner, (final_start, last)]


def _warm_window(
    trace: Trace, config: Config, first: int, last: int, threads: int, summary: bool
) -> Snapshot:
    with Hierarchy(config) as caches:
        caches._keep_record(DEFAULT_JOURNAL_BUDGET, summary)  # a journal does as well, unwarned
        return caches.warm(trace, first, last, threads=threads).snapshot()
