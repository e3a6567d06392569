"""Measuring the intervals of a run, and choosing the few that stand for all of it."""

import ctypes
import os
from collections.abc import Iterable
from typing import Any, NamedTuple, TypedDict, Unpack

from ._abi import values
from ._abi.handle import call
from ._abi.library import lib
from ._abi.options import IntervalsOptions, SelectOptions
from .config import ConfigLike, as_config
from .errors import MismatchError
from .progress import Progress, progress_function, run_options, warn
from .selection import Extent, Selection
from .timeline import Timeline
from .trace import Trace, TraceLike, opened
from .vectors import Vectors


class Intervals(NamedTuple):
    """What `measure_intervals` gives. There are no vectors if the trace has no fetches."""

    timeline: Timeline
    vectors: Vectors | None


class Clustering(TypedDict, total=False):
    """How to cluster. The defaults are SimPoint 3.2's."""

    max_k: int
    """The most clusters: 30."""
    k: int
    """This many clusters, without a search."""
    dimensions: int
    trials: int
    iterations: int
    seed: int
    projection_seed: int
    bic_threshold: float


def measure_intervals(
    trace: TraceLike,
    cache: ConfigLike = None,
    *,
    length: values.Count | None = None,
    last_levels: str | Iterable[str] | None = None,
    start: values.Count = 0,
    stop: values.Count | None = None,
    warmup: str | None = None,
    threads: int = 1,
    progress: Progress = None,
) -> Intervals:
    """Cuts a window into intervals of `length` (10 million), and describes each, in one pass.

    `last_levels`, such as "lru,srrip,4M,512K:drrip", are the timeline's columns: each gives the
    last level another policy or size. The default suits `select_cache_aware`. `warmup` is what the
    caches see before `start`: "full", "fixed:N" or "cold".
    """
    if last_levels is not None and not isinstance(last_levels, str):
        last_levels = ",".join(last_levels)
    config = as_config(cache)
    options = IntervalsOptions(length, config._require_open(), last_levels, threads, warmup)
    vectors, timeline = Vectors._output(), Timeline._output()
    with opened(trace) as source, run_options(progress, "measuring") as run:
        arguments = source, *values.window(start, stop), options, run
        outputs = ctypes.byref(vectors), ctypes.byref(timeline)
        call(lib.cm_intervals_measure, *arguments, *outputs, using=[config])
    result = Intervals(
        Timeline._blank()._own(timeline), Vectors._blank()._own(vectors) if vectors else None
    )
    result.timeline._cache = [name for name, c in config.caches.items() if not c.is_tlb][-1]
    for part in result:
        if part is not None:
            part._extent = Extent(values.unsigned(start, "start"), result.timeline.length)
    return result


def measure_vectors(
    trace: TraceLike,
    *,
    length: values.Count | None = None,
    start: values.Count = 0,
    stop: values.Count | None = None,
    progress: Progress = None,
) -> Vectors:
    """The vectors alone, which is faster: no cache is simulated."""
    pointer = Vectors._output()
    with opened(trace) as source, run_options(progress, "measuring") as run:
        arguments = (
            source,
            *values.window(start, stop),
            IntervalsOptions(length, None, None, None),
            run,
        )
        call(lib.cm_intervals_measure, *arguments, ctypes.byref(pointer), None)
    vectors = Vectors._blank()._own(pointer)
    vectors._extent = Extent(values.unsigned(start, "start"), vectors.info.length or None)
    return vectors


def select_simpoint(
    source: "Vectors | TraceLike",
    *,
    length: values.Count | None = None,
    progress: Progress = None,
    **clustering: Unpack[Clustering],
) -> Selection:
    """Chooses the intervals and weights that SimPoint 3.2 does.

    `source` is vectors, a `.bb` file, or a trace, which is cut into intervals of `length`.
    """
    if isinstance(source, str | os.PathLike):
        source = _open_vectors_or_trace(source)
    if not isinstance(source, Vectors):
        source, length = measure_vectors(source, length=length, progress=progress), None
    selection = _select(lib.cm_select_simpoint, (source,), clustering, progress)
    known = source.info.length or None if length is None else values.unsigned(length, "length")
    try:
        if known:
            call(lib.cm_vectors_check_length, source, known)
    except MismatchError as error:
        warn([f"length is {known:,}, but {error}"])
    selection._extent = Extent(source._extent.start, known)
    return selection


def select_cache_aware(
    timeline: Timeline,
    vectors: Vectors | None = None,
    *,
    progress: Progress = None,
    **clustering: Unpack[Clustering],
) -> Selection:
    """Chooses and weighs intervals so that they give the whole run's MPKI in every column.

    It takes `max_k` intervals, or fewer if the run has fewer kinds of interval.
    """
    selection = _select(lib.cm_select_cache_aware, (timeline, vectors), clustering, progress)
    selection._extent = Extent(timeline._extent.start, timeline.length)
    return selection


def _select(
    method: Any, inputs: tuple[object, ...], clustering: Clustering, progress: Progress
) -> Selection:
    with progress_function(progress, "clustering", " starts") as function:
        options = SelectOptions(**clustering, progress=function)
        return Selection._blank()._create(method, *inputs, options)


def _open_vectors_or_trace(path: values.Path) -> Vectors | Trace:
    vectors, trace = Vectors._output(), Trace._output()
    call(lib.cm_intervals_open, values.path(path), None, ctypes.byref(vectors), ctypes.byref(trace))
    if vectors:
        return Vectors._blank()._own(vectors)._warn_of_file(path)
    return Trace._blank()._own(trace)
