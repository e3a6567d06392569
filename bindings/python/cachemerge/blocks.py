"""Straight-line code that is described once, and then run by its number."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._abi import functions
from ._abi.constants import REF
from ._abi.handle import Handle, call, read_number
from ._abi.library import lib
from ._abi.options import BlockBatch
from .errors import ArgumentError
from .hierarchy import Hierarchy
from .references import Records, RefsLike, as_refs, unsigned_vector
from .writer import Writer


class Blocks(Handle):
    """A table of blocks, for a simulator or a tracer that translates code before it runs it.

    A batch is the `numbers` of the blocks that one `core` ran, and `addresses` for each of their
    references but fetches and marks. If the last block was left early, `last_length` of its
    references ran. The results are those of the same references given one by one.
    """

    _opaque = functions.BLOCKS

    def __init__(self) -> None:
        self._create(lib.cm_blocks_new)

    def add(self, refs: RefsLike) -> int:
        """Describes a block and gives its number. Cores and data addresses are ignored."""
        records = as_refs(refs)
        return int(read_number(lib.cm_blocks_add, self, records, len(records)))

    def warm(
        self,
        caches: Hierarchy,
        numbers: ArrayLike,
        addresses: ArrayLike = (),
        *,
        core: int = 0,
        last_length: int = 0,
    ) -> None:
        """Applies a batch to `caches`."""
        call(lib.cm_warm_blocks, caches, self, _batch(numbers, addresses, core, last_length))

    def write(
        self,
        writer: Writer,
        numbers: ArrayLike,
        addresses: ArrayLike = (),
        *,
        core: int = 0,
        last_length: int = 0,
    ) -> None:
        """Appends a batch to a trace."""
        batch = _batch(numbers, addresses, core, last_length)
        call(lib.cm_writer_write_blocks, writer, self, batch)

    def expand(
        self, numbers: ArrayLike, addresses: ArrayLike = (), *, core: int = 0, last_length: int = 0
    ) -> Records:
        """The references that a batch stands for."""
        batch = _batch(numbers, addresses, core, last_length)
        records = np.empty(read_number(lib.cm_blocks_expand, self, batch, None, 0), REF)
        read_number(lib.cm_blocks_expand, self, batch, records, len(records))
        return records


def _batch(numbers: Any, addresses: Any, core: int, last_length: int) -> BlockBatch:
    wide = unsigned_vector(numbers, "a block's number")
    if wide.max(initial=0) > np.iinfo(np.uint32).max:
        raise ArgumentError(f"no block has the number {wide.max()}")
    narrow = np.ascontiguousarray(wide, np.uint32)
    data = unsigned_vector(addresses, "address")
    # These pointers keep their arrays alive.
    first, second = (array.ctypes.data_as(ctypes.c_void_p) for array in (narrow, data))
    return BlockBatch(first, len(narrow), second, len(data), core, last_length)
