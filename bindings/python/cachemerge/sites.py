"""Where the misses are: each cache's counters, split by the PC that caused them."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._abi import functions, values
from ._abi.constants import SOURCE_LINE
from ._abi.handle import Handle, call, read_struct
from ._abi.library import lib
from ._abi.results import Counters, Module, Site
from .config import ConfigLike
from .errors import ArgumentError
from .hierarchy import Hierarchy
from .progress import Progress, run_options
from .table import Table, Tabular, counted
from .trace import TraceLike, opened


class Sites(Handle, Tabular):
    """A sequence of `Site`, with the most misses first. `measure_sites` makes it."""

    _opaque = functions.SITES
    _immutable = True

    caches: list[str]
    modules: list[Module]
    """What `Site.module` is an index of."""

    def __init__(self) -> None:
        raise TypeError("use measure_sites()")

    def __len__(self) -> int:
        return int(call(lib.cm_sites_count, self))

    def __getitem__(self, index: int) -> Site:
        return read_struct(Site, lib.cm_sites_get, self, range(len(self))[index])

    def counters(self, index: int, cache: str) -> Counters:
        """What one site added to the counters of a cache."""
        place = range(len(self))[index], values.text(cache, "cache")
        return read_struct(Counters, lib.cm_sites_counters, self, *place)

    def group(self, names: Iterable[str] | None = None, *, rank: str | None = None) -> "Sites":
        """Adds up the sites that get the same name, and orders them by the misses of `rank`.

        That is the last level by default. Without `names`, the sites are only ranked.
        """
        texts = None if names is None else [values.text(name, "a name") for name in names]
        if texts is not None:
            self._require_one_each(len(texts), "names")
        groups = Sites._blank()
        groups.caches, groups.modules = self.caches, self.modules
        cache = values.optional_text(rank, "rank")
        return groups._create(lib.cm_sites_group, self, _c_texts(texts), cache)

    def save(
        self,
        path: values.Path,
        lines: Iterable[tuple[str, str, int]] | None = None,
        *,
        command: str | None = None,
    ) -> None:
        """Writes a profile for cg_annotate and KCachegrind.

        `lines` has each site's file, function and line. Without it, each site is a function.
        """
        rows = [(_c_text(f), _c_text(n), values.unsigned(i, "a line")) for f, n, i in lines or ()]
        records = None
        if lines is not None:
            self._require_one_each(len(rows), "lines")
            records = np.array([(f.ctypes.data, n.ctypes.data, i) for f, n, i in rows], SOURCE_LINE)
        shown = values.optional_text(command, "command")
        call(lib.cm_sites_save, self, records, shown, values.path(path))

    def table(self) -> Table:
        """A row for each site, with columns such as `l2_misses`."""
        return Table.from_rows([self._row(index) for index in range(len(self))])

    def _row(self, index: int) -> dict[str, Any]:
        site = self[index]
        row: dict[str, Any] = {
            "name": site.name or f"{site.pc:#x}",
            "pc": site.pc,
            "module": "" if site.module is None else self.modules[site.module].path,
            "instructions": site.instructions,
        }
        for cache in self.caches:
            counts = dataclasses.asdict(self.counters(index, cache))
            row |= {f"{cache}_{name}": count for name, count in counts.items()}
        return row

    def _require_one_each(self, count: int, what: str) -> None:
        if count != len(self):
            raise ArgumentError(f"there are {count:,} {what} for {counted(len(self), 'site')}")

    def _summary(self) -> str:
        return f"of {counted(len(self), 'site')} for {', '.join(self.caches)}"


def _c_text(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(values.text(text, "a name") + b"\0", np.uint8)


def _c_texts(texts: list[bytes] | None) -> Any:
    return None if texts is None else (functions.TEXT * len(texts))(*texts)


def measure_sites(
    trace: TraceLike,
    cache: ConfigLike | Hierarchy = None,
    *,
    start: values.Count = 0,
    stop: values.Count | None = None,
    progress: Progress = None,
) -> Sites:
    """Runs the instructions [start, stop) through caches, and charges each count to a PC.

    `cache` may be a warm `Hierarchy`, which goes on from `start`.
    """
    caches = cache if isinstance(cache, Hierarchy) else Hierarchy(cache)
    sites = Sites._blank()
    with opened(trace) as source, run_options(progress, "warming") as run:
        sites._create(lib.cm_sites_measure, caches, source, *values.window(start, stop), run)
        sites.caches, sites.modules = list(caches.config.caches), source.modules
    return sites
