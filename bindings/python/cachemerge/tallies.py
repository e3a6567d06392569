"""Whole-run estimates of a simulator's own figures, from a few windows."""

import ctypes
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._abi import functions, values
from ._abi.handle import Handle, call, copy_array, pointer_of, read_struct
from ._abi.library import lib
from ._abi.options import EstimateOptions, TallyOptions
from ._abi.results import PlanOrigin, RunEstimate, TallyInfo
from .config import ConfigLike, as_config
from .errors import ArgumentError
from .plan import Plan, PlanLike, as_plan
from .progress import Progress, run_options, warn
from .references import real_vector, same_length, unsigned_array, unsigned_vector
from .table import Table, Tabular, counted, mpki_columns
from .trace import TraceLike, opened


class Tally(Handle, Tabular):
    """The windows of a plan, with what was counted in each and over the whole run.

    `tally` takes one from a trace. A simulator's own has `counts`, by name and in the order of the
    windows' starts; their `totals` over the run; and the run's `instructions`.
    """

    _opaque = functions.TALLY
    _immutable = True

    def __init__(
        self,
        plan: PlanLike,
        counts: Mapping[str, ArrayLike] | None = None,
        totals: Mapping[str, int] | None = None,
        instructions: values.Count = 0,
        *,
        strata: ArrayLike | None = None,
    ) -> None:
        windows = as_plan(plan)
        given = {} if counts is None else counts
        columns = {name: unsigned_vector(column, name) for name, column in given.items()}
        if set(columns) != set(totals or {}):
            raise ArgumentError("counts and totals must have the same names")
        labels = None if strata is None else unsigned_array(strata, "strata", 32).astype(np.uint32)
        for name, vector in (*columns.items(), ("strata", labels)):
            if vector is not None and vector.shape != (len(windows),):
                raise ArgumentError(f"{name} must have one value for each of the plan's windows")
        rows = np.ascontiguousarray(np.transpose(list(columns.values())), np.uint64)
        sums = np.array([values.unsigned((totals or {})[n], n) for n in columns], np.uint64)
        content = TallyInfo(
            plan=pointer_of(windows, functions.PLAN),
            strata=None if labels is None else labels.ctypes.data,
            columns=len(columns),
            names=(ctypes.c_char_p * len(columns))(*(values.text(n, "a name") for n in columns)),
            counts=rows.ctypes.data,
            totals=sums.ctypes.data,
            instructions=values.unsigned(instructions, "instructions"),
        )
        self._create(lib.cm_tally_new, content)

    @classmethod
    def load(cls, path: values.Path) -> Self:
        """Reads what `save` wrote. A plan or a manifest gives a tally without counts."""
        return cls._blank()._create(lib.cm_tally_load, values.path(path))

    def save(self, path: values.Path) -> None:
        call(lib.cm_tally_save, self, values.path(path))

    @property
    def plan(self) -> Plan:
        owner = self._require_open()
        borrowed = functions.PLAN(_describe(owner).plan)
        origin = read_struct(PlanOrigin, lib.cm_plan_describe, borrowed)
        return Plan._blank()._create(lib.cm_plan_with_origin, borrowed, origin)

    @property
    def instructions(self) -> int:
        """Those of the whole run; 0 if that is not known."""
        return _describe(self).instructions

    @property
    def totals(self) -> dict[str, int]:
        """Each count over the whole run."""
        owner = self._require_open()
        info = _describe(owner)
        sums = copy_array(np.uint64, info.totals, info.columns).tolist()
        return dict(zip(map(values.decode, info.names[: info.columns]), sums, strict=True))

    @property
    def counts(self) -> dict[str, NDArray[np.uint64]]:
        """Each count in each window."""
        owner = self._require_open()
        info = _describe(owner)
        cells = copy_array(np.uint64, info.counts, len(self) * info.columns)
        return dict(zip(self.totals, cells.reshape(len(self), info.columns).T, strict=True))

    @property
    def strata(self) -> NDArray[np.uint32] | None:
        owner = self._require_open()
        address = _describe(owner).strata
        return copy_array(np.uint32, address, len(self)) if address else None

    def draw(self, samples: values.Count = 50, seed: int = 0) -> "Tally":
        """Sorts the windows of a whole run into strata of like counts, and draws from each."""
        numbers = values.positive(samples, "samples", 64), values.unsigned(seed, "seed")
        return Tally._blank()._create(lib.cm_tally_draw, self, *numbers)

    def read_figures(self, path: values.Path, column: str | None = None) -> NDArray[np.float64]:
        """Each window's CPI, or else `column`, from a CSV file with the column `start`."""
        figures = np.empty(len(self))
        where = values.path(path), values.optional_text(column, "column")
        call(lib.cm_tally_read_figures, self, *where, figures)
        return figures

    def estimate(
        self,
        figures: ArrayLike,
        baseline: ArrayLike | None = None,
        *,
        confidence: float = 0.95,
        wanted_error: float = 0.01,
    ) -> RunEstimate:
        """Estimates the whole run's figure, or its ratio to a `baseline` design's.

        A figure is an amount per instruction: CPI or MPKI, never IPC. NaN marks a window that has
        not run yet.
        """
        ours = real_vector(figures, "figures")
        theirs = None if baseline is None else real_vector(baseline, "baseline")
        same_length(windows=self.plan.samples, figures=ours, baseline=theirs)
        options = EstimateOptions(confidence, wanted_error)
        estimate = read_struct(RunEstimate, lib.cm_tally_estimate, self, ours, theirs, options)
        if estimate.warning:
            warn([estimate.warning])
        return estimate

    def table(self) -> Table:
        """A row for each window."""
        samples, strata, counts = self.plan.samples, self.strata, self.counts
        more: dict[str, Any] = {} if strata is None else {"stratum": strata}
        more |= {"instructions": samples["length"]} | counts
        return Table.from_records(samples, **more, **mpki_columns(counts, samples["length"]))

    def __len__(self) -> int:
        owner = self._require_open()
        return int(lib.cm_plan_count(functions.PLAN(_describe(owner).plan)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Tally._unpickle, (
            self.plan,
            self.counts,
            self.totals,
            self.instructions,
            self.strata,
        )

    @classmethod
    def _unpickle(cls, *content: Any) -> Self:
        plan, counts, totals, instructions, strata = content
        return cls(plan, counts, totals, instructions, strata=strata)

    def _summary(self) -> str:
        return f"of {counted(len(self), 'window')} with {counted(len(self.totals), 'count')} each"


def tally(
    trace: TraceLike,
    cache: ConfigLike = None,
    *,
    plan: PlanLike | None = None,
    length: values.Count | None = None,
    start: values.Count = 0,
    stop: values.Count | None = None,
    progress: Progress = None,
) -> Tally:
    """Counts misses and mispredictions over the run [start, stop), and in each window of `plan`.

    Without one, the run is cut into windows of `length` (30,000), for `Tally.draw`.
    """
    if plan is not None and length is not None:
        raise ArgumentError("give a plan or a length, not both")
    windows = None if plan is None else pointer_of(as_plan(plan), functions.PLAN)
    options = TallyOptions(windows, length, values.unsigned(start, "start"), stop)
    with opened(trace) as source, run_options(progress, "counting") as run:
        return Tally._blank()._create(lib.cm_tally_trace, source, as_config(cache), options, run)


def _describe(tally: object) -> TallyInfo:
    return read_struct(TallyInfo, lib.cm_tally_describe, tally)
