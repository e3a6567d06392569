"""Reuse profiles: how many instructions pass between two uses of a line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np

from ._abi import functions, values
from ._abi.constants import ALL_SAMPLES, REUSE_KIND, SAMPLE, ReuseKind
from ._abi.handle import Handle, call, read_number, read_struct
from ._abi.library import lib
from ._abi.options import ReuseOptions
from ._abi.results import ReuseInfo
from ._feeding import feed_batch, is_batch
from .histogram import Histogram
from .plan import PlanLike, as_plan
from .progress import Progress, run_options, warn
from .table import Table, Tabular, counted
from .trace import TraceLike, opened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ReuseProfile(Handle, Tabular):
    """The reuse latencies of a window that begins at `start`, and of each sample of a plan."""

    _opaque = functions.REUSE
    _has_warned = False

    def __init__(
        self,
        plan: PlanLike | None = None,
        *,
        start: values.Count = 0,
        line_size: int = 64,
        threads: int = 1,
    ) -> None:
        samples = np.empty(0, SAMPLE) if plan is None else as_plan(plan).samples
        first = values.unsigned(start, "start")
        options = ReuseOptions(samples.ctypes.data, len(samples), line_size, first, threads)
        self._create(lib.cm_reuse_new, options)

    def feed(
        self, trace: Any, stop: values.Count | None = None, *, progress: Progress = None
    ) -> Self:
        """Extends the window with the same part of a trace, up to `stop`, or with a batch."""
        if is_batch(trace, 0, stop):
            feed_batch(self, lib.cm_reuse_feed, trace, progress, "profiling")
            return self
        with opened(trace) as source, run_options(progress, "profiling") as run:
            call(lib.cm_reuse_run, self, source, values.window(0, stop)[1], run)
        return self

    def extend(self, late: "ReuseProfile") -> Self:
        """Extends the window over that of `late`, exactly as if fed its references."""
        call(lib.cm_reuse_merge, self, late)
        return self

    @property
    def info(self) -> ReuseInfo:
        return read_struct(ReuseInfo, lib.cm_reuse_describe, self)

    def histogram(self, kind: ReuseKind = "data", sample: int | None = None) -> Histogram:
        """One histogram, of a sample or by default of the whole window."""
        index = ALL_SAMPLES if sample is None else values.unsigned(sample, "sample", 32)
        number = REUSE_KIND.to_c(kind, "kind")
        self._warn_once()
        return Histogram._blank()._create(lib.cm_reuse_histogram, self, index, number)

    def mrrl(self, sample: int, share: float = 0.999) -> int:
        """A sample's warm-up by MRRL, in instructions."""
        return self._warmup(lib.cm_reuse_mrrl, sample, share)

    def blrl(self, sample: int, share: float = 0.9) -> int:
        """A sample's warm-up by BLRL, in instructions."""
        return self._warmup(lib.cm_reuse_blrl, sample, share)

    def table(self) -> Table:
        """The totals and percentiles of each kind, over the whole window."""
        return Table.from_rows([self._row(kind) for kind in get_args(ReuseKind)])

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: ReuseKind = "data",
        sample: int | None = None,
        percentiles: Sequence[float] = (0.9, 0.99, 0.999),
    ) -> "Axes":
        """Draws one histogram with its percentiles."""
        return self.histogram(kind, sample).plot(ax, percentiles=percentiles)

    def _warmup(self, method: Any, sample: int, share: float) -> int:
        which = values.unsigned(sample, "sample", 32), values.real(share, "share")
        self._warn_once()
        return int(read_number(method, self, *which))

    def _warn_once(self) -> None:
        """Only when a result is read, since a window may be meant for `extend`."""
        if not self._has_warned and (warning := self.info.warning):
            self._has_warned = True
            warn([warning])

    def _row(self, kind: ReuseKind) -> dict[str, Any]:
        histogram = self.histogram(kind)
        info = histogram.info
        shares = {f"p{100 * s:g}": histogram.percentile(s) for s in (0.5, 0.9, 0.99, 0.999)}
        totals = {"kind": kind, "reuses": info.reuses, "first_uses": info.first_uses}
        return totals | shares | {"largest": info.largest}

    def _summary(self) -> str:
        info = self.info
        lines = f"{info.instruction_lines:,} instruction and {info.data_lines:,} data lines"
        return f"of [{info.start:,}, {info.end:,}): {lines}, {counted(info.sample_count, 'sample')}"


def reuse_profile(
    trace: TraceLike,
    plan: PlanLike | None = None,
    *,
    start: values.Count = 0,
    stop: values.Count | None = None,
    line_size: int = 64,
    threads: int = 1,
    progress: Progress = None,
) -> ReuseProfile:
    """Profiles a window of a trace."""
    plan = None if plan is None else as_plan(plan)
    profile = ReuseProfile(plan, start=start, line_size=line_size, threads=threads)
    with opened(trace) as source:
        profile.feed(source, stop, progress=progress)
        if plan is not None and source.info.instructions is not None:
            plan._warn_of_length(source.info.instructions)
    return profile
