"""Miss curves: the misses of a fully associative LRU cache of every size, in one pass."""

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import plots
from ._abi import functions, values
from ._abi.constants import CURVE_POINT, Stream
from ._abi.handle import Handle, read_array, read_struct
from ._abi.library import lib
from ._abi.options import CurveOptions
from ._abi.results import CurveInfo
from ._feeding import feed_and_count
from .histogram import Histogram
from .progress import Progress, warn
from .references import Records, unsigned_vector
from .table import Table, Tabular, mpki_columns
from .trace import TraceLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Curve(Handle, Tabular):
    """Stack distances, which grow as references are fed.

    `sample_lines` estimates the curve in fixed memory, from at most that many lines. `warmup` is
    what the stack sees before the first window without counting it: "full", "fixed:N" or "cold".
    """

    _opaque = functions.CURVE
    _instructions: float = 0  # NaN once a feed has failed at some unknown point

    def __init__(
        self,
        *,
        line_size: int = 64,
        stream: Stream = "all",
        sample_lines: values.Count | None = None,
        threads: int = 1,
        warmup: str | None = None,
    ) -> None:
        self._create(
            lib.cm_curve_new, CurveOptions(line_size, sample_lines, stream, threads, warmup)
        )

    def feed(
        self,
        trace: TraceLike,
        start: values.Count = 0,
        stop: values.Count | None = None,
        *,
        progress: Progress = None,
    ) -> Self:
        """Measures a window of a trace, or a batch, after all that came before."""
        feeders = lib.cm_curve_feed, lib.cm_curve_run
        with self._lock:
            before, self._instructions = self._instructions, math.nan
            self._instructions = before + feed_and_count(
                self, feeders, trace, start, stop, progress, "measuring"
            )
        return self

    @property
    def info(self) -> CurveInfo:
        return read_struct(CurveInfo, lib.cm_curve_describe, self)

    def points(self, lines: ArrayLike | None = None) -> Records:
        """The misses at sizes given in lines; by default four sizes for each doubling."""
        sizes = None if lines is None else unsigned_vector(lines, "lines")
        count = 0 if sizes is None else len(sizes)
        return read_array(CURVE_POINT, lib.cm_curve_points, self, sizes, count)

    def misses(self, lines: values.Count) -> int:
        """The misses of a cache of that many lines."""
        return int(self.points([values.unsigned(lines, "lines")])["misses"][0])

    def histogram(self) -> Histogram:
        """The stack distances of an exact curve, in lines."""
        histogram = Histogram._blank()._create(lib.cm_curve_histogram, self)
        histogram._quantity = "Stack distance (lines)"
        return histogram

    def table(self, lines: ArrayLike | None = None) -> Table:
        """The points, with each size in bytes, miss ratio and MPKI."""
        with self._lock:
            points, info = self.points(lines), self.info
            instructions = np.full(len(points), self._instructions)
        ratios = points["misses"] / (info.accesses or np.nan)
        return Table.from_records(
            points,
            size=points["lines"] * info.line_size,
            miss_ratio=ratios,
            instructions=instructions,
            **mpki_columns({"misses": points["misses"]}, instructions),
        )

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the miss ratio against the size. `style`, such as a label, goes to `Axes.plot`."""
        info = self.info
        return plots.miss_curve(self.table(), info.accesses, info.sampled, ax, style)

    def _summary(self) -> str:
        info = self.info
        estimated = f", sampled at {info.sample_rate:.3g}" if info.sampled else ""
        lines = f"{info.depth:,} lines of {info.line_size} B"
        return f"of {info.accesses:,} accesses to {lines}{estimated}"


def miss_curve(
    trace: TraceLike,
    *,
    start: values.Count = 0,
    stop: values.Count | None = None,
    warmup: str | None = None,
    line_size: int = 64,
    stream: Stream = "all",
    sample_lines: values.Count | None = None,
    threads: int = 1,
    progress: Progress = None,
) -> Curve:
    """Measures the miss curve of a window of a trace. `warmup` is as for `Curve`."""
    curve = Curve(
        line_size=line_size,
        stream=stream,
        sample_lines=sample_lines,
        threads=threads,
        warmup=warmup,
    )
    if warning := curve.feed(trace, start, stop, progress=progress).info.warning:
        warn([warning])
    return curve
