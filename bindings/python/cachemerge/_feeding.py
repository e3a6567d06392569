"""Gives references to an object that consumes them, in steps that Ctrl-C can come between."""

from collections.abc import Callable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

from numpy.typing import NDArray

from ._abi import values
from ._abi.constants import REF
from ._abi.handle import Handle, call
from ._marks import MarkWatch
from .errors import ArgumentError
from .progress import Progress, reporting, run_options
from .references import Records, RefsLike, as_refs, column_names, is_ready, refs, unsigned_vector
from .trace import TraceLike, is_in_memory, opened

# Long enough to hide the cost of a call, and short enough for Ctrl-C.
STEP = 1 << 22
# Plain addresses become references in a buffer that stays in the processor's cache.
ADDRESS_STEP = 1 << 17

_watches: WeakKeyDictionary[Handle, MarkWatch] = WeakKeyDictionary()


class Batch:
    """References in memory, checked as far as Python can."""

    def __init__(self, source: RefsLike, step: int | None = None) -> None:
        self._step = step or STEP
        is_plain = not is_ready(source, REF) and not column_names(source)
        self._array: NDArray[Any] = (
            unsigned_vector(source, "address") if is_plain else as_refs(source)
        )

    def __len__(self) -> int:
        return len(self._array)

    def feed(
        self,
        consumer: Handle,
        consume: Callable[[int, Records], object],
        progress: Progress = None,
        label: str = "",
    ) -> None:
        """Calls `consume(first, records)` for each step; once even if there are no references."""
        with consumer._lock, reporting(progress, label, " references") as report:
            watch = _watches.setdefault(consumer, MarkWatch())
            for first, records in self._steps():
                if first == 0:
                    watch.see(records)
                try:
                    consume(first, records)
                except ArgumentError as error:
                    if first == 0:
                        raise
                    place = f"after the first {first:,} references, which were applied"
                    raise type(error)(f"{place}: {error}") from None
                report(first + len(records), len(self))

    def instructions(self) -> int:
        return sum(int(records["instructions"].sum()) for _, records in self._steps())

    def _steps(self) -> Iterator[tuple[int, Records]]:
        if self._array.dtype == REF:
            for first in range(0, len(self) or 1, self._step):
                yield first, self._array[first : first + self._step]
            return
        buffer = refs(self._array[:ADDRESS_STEP])
        yield 0, buffer
        for first in range(ADDRESS_STEP, len(self), ADDRESS_STEP):
            records = buffer[: len(self) - first]
            records["address"] = self._array[first : first + ADDRESS_STEP]
            yield first, records


def feed_batch(
    consumer: Handle,
    function: Any,
    source: RefsLike,
    progress: Progress = None,
    label: str = "",
    step: int | None = None,
) -> None:
    """For a `function(consumer, refs, count)`."""

    def consume(first: int, records: Records) -> None:
        call(function, consumer, records, len(records))

    Batch(source, step).feed(consumer, consume, progress, label)


def is_batch(trace: TraceLike, start: values.Count, stop: values.Count | None) -> bool:
    """References in memory and without a window simply come next, whatever came before."""
    return is_in_memory(trace) and values.window(start, stop) == (0, values.UNBOUNDED)


def feed_and_count(
    consumer: Handle,
    functions: tuple[Any, Any],
    trace: Any,
    start: values.Count,
    stop: values.Count | None,
    progress: Progress,
    label: str,
) -> int:
    """As `feed`, and gives the number of instructions."""
    if is_batch(trace, start, stop):
        batch = Batch(trace)
        batch.feed(
            consumer, lambda _, refs: call(functions[0], consumer, refs, len(refs)), progress, label
        )
        return batch.instructions()
    with opened(trace) as source:
        feed(consumer, functions, source, start, stop, progress, label)
        first, end = values.window(start, stop)
        return max(min(source.position, end) - first, 0)


def feed(
    consumer: Handle,
    functions: tuple[Any, Any],
    trace: Any,
    start: values.Count,
    stop: values.Count | None,
    progress: Progress,
    label: str,
    *,
    allow_gap: bool = False,
    step: int | None = None,
) -> None:
    """Uses the first of `functions` for a batch, and the second for a window of a trace."""
    if is_batch(trace, start, stop):
        feed_batch(consumer, functions[0], trace, progress, label, step)
        return
    with opened(trace) as source, run_options(progress, label, allow_gap) as run:
        call(functions[1], consumer, source, *values.window(start, stop), run)
