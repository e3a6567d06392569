"""Traces: references from a file, a pipe, an array or an iterator."""

import ctypes
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np

from ._abi import functions, values
from ._abi.constants import REF
from ._abi.handle import Handle, call, copy_array, read_struct
from ._abi.library import lib, listed
from ._abi.options import TraceOptions
from ._abi.results import Module, TraceCounts, TraceInfo
from ._source import Seek, source_of
from .errors import ArgumentError, UnsupportedError
from .progress import Progress, run_options, warn
from .references import Records, RefsLike, as_refs

TraceLike: TypeAlias = "Trace | values.Path | RefsLike | Iterator[RefsLike]"


class Trace(Handle):
    """A trace and a position in it. Time is in instructions, and windows are half-open.

    `source` is a path ("-" is standard input), references, or an iterator over addresses or
    batches. An array of `REF` is not copied, and must not change while the trace is in use.
    The other arguments guide the reader of a file, as in docs/traces.md.
    """

    _opaque = functions.TRACE
    _recipe: "partial[Trace] | None" = None  # opens the same references in another process
    _cores = 0
    _is_quiet = False
    _warned: frozenset[str] = frozenset()

    def __init__(
        self,
        source: "values.Path | RefsLike | Iterator[RefsLike]",
        *,
        format: str | None = None,
        columns: str | None = None,
        recover: bool = False,
        decode_thread: bool = False,
    ) -> None:
        options = TraceOptions(format, columns, decode_thread, recover)
        if isinstance(source, str | bytes | os.PathLike):
            path = os.fsdecode(source)
            self._create(lib.cm_trace_open, values.path(path), options)
            if self.info.can_reopen:
                self._recipe = partial(Trace, os.path.abspath(path), **vars(options))
        elif options != TraceOptions():
            raise ArgumentError("format, columns, recover and decode_thread are only for files")
        elif hasattr(source, "read"):
            raise TypeError("give the path of a trace, not an open file")
        elif isinstance(source, Iterator):
            self._read_from(source, None, None, "the iterator")
        else:
            records = as_refs(source)
            self._create(lib.cm_trace_from_refs, records, len(records), needs=records)
            self._recipe = partial(Trace, records)

    @classmethod
    def from_batches(
        cls,
        batches: Iterable[RefsLike],
        *,
        seek: Seek | None = None,
        instructions: values.Count | None = None,
        name: str = "the batches",
    ) -> Self:
        """A trace of batches that are made as they are needed; `instructions` is its length.

        `seek(n)` lets it go back. It returns a position of at most `n`, and the batches from there.
        """
        return cls._blank()._read_from(batches, seek, instructions, name)

    @property
    def info(self) -> TraceInfo:
        return read_struct(TraceInfo, lib.cm_trace_describe, self)

    @property
    def position(self) -> int:
        """The instructions before the next reference."""
        return int(call(lib.cm_trace_position, self))

    @property
    def warnings(self) -> list[str]:
        """All so far. Each is also issued once, as a `ResultWarning`."""
        return list(listed(partial(call, lib.cm_trace_warning, self)))

    @property
    def modules(self) -> list[Module]:
        """The files whose code a program has loaded so far, or a recording's."""
        found: list[Module] = []
        packed = Module.blank()
        with self._lock:
            while call(lib.cm_trace_module, self, len(found), packed):
                found.append(Module.unpack(packed))
        return found

    def seek(self, instruction: values.Count) -> int:
        """Moves to an instruction, or to the end of a shorter trace, and returns the position."""
        with self._lock:
            call(lib.cm_trace_seek, self, values.unsigned(instruction, "instruction"))
            return self.position

    def fold_cores(self, cores: int | None) -> None:
        """From now on gives each reference's core modulo `cores`; None keeps the trace's."""
        self._cores = 0 if cores is None else values.positive(cores, "cores", 32)
        call(lib.cm_trace_fold_cores, self, self._cores)

    def count(
        self,
        start: values.Count = 0,
        stop: values.Count | None = None,
        *,
        progress: Progress = None,
    ) -> TraceCounts:
        """Counts the references of a window, by kind."""
        with opened(self), run_options(progress, "counting") as run:
            return read_struct(
                TraceCounts, lib.cm_trace_count, self, *values.window(start, stop), run
            )

    def length(self, *, progress: Progress = None) -> int:
        """The instructions in the trace, which is read through if it does not say."""
        known = self.info.instructions
        return self.count(progress=progress).instructions if known is None else known

    def batches(
        self, start: values.Count = 0, stop: values.Count | None = None
    ) -> Iterator[Records]:
        """Yields a window as arrays of a few thousand `REF` each."""
        first, last = values.window(start, stop)
        if last < first:
            raise ArgumentError(f"the window ends at {last:,}, before its start at {first:,}")
        # Counting an empty window is a seek that Ctrl-C can stop.
        self.count(first, first)
        while len(batch := self._next(last)):
            position = self.position
            yield batch
            if self.position != position:
                raise ArgumentError(
                    "the trace was moved between two batches; use reopen() for that"
                )
        self._issue(self.warnings)
        if stop is not None and first <= self.position < last:
            ending = f"ends at instruction {self.position}, before the window ends at {last}"
            self._issue([f"{self.info.name}: {ending}"])

    def read(self, start: values.Count = 0, stop: values.Count | None = None) -> Records:
        """Gives a window as one array of `REF`."""
        content = bytearray()
        for batch in self.batches(start, stop):
            content += batch.view(np.uint8).data
        return np.frombuffer(content, REF)

    def reopen(self) -> "Trace":
        """An independent trace of the same references, at its start."""
        other = type(self)._blank(self._callbacks)
        other._create(lib.cm_trace_reopen, self, needs=self._require_open().needs)
        other._recipe, other._cores = self._recipe, self._cores
        return other

    def spool(self, stop: values.Count | None = None, *, progress: Progress = None) -> "Trace":
        """A temporary native copy, which knows its length and seeks fast."""
        with opened(self), run_options(progress, "copying") as run:
            return Trace._blank()._create(lib.cm_trace_spool, self, values.window(0, stop)[1], run)

    def __reduce__(self) -> tuple[Any, ...]:
        """A file travels as its path, an array as its content; the position does not travel."""
        return open_recipe, (self._portable_recipe(), self._cores)

    def _portable_recipe(self) -> "partial[Trace]":
        self._require_open()
        if self._recipe is None:
            raise UnsupportedError(
                f"{self.info.name} cannot be opened again elsewhere; write it to a .cmt file first"
            )
        return self._recipe

    def close(self) -> None:
        super().close()
        self._recipe = None

    def _read_from(self, batches: Iterable[RefsLike], *how: Any) -> Self:
        source = source_of(batches, *how)
        self._callbacks = (source,)
        return self._create(lib.cm_trace_from_source, source)

    def _next(self, until: int) -> Records:
        address, count = ctypes.c_void_p(), ctypes.c_size_t()
        with self._lock:
            owner = self._require_open()
            call(lib.cm_trace_next, owner, until, ctypes.byref(address), count, using=[self])
            return copy_array(REF, address.value, count.value)

    def _issue(self, messages: Iterable[str]) -> None:
        new = [message for message in messages if message not in self._warned]
        self._warned = self._warned.union(new)
        if not self._is_quiet:
            warn(new)

    def _note_interruption(self, error: BaseException) -> None:
        """The library repeats a source's failure by itself, until a seek goes back."""

    def _summary(self) -> str:
        info = self.info
        length = "" if info.instructions is None else f" of {info.instructions:,}"
        return f"{info.name!r} ({info.format}) at instruction {self.position:,}{length}"


def open_recipe(recipe: "partial[Trace]", cores: int) -> Trace:
    trace = recipe()
    trace.fold_cores(cores or None)
    return trace


@contextmanager
def opened(source: TraceLike) -> Iterator[Trace]:
    """Gives a trace for one call, and then issues its warnings. The caller's own stays open."""
    trace = source if isinstance(source, Trace) else Trace(source)
    try:
        yield trace
        if not trace.closed:
            trace._issue(trace.warnings)
    finally:
        if trace is not source:
            trace.close()


def is_in_memory(source: TraceLike) -> bool:
    return not isinstance(source, Trace | str | bytes | os.PathLike | Iterator)


def read_trace(
    trace: TraceLike, start: values.Count = 0, stop: values.Count | None = None
) -> Records:
    """Gives a window of a trace as one array of `REF`."""
    with opened(trace) as source:
        return source.read(start, stop)


def trace_formats() -> dict[str, str]:
    """The formats that can be read, each with a few words."""
    names, summaries = listed(lib.cm_trace_format_name), listed(lib.cm_trace_format_summary)
    return dict(zip(names, summaries, strict=True))
