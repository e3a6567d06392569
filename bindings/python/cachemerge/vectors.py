"""Basic-block vectors."""

import ctypes
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ._abi import functions, values
from ._abi.handle import Handle, call, copy_array, read_struct
from ._abi.library import lib
from ._abi.results import VectorsInfo
from .progress import warn
from .selection import Extent
from .table import counted


class Vectors(Handle):
    """For each interval of a run, the instructions that each block of code executed."""

    _opaque = functions.VECTORS
    _immutable = True
    _extent = Extent()

    def __init__(self) -> None:
        raise TypeError("Vectors come from measure_intervals() or Vectors.load()")

    @classmethod
    def load(cls, path: values.Path) -> Self:
        """Reads SimPoint's `.bb` file, compressed or not."""
        return cls._blank()._create(lib.cm_vectors_load, values.path(path))._warn_of_file(path)

    def save(self, path: values.Path) -> None:
        """Writes a `.bb` file, with gzip if the path ends in `.gz`."""
        call(lib.cm_vectors_save, self, values.path(path))

    @property
    def info(self) -> VectorsInfo:
        return read_struct(VectorsInfo, lib.cm_vectors_describe, self)

    def __len__(self) -> int:
        return self.info.intervals

    def __getitem__(self, interval: int) -> tuple[NDArray[np.uint32], NDArray[np.float64]]:
        """The numbers of the blocks that ran, and the instructions of each."""
        owner, index = self._require_open(), range(len(self))[interval]
        blocks, instructions, count = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_size_t()
        call(lib.cm_vectors_get, owner, index, *map(ctypes.byref, (blocks, instructions, count)))
        return (
            copy_array(np.uint32, blocks.value, count.value),
            copy_array(np.float64, instructions.value, count.value),
        )

    def _warn_of_file(self, path: values.Path) -> Self:
        if warning := self.info.warning:
            warn([f"{path!s}: {warning}"])
        return self

    def _summary(self) -> str:
        return f"of {counted(len(self), 'interval')} and {self.info.blocks:,} blocks"
