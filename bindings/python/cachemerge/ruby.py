"""Warm starts for gem5's Ruby caches."""

from collections.abc import Iterable

import numpy as np

from ._abi import values
from ._abi.handle import read_struct
from ._abi.library import lib
from ._abi.options import RubyOptions
from ._abi.results import RubyResult
from .snapshot import Snapshot


def export_ruby(
    snapshot: Snapshot,
    checkpoint: values.Path,
    output: values.Path,
    *,
    ruby_system: str | None = None,
    controllers: Iterable[int] = (),
    memory_starts: Iterable[int] = (),
) -> RubyResult:
    """Copies a gem5 checkpoint to a new folder, with the snapshot's lines as Ruby's cache trace.

    `ruby_system` is the path of the RubySystem that will restore it. Several cores need the number
    of each one's controller, and a full system the first address of each store of memory.
    """
    numbers = np.array([values.unsigned(n, "a controller", 32) for n in controllers], np.uint32)
    starts = np.array([values.unsigned(n, "a memory start") for n in memory_starts], np.uint64)
    options = RubyOptions(
        ruby_system, numbers.ctypes.data, len(numbers), starts.ctypes.data, len(starts)
    )
    folders = values.path(checkpoint), values.path(output)
    return read_struct(RubyResult, lib.cm_ruby_export, snapshot, *folders, options)
