"""The intervals that stand for a whole run, and their weights."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ._abi import functions, values
from ._abi.constants import INTERVAL, WEIGHTING, Weighting
from ._abi.handle import Handle, call, copy_array, read_struct, zeroed_records
from ._abi.library import lib
from ._abi.results import SelectionInfo
from .errors import ArgumentError
from .plan import Plan
from .progress import warn
from .references import Records
from .table import Table, Tabular, counted

if TYPE_CHECKING:
    from .timeline import Timeline


class Extent(NamedTuple):
    """Where interval 0 begins, and the instructions in each; None if that is not known."""

    start: int = 0
    length: int | None = None


class Selection(Handle, Tabular):
    """Chosen intervals, from a mapping of their indices to weights that sum to 1."""

    _opaque = functions.SELECTION
    _immutable = True
    _extent = Extent()

    def __init__(self, weights: Mapping[int, float]) -> None:
        rows = [
            (
                values.unsigned(index, "an interval's index"),
                values.real(weight, "a weight"),
                cluster,
            )
            for cluster, (index, weight) in enumerate(weights.items())
        ]
        self._from_rows(rows)

    @classmethod
    def load(cls, simpoints: values.Path, weights: values.Path) -> Self:
        """Reads SimPoint's `.simpoints` and `.weights` files."""
        return cls._blank()._create(lib.cm_selection_load, *map(values.path, (simpoints, weights)))

    def save(self, simpoints: values.Path | None, weights: values.Path | None) -> None:
        """Writes either or both of those files."""
        paths = [None if path is None else values.path(path) for path in (simpoints, weights)]
        call(lib.cm_selection_save, self, *paths)

    @property
    def chosen(self) -> Records:
        """An array with the fields `index`, `weight` and `cluster`, ordered by cluster."""
        owner = self._require_open()
        info = _describe(owner)
        return copy_array(INTERVAL, info.chosen, info.count)

    @property
    def clusters(self) -> NDArray[np.uint32]:
        """The cluster of every interval of the run; empty unless it was clustered here."""
        owner = self._require_open()
        info = _describe(owner)
        return copy_array(np.uint32, info.clusters, info.intervals if info.clusters else 0)

    @property
    def bic(self) -> float:
        """The score of SimPoint's clustering; else NaN."""
        return _describe(self).bic

    def reweigh(self, timeline: "Timeline", weighting: Weighting) -> "Selection":
        """The same intervals with the weights of Bueno et al.

        Both "mpkilru" and "mpkimax" are meant for ranking policies, and overestimate MPKI.
        """
        formula = WEIGHTING.to_c(weighting, "weighting")
        other = Selection._blank()._create(lib.cm_selection_reweigh, self, timeline, formula)
        warn([_describe(other).warning])
        other._extent = self._extent if self._extent.length else timeline._extent
        return other

    def plan(self, length: values.Count | None = None, start: values.Count | None = None) -> Plan:
        """The plan for `sample`. By default the intervals lie where they were measured."""
        self._require_open()
        if length is None and (length := self._extent.length) is None:
            raise ArgumentError("the length of an interval is not known here; give it")
        first = self._extent.start if start is None else values.unsigned(start, "start")
        extent = first, values.unsigned(length, "length")
        return Plan._blank()._create(lib.cm_selection_plan, self, *extent)

    def table(self) -> Table:
        return Table.from_records(self.chosen)

    def __len__(self) -> int:
        return _describe(self).count

    def __reduce__(self) -> tuple[Any, ...]:
        """The clusters of the other intervals, and the BIC, do not travel."""
        return Selection._unpickle, (self.chosen.tolist(), self._extent)

    @classmethod
    def _unpickle(cls, rows: Sequence[tuple[int, float, int]], extent: Extent) -> Self:
        selection = cls._blank()._from_rows(rows)
        selection._extent = extent
        return selection

    def _from_rows(self, rows: Sequence[tuple[int, float, int]]) -> Self:
        records = zeroed_records(rows, INTERVAL)
        return self._create(lib.cm_selection_new, records, len(records))

    def _summary(self) -> str:
        return f"of {counted(len(self), 'interval')}: {np.sort(self.chosen['index']).tolist()}"


def _describe(selection: object) -> SelectionInfo:
    return read_struct(SelectionInfo, lib.cm_selection_describe, selection)
