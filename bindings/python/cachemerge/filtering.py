"""Filtered traces: the requests that leave a level of caches."""

from ._abi import values
from ._abi.handle import call
from ._abi.library import lib
from ._abi.options import FilterOptions
from .config import ConfigLike
from .hierarchy import Hierarchy
from .progress import Progress, run_options
from .trace import TraceLike, opened
from .writer import BinaryFile, Writer


def filter_trace(
    file: values.Path | BinaryFile,
    trace: TraceLike,
    cache: ConfigLike | Hierarchy = None,
    *,
    level: int | None = None,
    start: values.Count = 0,
    stop: values.Count | None = None,
    flush: bool = False,
    format: str | None = None,
    allow_loss: bool = False,
    progress: Progress = None,
) -> Hierarchy:
    """Writes the requests that leave `level`, or the last one, and returns the caches.

    `cache` may be a warm `Hierarchy`, which goes on from `start`.
    """
    caches = cache if isinstance(cache, Hierarchy) else Hierarchy(cache)
    options, window = FilterOptions(level, flush), values.window(start, stop)
    with (
        opened(trace) as source,
        Writer(file, format=format, allow_loss=allow_loss) as writer,
        run_options(progress, "filtering") as run,
    ):
        call(lib.cm_filter_trace, caches, source, *window, writer, options, run)
    return caches
