"""Live caches: warm them, access them, read their counters."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from ._abi import callbacks, functions, values
from ._abi.constants import DEFAULT_JOURNAL_BUDGET, OUTCOME, REF, REQUEST, Kind
from ._abi.handle import call, copy_array
from ._abi.library import lib
from ._abi.options import (
    BranchFunction,
    ListenOptions,
    ParallelOptions,
    RequestFunction,
    TranslateFunction,
)
from ._feeding import Batch, feed, is_batch
from .branches import BranchListener, function_of
from .config import ConfigLike, as_config
from .errors import UnsupportedError
from .progress import Progress, run_options, warn
from .references import Records, RefsLike, kind_of
from .snapshot import Snapshot
from .state import Readers, State
from .trace import TraceLike, opened


class Outcome(NamedTuple):
    """What happened to one reference. Levels count from 1; memory is `LEVEL_MEMORY`."""

    level: int
    optimistic_level: int
    cold: bool
    tlb_level: int


class Hierarchy(State):
    """Caches that start cold. Calls from several threads take turns.

    `journal` keeps what an exact merge replays: True for up to 1 GiB, or a number of bytes.
    `summary` keeps one in its place, on the same budget. That merges as exactly, and its size
    follows the caches, but it cannot be retargeted. Caches that have none keep a journal, and warn.
    `start` says where in the trace the batches will begin, so that a merge can refuse a gap.
    `translate(core, page)` gives the physical number of a virtual page.
    """

    _opaque = functions.HIERARCHY
    _readers = Readers(
        lib.cm_hierarchy_config,
        lib.cm_hierarchy_window,
        lib.cm_hierarchy_counters,
        lib.cm_hierarchy_fill,
        lib.cm_hierarchy_branch_counters,
    )
    _policies: tuple[object, ...] = ()

    def __init__(
        self,
        cache: ConfigLike = None,
        *,
        journal: bool | values.Count = False,
        summary: bool = False,
        start: values.Count | None = None,
        translate: Callable[[int, int], int] | None = None,
    ) -> None:
        config = as_config(cache)
        self._callbacks = self._policies = config._callbacks
        self._create(lib.cm_hierarchy_new, config)
        if summary or journal is not False:
            self._keep_record(
                DEFAULT_JOURNAL_BUDGET if isinstance(journal, bool) else journal, summary
            )
        if summary and not self.window.has_summary:
            warn(["these caches cannot be summarised, so a journal is kept"])
        if start is not None:
            self.place(start)
        if translate is not None:
            self.set_translation(translate)

    def warm(
        self,
        trace: TraceLike,
        start: values.Count = 0,
        stop: values.Count | None = None,
        *,
        threads: int = 1,
        allow_gap: bool = False,
        progress: Progress = None,
    ) -> Self:
        """Applies a window of a trace, which must begin where the caches ended, or a batch.

        References in memory with no window are a batch: they come next, whatever came before.
        `allow_gap` lets the caches go on in another trace. `threads` share a trace, with the
        same result.
        """
        known = self.window.caveats
        if values.positive(threads, "threads", 32) == 1 or is_batch(trace, start, stop):
            serial = lib.cm_warm, lib.cm_warm_trace
            feed(self, serial, trace, start, stop, progress, "warming", allow_gap=allow_gap)
            return self._warn_of_caveats(known)
        with opened(trace) as source, run_options(progress, "warming", allow_gap) as run:
            window = values.window(start, stop)
            call(lib.cm_warm_parallel, self, source, *window, ParallelOptions(threads), run)
        return self._warn_of_caveats(known)

    def access(
        self,
        address: values.Count,
        kind: Kind | str = Kind.READ,
        *,
        size: int = 1,
        instructions: int | None = None,
        core: int = 0,
        flags: int = 0,
    ) -> Outcome:
        """Applies one reference. By default a fetch is one instruction, and any other is none."""
        number = kind_of(kind)
        if instructions is None:
            instructions = int(number == Kind.FETCH)
        fields = (
            values.unsigned(address, "address"),
            values.unsigned(size, "size", 16),
            values.unsigned(instructions, "instructions", 16),
            values.unsigned(core, "core", 16),
            number,
            values.unsigned(flags, "flags", 8),
        )
        outcome = np.empty(1, OUTCOME)
        call(lib.cm_access, self, np.array([fields], REF), outcome)
        return Outcome(*outcome.item())

    def access_batch(self, refs: RefsLike, *, progress: Progress = None) -> Records:
        """Applies references, and gives an array of `OUTCOME` with one record for each."""
        batch = Batch(refs)
        outcomes = np.empty(len(batch), OUTCOME)

        def consume(first: int, records: Records) -> None:
            call(lib.cm_access_batch, self, records, len(records), outcomes[first:])

        batch.feed(self, consume, progress, "accessing")
        return outcomes

    def snapshot(self) -> Snapshot:
        return Snapshot._blank(self._policies)._create(lib.cm_snapshot_take, self)

    def restore(self, snapshot: Snapshot) -> Self:
        """Takes on the lines, counters and window of a snapshot."""
        self._replace_state(lib.cm_hierarchy_restore, snapshot)
        return self._warn_of_caveats()

    def replay(self, late: Snapshot) -> Self:
        """Advances over the window of `late`, from its journal or summary: an exact merge."""
        known = self.window.caveats
        call(lib.cm_hierarchy_replay, self, late)
        return self._warn_of_caveats(known)

    def place(self, start: values.Count) -> None:
        """Says which instruction of the trace the window starts at."""
        call(lib.cm_hierarchy_place, self, values.unsigned(start, "start"))

    def set_translation(self, translate: Callable[[int, int], int] | None) -> None:
        """Answers are remembered, so call this again whenever a mapping changes. None ends it."""

        def physical_page(core: int, page: int) -> int:
            assert translate is not None
            return values.unsigned(translate(core, page), "the physical page")

        function = callbacks.callback(TranslateFunction, physical_page, on_failure=0)
        with self._lock:
            # Ctrl-C may come at any line, so both the old and the new are held across the call.
            self._callbacks += (function,)
            chosen = function if translate else TranslateFunction()
            call(lib.cm_hierarchy_set_translation, self, chosen, None)
            self._replace_hook(TranslateFunction, function if translate else None)

    def listen_branches(self, listener: BranchListener | None) -> None:
        """Calls `listener` with arrays of `BRANCH` as they run. None ends it; a copy has none."""
        function = function_of(listener) if listener else BranchFunction()
        with self._lock:
            self._callbacks += (function,)
            call(lib.cm_hierarchy_listen_branches, self, function, None)
            self._replace_hook(BranchFunction, function if listener else None)

    def listen_requests(
        self,
        listener: Callable[[Records], object] | None,
        level: int | None = None,
        *,
        positions: bool = False,
    ) -> None:
        """Calls `listener` with arrays of `REQUEST`: what leaves `level`, or the last one.

        None ends it; a copy has none. PCs need `keep-pcs`. `positions` also go in a journal, even
        with no listener, and `replay` then needs a journal that has them.
        """

        def hear(address: int, count: int) -> None:
            if listener is not None:
                listener(copy_array(REQUEST, address, count))

        function = (
            RequestFunction()
            if listener is None
            else callbacks.status_callback(RequestFunction, hear)
        )
        with self._lock:
            self._callbacks += (function,)
            call(
                lib.cm_hierarchy_listen_requests,
                self,
                ListenOptions(level, positions),
                function,
                None,
            )
            self._replace_hook(RequestFunction, function or None)

    def _replace_hook(self, kind: type, function: object) -> None:
        others = tuple(hook for hook in self._callbacks if not isinstance(hook, kind))
        self._callbacks = others if function is None else (*others, function)

    def flush(self) -> None:
        """Writes every dirty line back to memory, counting the traffic. The lines stay."""
        call(lib.cm_hierarchy_flush, self)

    def reset(self) -> None:
        """Makes the caches cold, with zero counters."""
        self._replace_state(lib.cm_hierarchy_reset)

    def reset_counters(self) -> None:
        """Keeps the lines and counts from zero, as at the end of a warm-up."""
        call(lib.cm_hierarchy_reset_counters, self)

    def copy(self) -> "Hierarchy":
        """An independent hierarchy with the same state, journal and callbacks."""
        with self._lock:
            return clone(self, self._policies, self._callbacks)

    def __copy__(self) -> "Hierarchy":
        return self.copy()

    def __deepcopy__(self, memo: object) -> "Hierarchy":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Hierarchy cannot be pickled; pickle its snapshot()")

    def _keep_record(self, budget: values.Count, summary: bool) -> None:
        keep = lib.cm_hierarchy_keep_summary if summary else lib.cm_hierarchy_keep_journal
        call(keep, self, values.positive(budget, "journal"))

    def _replace_state(self, function: Any, *arguments: Snapshot) -> None:
        with self._lock:
            fault, self._fault = self._fault, None
            try:
                call(function, self, *arguments)
            except BaseException:
                self._fault = fault
                raise

    def _note_interruption(self, error: BaseException) -> None:
        super()._note_interruption(error)
        self._fault = f"{self._fault}; reset() or restore() it"


def clone(original: object, policies: tuple[object, ...], hooks: tuple[object, ...]) -> Hierarchy:
    other = Hierarchy._blank(hooks)
    other._policies = policies
    return other._create(lib.cm_hierarchy_clone, original)


def kernel() -> str:
    """The vector kernel that warming uses: "portable", "avx2", "avx512" or "neon"."""
    if (name := lib.cm_kernel_name()) is None:
        raise UnsupportedError(values.decode(lib.cm_last_error()))
    return values.decode(name)
