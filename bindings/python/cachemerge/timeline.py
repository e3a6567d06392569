"""Timelines: the MPKI of each interval of a run, in one column for each cache."""

import ctypes
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import plots
from ._abi import functions, values
from ._abi.handle import Handle, call, copy_array, read_struct
from ._abi.library import lib
from ._abi.results import Score, TimelineInfo
from .errors import ArgumentError
from .progress import warn
from .references import real_vector, same_length
from .selection import Extent, Selection
from .statistics import score_estimates
from .table import Table, Tabular, counted

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_INDEX_NAMES = "interval", "index"


class Timeline(Handle, Tabular):
    """A simulator's own MPKI, from a dict or a DataFrame with a column for each cache.

    The rows are the intervals from 0, in order; NaN stands where nothing was measured. Columns
    of bookkeeping, such as `instructions`, are skipped with a warning; `names` has the rest.
    """

    _opaque = functions.TIMELINE
    _immutable = True
    _extent = Extent()
    _cache = ""  # the name of the last level, if it was measured here

    def __init__(self, mpki: "Mapping[str, ArrayLike] | pandas.DataFrame") -> None:
        given = {str(name): column for name, column in mpki.items()}
        index = next((n for key in _INDEX_NAMES for n in given if n.lower() == key), None)
        numbers = np.asarray(getattr(mpki, "index", []) if index is None else given.pop(index))
        used = _mpki_among(list(given))
        self._fill({name: given[name] for name in used}, numbers)
        if skipped := [name for name in given if name not in used]:
            warn([f"the columns taken for MPKI are {used}; {skipped} are skipped"])
        self._warn_of_columns()

    def _fill(self, mpki: Mapping[str, ArrayLike], numbers: NDArray[Any]) -> Self:
        columns = {name: real_vector(column, name) for name, column in mpki.items()}
        if not columns:
            raise ArgumentError("a timeline needs at least one column of MPKI")
        rows = same_length(**columns)
        if len(numbers) and not np.array_equal(numbers, np.arange(rows)):
            raise ArgumentError(
                "the rows must be the intervals 0, 1, 2 and so on; fill gaps with NaN"
            )
        names = _c_names(list(columns))
        table = np.ascontiguousarray(np.column_stack(list(columns.values())))
        return self._create(lib.cm_timeline_new, names, len(names), table, rows)

    def _warn_of_columns(self) -> Self:
        if warning := _describe(self._require_open()).warning:
            warn([warning])
        return self

    @classmethod
    def load(cls, path: values.Path) -> Self:
        """Reads a CSV file with the column `interval` and one of MPKI for each cache."""
        return cls._blank()._create(lib.cm_timeline_load, values.path(path))._warn_of_columns()

    def save(self, path: values.Path) -> None:
        call(lib.cm_timeline_save, self, values.path(path))

    @property
    def names(self) -> list[str]:
        owner = self._require_open()
        info = _describe(owner)
        return list(map(values.decode, info.names[: info.columns]))

    @property
    def mpki(self) -> NDArray[np.float64]:
        """A row for each interval, and a column for each of `names`."""
        owner = self._require_open()
        info = _describe(owner)
        cells = copy_array(np.float64, info.mpki, info.intervals * info.columns)
        return cells.reshape(info.intervals, info.columns)

    @property
    def length(self) -> int | None:
        """The instructions in an interval, if that is known."""
        return _describe(self).length or self._extent.length

    def estimate(self, selection: Selection | None = None) -> dict[str, float]:
        """The whole run's MPKI in each column: from a selection, or else the truth."""
        names = self.names
        mpki = np.empty(len(names))
        call(lib.cm_timeline_estimate, self, selection, mpki)
        return dict(zip(names, mpki.tolist(), strict=True))

    def score(self, selection: Selection) -> Score:
        """How far a selection's estimates are from the truth, over all columns."""
        return score_estimates([*self.estimate(selection).values()], [*self.estimate().values()])

    def table(self) -> Table:
        columns = dict(zip(self.names, self.mpki.T, strict=True))
        return Table({"interval": np.arange(len(self)), **columns})

    def plot(
        self,
        selection: Selection | None = None,
        ax: "Axes | None" = None,
        *,
        column: str | None = None,
    ) -> "Axes":
        """Draws one column over time, by default the first, and marks the chosen intervals."""
        name = column or self.names[0]
        mpki = self.table()[name]
        chosen = estimate = None
        if selection is not None:
            chosen, estimate = selection.chosen, self.estimate(selection)[name]
        truth = None if np.isnan(self.mpki).any() else self.estimate()[name]
        extent = self._extent.start, self.length
        return plots.timeline(mpki, (self._cache, name), extent, chosen, (truth, estimate), ax)

    def __len__(self) -> int:
        return _describe(self).intervals

    def __reduce__(self) -> tuple[Any, ...]:
        columns = dict(zip(self.names, self.mpki.T, strict=True))
        state = {"_extent": Extent(self._extent.start, self.length), "_cache": self._cache}
        return Timeline._unpickle, (columns,), state

    @classmethod
    def _unpickle(cls, columns: Mapping[str, ArrayLike]) -> Self:
        return cls._blank()._fill(columns, np.empty(0))

    def _summary(self) -> str:
        return f"of {counted(len(self), 'interval')} for {', '.join(self.names)}"


def _c_names(names: list[str]) -> Any:
    return (ctypes.c_char_p * len(names))(*(values.text(name, "a name") for name in names))


def _mpki_among(names: list[str]) -> list[str]:
    is_mpki = np.zeros(len(names), np.bool_)
    call(lib.cm_timeline_find_mpki, _c_names(names), len(names), is_mpki)
    return [name for name, is_used in zip(names, is_mpki, strict=True) if is_used]


def _describe(timeline: object) -> TimelineInfo:
    return read_struct(TimelineInfo, lib.cm_timeline_describe, timeline)
