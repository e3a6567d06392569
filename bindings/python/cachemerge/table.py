"""Results as named columns, which print, show in notebooks, and convert to pandas."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _optional
from .errors import ArgumentError

if TYPE_CHECKING:
    import pandas

_MOST_ROWS_SHOWN = 24


class Table:
    """`table["misses"]` is a column, as an array. Iteration gives each row as a dict."""

    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        self._columns = {name: np.asarray(column) for name, column in columns.items()}

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        """Where a row lacks a column it gets NaN, or among texts an empty one."""
        examples = {name: value for row in rows for name, value in row.items()}
        gaps = {name: "" if isinstance(v, str) else math.nan for name, v in examples.items()}
        return cls(
            {name: _column([row.get(name, gap) for row in rows]) for name, gap in gaps.items()}
        )

    @classmethod
    def from_records(cls, records: NDArray[np.void], **more: ArrayLike) -> Self:
        return cls({name: records[name] for name in records.dtype.names or ()} | more)

    @property
    def columns(self) -> list[str]:
        return list(self._columns)

    def to_pandas(self) -> "pandas.DataFrame":
        frame: pandas.DataFrame = _optional.require("pandas").DataFrame(self._columns)
        return frame

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise ArgumentError(f"there is no column {name!r}; choose from {self.columns}")
        return self._columns[name]

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in zip(*(column.tolist() for column in self._columns.values()), strict=True):
            yield dict(zip(self._columns, row, strict=True))

    def __repr__(self) -> str:
        rows = [self.columns, *self._shown_rows()]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)

    def _repr_html_(self) -> str:
        def row_of(tag: str, cells: Iterable[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(row_of("td", row) for row in self._shown_rows())
        return f"<table><thead>{row_of('th', self.columns)}</thead><tbody>{body}</tbody></table>"

    def _shown_rows(self) -> list[list[str]]:
        def rows_at(indices: range) -> list[list[str]]:
            return [[_cell(column[i]) for column in self._columns.values()] for i in indices]

        every, half = range(len(self)), _MOST_ROWS_SHOWN // 2
        if len(every) <= _MOST_ROWS_SHOWN:
            return rows_at(every)
        return [*rows_at(every[:half]), ["..."] * len(self._columns), *rows_at(every[-half:])]


class Tabular:
    """A result that has a main table."""

    def table(self) -> Table:
        raise NotImplementedError

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows of `table()`."""
        return self.table().to_pandas()

    def _repr_html_(self) -> str:
        caption = f"<p><code>{html.escape(repr(self))}</code></p>"
        try:
            return caption + self.table()._repr_html_()
        except ArgumentError:  # it is closed, as the caption says
            return caption


def mpki_columns(counts: Mapping[str, Any], instructions: Any) -> dict[str, Any]:
    """`l2_mpki` for `l2_misses`, and so on; NaN where there was no instruction."""
    thousands = np.where(instructions > 0, instructions / 1000, np.nan)
    return {
        name.removesuffix("misses") + "mpki": count / thousands
        for name, count in counts.items()
        if name.endswith("misses")
    }


def with_mpki(row: dict[str, Any], instructions: float) -> dict[str, Any]:
    """Adds the instructions to a row, and an MPKI for each count of misses."""
    rates = mpki_columns(row, instructions)
    return row | {"instructions": instructions} | {name: float(x) for name, x in rates.items()}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _column(cells: list[Any]) -> NDArray[Any]:
    # NumPy would round a mixture of small and very large integers to floats.
    is_wide = all(type(cell) is int for cell in cells) and max(cells) >= 2**63
    return np.array(cells, np.uint64 if is_wide else None)


def _cell(value: Any) -> str:
    if isinstance(value, np.floating):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.4g}"
    return f"{value:,}" if isinstance(value, np.integer) else str(value)
