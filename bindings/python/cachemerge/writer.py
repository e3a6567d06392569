"""Writing traces, in the native format or another tool's."""

import ctypes
import operator
import os
from collections.abc import Iterable
from functools import partial
from typing import Protocol, TypeAlias, cast

from ._abi import callbacks, functions, values
from ._abi.handle import Handle, call, read_struct
from ._abi.library import lib, listed
from ._abi.options import SinkFunction, WriterOptions
from ._abi.results import WriterInfo
from ._feeding import feed_batch
from ._marks import counts_accesses
from .progress import Progress, run_options, warn
from .references import RefsLike, as_refs
from .trace import TraceLike, is_in_memory, opened

Cores: TypeAlias = int | str | Iterable[int] | None


class BinaryFile(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


class Writer(Handle):
    """Writes references to a path, whose extension gives the format, or to an open binary file.

    `close()`, or the end of a `with` block, completes the trace. After an exception in the block,
    or if the writer is never closed, no file appears at a path. What the format cannot hold is an
    error, or with `allow_loss` a warning. A last extension of .gz, .xz, .bz2 or .zst compresses
    the file. `cores`, such as 2, [0, 4] or "0,4-7", keeps only those, as 0, 1 and so on.
    """

    _opaque = functions.WRITER

    def __init__(
        self,
        file: values.Path | BinaryFile,
        *,
        format: str | None = None,
        allow_loss: bool = False,
        cores: Cores = None,
    ) -> None:
        options = WriterOptions(format, allow_loss, _core_list(cores))
        if isinstance(file, str | os.PathLike):
            self._create(lib.cm_writer_open, values.path(file), options)
        else:
            sink = callbacks.status_callback(SinkFunction, partial(_write_all, file))
            self._callbacks = (sink,)
            self._create(lib.cm_writer_from_sink, sink, None, options)

    @property
    def info(self) -> WriterInfo:
        return read_struct(WriterInfo, lib.cm_writer_describe, self)

    @property
    def temporary_path(self) -> str | None:
        """The name that the file has until it is complete, and that it keeps after a crash."""
        name = call(lib.cm_writer_temporary_path, self)
        return None if name is None else os.fsdecode(name)

    def write(self, refs: RefsLike) -> None:
        feed_batch(self, lib.cm_writer_write, refs)

    def flush(self) -> None:
        """Hands over what was written so far. Frequent calls make a larger file."""
        call(lib.cm_writer_flush, self)

    def close(self) -> None:
        """Completes the trace."""
        with self._lock:
            if self.closed:
                return
            try:
                call(lib.cm_writer_finish, self)
                losses = list(listed(partial(call, lib.cm_writer_warning, self)))
            finally:
                self.discard()
        warn(losses)

    def discard(self) -> None:
        """Gives up, and removes the unfinished file."""
        super().close()

    def __exit__(self, *exception: object) -> None:
        if exception[0] is None:
            self.close()
        else:
            self.discard()


def _core_list(cores: Cores) -> str | None:
    if cores is None or isinstance(cores, str):
        return cores
    numbers = cores if isinstance(cores, Iterable) else [cores]
    return ",".join(str(operator.index(number)) for number in numbers)


def _write_all(file: BinaryFile, address: int, size: int) -> None:
    data = ctypes.string_at(address, size)
    # An unbuffered file may take only a part; other file-like objects return nothing.
    while (written := file.write(data)) is not None and written < len(data):
        data = data[written:]


def write_trace(
    file: values.Path | BinaryFile,
    trace: TraceLike,
    *,
    start: values.Count = 0,
    stop: values.Count | None = None,
    format: str | None = None,
    allow_loss: bool = False,
    cores: Cores = None,
    progress: Progress = None,
) -> None:
    """Stores an array, converts a window of a trace, or records a `Program`.

    The window counts the instructions of all cores, whichever `cores` are kept.
    """
    if is_in_memory(trace):
        trace = records = as_refs(cast(RefsLike, trace))
        if counts_accesses(records):  # a reader counts them again, and any format holds that
            trace = records = records.copy()
            records["instructions"] = 0
    first, last = values.window(start, stop)
    with (
        opened(trace) as source,
        Writer(file, format=format, allow_loss=allow_loss, cores=cores) as writer,
        run_options(progress, "writing") as run,
    ):
        call(lib.cm_writer_write_trace, writer, source, first, last, run, None)
        if source.position < (first if stop is None else last):
            edge = f"starts at {first}" if source.position < first else f"ends at {last}"
            ending = f"ends at instruction {source.position}, before the window {edge}"
            source._issue([f"{source.info.name}: {ending}"])


def writer_formats() -> list[str]:
    """The formats that can be written."""
    return list(listed(lib.cm_writer_format_name))
