"""The sampled run: warm before each sample of a plan, measure it, and estimate the whole."""

import bisect
import ctypes
import dataclasses
import functools
import itertools
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from ._abi import callbacks, functions, values
from ._abi.constants import METRIC, Metric
from ._abi.handle import Handle, call, read_array, read_struct
from ._abi.library import lib
from ._abi.options import EstimateOptions, SamplingOptions, WarnFunction
from ._abi.results import Comparison, Counters, Estimate, SampleResult, SamplingInfo
from ._designs import DesignArray, journal_budget
from ._tasks import cut, results_of, task_count
from .config import Config, ConfigLike, as_config
from .errors import ArgumentError
from .plan import Plan, PlanLike, as_plan
from .progress import Progress, run_options, warn
from .table import Table, Tabular, counted, with_mpki
from .trace import Trace, TraceLike, opened
from .warmup import Warmup, WarmupLike, as_warmup

_DEFAULT_TASKS = 16


class SampledRun(Handle, Tabular):
    """The sequence of measured samples. Cycles come from a simple latency model."""

    _opaque = functions.SAMPLING
    _immutable = True
    _caches: tuple[str, ...] = ()

    def __init__(self) -> None:
        raise TypeError("a SampledRun comes from sample()")

    @property
    def info(self) -> SamplingInfo:
        return read_struct(SamplingInfo, lib.cm_sampling_describe, self)

    @property
    def plan(self) -> Plan:
        """The samples where they were measured, later than planned under "sma" and "fill"."""
        return Plan._blank()._create(lib.cm_sampling_plan, self)

    def counters(self, sample: int, cache: str) -> Counters:
        """What a cache counted during one sample."""
        which = range(len(self))[sample], values.text(cache, "cache")
        return read_struct(Counters, lib.cm_sampling_counters, self, *which)

    def estimate(
        self,
        metric: Metric = "ipc",
        cache: str | None = None,
        *,
        confidence: float = 0.95,
        wanted_error: float = 0.01,
    ) -> Estimate:
        """Estimates a metric of the whole program. "mpki" and "miss_ratio" need a cache.

        The margin of chosen intervals promises nothing, and `margin_applies` says so.
        """
        which = METRIC.to_c(metric, "metric"), values.optional_text(cache, "cache")
        options = EstimateOptions(confidence, wanted_error)
        return read_struct(Estimate, lib.cm_sampling_estimate, self, *which, options)

    def compare(self, reference: "SampledRun") -> Comparison:
        """Compares the IPC with that of another run, usually the same samples under "full"."""
        return read_struct(Comparison, lib.cm_sampling_compare, self, reference)

    def table(self) -> Table:
        """A row for each sample, with the accesses, misses and MPKI of each cache."""
        rows = [dataclasses.asdict(result) for result in self]
        for (index, row), cache in itertools.product(enumerate(rows), self._caches):
            counters = self.counters(index, cache)
            row |= {f"{cache}_accesses": counters.accesses, f"{cache}_misses": counters.misses}
        return Table.from_rows([with_mpki(row, row["instructions"]) for row in rows])

    def __len__(self) -> int:
        return self.info.samples

    def __getitem__(self, sample: int) -> SampleResult:
        return read_struct(SampleResult, lib.cm_sampling_result, self, range(len(self))[sample])

    def __iter__(self) -> Iterator[SampleResult]:
        return (self[sample] for sample in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        encoded = read_array(np.uint8, lib.cm_sampling_encode, self).tobytes()
        return SampledRun._decode, (encoded, self._caches)

    @classmethod
    def _decode(cls, encoded: bytes, caches: tuple[str, ...]) -> Self:
        run = cls._blank()._create(lib.cm_sampling_decode, encoded, len(encoded))
        run._caches = caches
        return run

    @classmethod
    def _adopt(cls, address: int | None, config: Config) -> Self:
        run, pointer = cls._blank(), cls._output()
        run._caches, pointer.value = tuple(config.caches), address
        return run._own(pointer)

    def _append(self, late: "SampledRun") -> Self:
        """Only while no other thread can see this run."""
        call(lib.cm_sampling_merge, self, late)
        return self

    def _summary(self) -> str:
        info, ipc = self.info, self.estimate()
        cost = f"{info.warmed_instructions:,} instructions warmed by {info.method}"
        margin = f" ± {ipc.margin:.4f}" if info.samples > 1 and ipc.margin_applies else ""
        return f"of {counted(info.samples, 'sample')}: IPC {ipc.value:.4f}{margin}; {cost}"


def _warn_at_once(text: bytes) -> None:
    warn([values.decode(text)])


@dataclasses.dataclass(frozen=True)
class _Job:
    config: Config
    plan: Plan
    warmup: Warmup
    base_cpi: float
    folder: bytes | None
    threads: int
    journal_budget: int

    def options(self, trace: Trace, first: int = 0, count: int = 0) -> SamplingOptions:
        settings = self.base_cpi, self.folder, first, count, self.threads
        # A worker's warnings travel back with its trace's.
        hear = None if trace._is_quiet else callbacks.callback(WarnFunction, _warn_at_once)
        return SamplingOptions(
            self.warmup._options(), *settings, warn=hear, journal_budget=self.journal_budget
        )

    def measure(
        self, trace: Trace, first: int = 0, count: int = 0, progress: Progress = None
    ) -> SampledRun:
        options = self.options(trace, first, count)
        result = SampledRun._blank()
        result._caches = tuple(self.config.caches)
        with run_options(progress, "sampling") as run:
            arguments = trace, self.config, self.plan, options, run
            return result._create(lib.cm_sample_trace, *arguments, using=[self.warmup.profile])

    def parts(self, most: int) -> list[tuple[int, int]]:
        """The first sample and the count of each part, cut where no state is carried over."""
        arguments = self.plan, self.warmup._options()
        free = read_array(np.uintp, lib.cm_sampling_parts, *arguments).tolist()
        even = cut(0, len(self.plan), most)
        firsts = sorted({free[bisect.bisect_right(free, first) - 1] for first, _ in even})
        return [(a, b - a) for a, b in itertools.pairwise([*firsts, len(self.plan)])]


def sample(
    trace: TraceLike,
    cache: ConfigLike = None,
    *,
    warmup: WarmupLike = "adaptive",
    plan: PlanLike | None = None,
    samples: values.Count | None = None,
    length: values.Count | None = None,
    seed: int | None = None,
    base_cpi: float = 1.0,
    snapshots: values.Path | None = None,
    journal: bool | values.Count = False,
    threads: int = 1,
    executor: Executor | None = None,
    tasks: int | None = None,
    progress: Progress = None,
) -> SampledRun:
    """Measures the samples of `plan`, or else ones spread over the trace as by `Plan.spread`.

    The folder `snapshots` gets each sample's warm state, and `manifest.csv`. `journal` lets those
    be retargeted: True for up to 1 GiB, or a number of bytes. With an `executor`, its workers take
    up to `tasks` runs of samples. Neither that nor `threads` changes the result.
    """
    config, method = as_config(cache), as_warmup(warmup)
    most = task_count(executor, tasks) or _DEFAULT_TASKS
    folder = None if snapshots is None else values.path(os.path.abspath(snapshots))
    with planned(trace, plan, (samples, length, seed), executor, progress) as (source, chosen):
        job = _Job(config, chosen, method, base_cpi, folder, threads, journal_budget(journal))
        if executor is None:
            result = job.measure(source, progress=progress)
        else:
            result = _measure_apart(job, source, executor, most, progress)
    if folder is not None:
        call(lib.cm_sampling_save_manifest, result, folder)
    _warn_of_limit([result])
    return result


def sample_designs(
    trace: TraceLike,
    caches: Iterable[ConfigLike],
    *,
    warmup: WarmupLike = "adaptive",
    plan: PlanLike | None = None,
    samples: values.Count | None = None,
    length: values.Count | None = None,
    seed: int | None = None,
    base_cpi: float = 1.0,
    snapshots: values.Path | None = None,
    journal: bool | values.Count = False,
    threads: int = 1,
    progress: Progress = None,
) -> list[SampledRun]:
    """Does `sample` for each design on the same samples, and shares their work.

    Design N saves its snapshots and its manifest in the folder `design-N` within `snapshots`.
    """
    designs, method = DesignArray(caches), as_warmup(warmup)
    if not designs.configs:
        raise ArgumentError("there are no designs")
    folder = None if snapshots is None else values.path(os.path.abspath(snapshots))
    pointers = (ctypes.c_void_p * len(designs.configs))()
    with (
        planned(trace, plan, (samples, length, seed), None, progress) as (source, chosen),
        run_options(progress, "sampling") as run,
    ):
        settings = base_cpi, folder, threads, journal_budget(journal)
        options = _Job(designs.configs[0], chosen, method, *settings).options(source)
        arguments = source, *designs.arguments, chosen, options, run, pointers
        try:
            call(lib.cm_sample_designs, *arguments, using=[*designs.configs, method.profile])
        finally:  # a callback's exception may be raised after the call has succeeded
            results = list(map(SampledRun._adopt, pointers, designs.configs))
    if folder is not None:
        for index, result in enumerate(results):
            call(lib.cm_sampling_save_manifest, result, os.path.join(folder, b"design-%d" % index))
    _warn_of_limit(results)
    return results


def _warn_of_limit(results: list[SampledRun]) -> None:
    stops = [each.stop for result in results for each in result]
    if "limit" in stops:
        count = f"{stops.count('limit'):,} of {len(stops):,}"
        warn([f"{count} warm-ups reached their limit before the caches were warm"])


def _measure_apart(
    job: _Job, trace: Trace, executor: Executor, most: int, progress: Progress
) -> SampledRun:
    if job.warmup.profile is not None:
        raise ArgumentError("a reuse profile cannot travel to workers; leave it out")
    parts = job.parts(most)
    if len(parts) == 1 < min(most, len(job.plan)):
        warn([f"under {job.warmup.method} each sample needs the one before, so one task runs all"])
    with results_of(executor, job.measure, trace, parts, progress, "sampling") as runs:
        return functools.reduce(SampledRun._append, runs)


@contextmanager
def planned(
    trace: TraceLike,
    plan: PlanLike | None,
    spread: tuple[values.Count | None, values.Count | None, int | None],
    executor: Executor | None,
    progress: Progress,
) -> Iterator[tuple[Trace, Plan]]:
    """Opens a trace with the caller's plan, or with one that is spread over it."""
    samples, length, seed = spread
    if plan is not None and spread != (None, None, None):
        raise ArgumentError("give either a plan, or samples, length and seed")
    with opened(trace) as source:
        if plan is not None:
            yield source, as_plan(plan)
            return
        # The pass that finds the length may be the only one that the trace allows.
        needs_copy = executor is None and source.info.instructions is None
        with opened(source.spool(progress=progress) if needs_copy else source) as seekable:
            chosen = Plan.spread(0, seekable.length(), samples=samples, length=length, seed=seed)
            if samples is not None and len(chosen) < values.unsigned(samples, "samples"):
                warn([f"only {len(chosen):,} samples fit in {source.info.name}"])
            if length is not None and chosen[0].length < values.unsigned(length, "length"):
                warn([f"{source.info.name} is shorter than one sample, so it is measured whole"])
            yield seekable, chosen
