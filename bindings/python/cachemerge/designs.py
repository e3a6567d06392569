"""The results of a sweep, as plain data."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from . import plots
from ._abi.constants import COST
from ._abi.handle import call
from ._abi.library import lib
from ._abi.results import CacheInfo, Counters, Window
from .table import Table, Tabular, counted, with_mpki

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True)
class Design:
    """One design of a space, with what it counted and what it costs."""

    index: int
    spec: str
    caches: dict[str, CacheInfo] = dataclasses.field(repr=False)
    counters: dict[str, Counters] = dataclasses.field(repr=False)
    size: int
    access_time: float
    energy: float
    pareto: bool


@dataclasses.dataclass(frozen=True, repr=False)
class Designs(Sequence[Design], Tabular):
    """The evaluated designs, in the order of their space."""

    designs: tuple[Design, ...]
    window: Window

    @classmethod
    def ranked(cls, designs: Iterable[Design], window: Window) -> "Designs":
        """Numbers designs, which may come from several sweeps, and marks their Pareto front."""
        listed = list(designs)
        costs = np.array([(d.size, d.access_time, d.energy, False) for d in listed], COST)
        call(lib.cm_cost_mark_pareto, costs, len(costs))
        marks = enumerate(zip(listed, costs["pareto"].tolist(), strict=True))
        return cls(tuple(dataclasses.replace(d, index=i, pareto=p) for i, (d, p) in marks), window)

    def pareto(self) -> "Designs":
        """Those that no other beats in size, access time or energy without losing in another."""
        return Designs(tuple(design for design in self if design.pareto), self.window)

    def table(self) -> Table:
        """A row for each design. `l1_size` and so on add up a split first level."""
        return Table.from_rows(
            [with_mpki(_row(design), self.window.instructions) for design in self]
        )

    def plot_heatmap(
        self,
        x: str = "l2_size",
        y: str = "l1_size",
        value: str = "access_time",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draws one column of `table()` over two others. A cell shows the least of its designs."""
        return plots.heatmap(self.table(), x, y, value, ax)

    def plot_pareto(
        self, x: str = "size", y: str = "access_time", ax: "Axes | None" = None
    ) -> "Axes":
        """Draws every design, and picks out the Pareto front."""
        return plots.pareto(self.table(), x, y, ax)

    def __len__(self) -> int:
        return len(self.designs)

    @overload
    def __getitem__(self, key: int) -> Design: ...
    @overload
    def __getitem__(self, key: slice) -> "Designs": ...
    def __getitem__(self, key: int | slice) -> "Design | Designs":
        return (
            Designs(self.designs[key], self.window) if isinstance(key, slice) else self.designs[key]
        )

    def __repr__(self) -> str:
        span = f"{self.window.instructions:,} instructions"
        front = f"{len(self.pareto()):,} on the Pareto front"
        return f"<{counted(len(self), 'design')} over {span}; {front}>"


def _row(design: Design) -> dict[str, Any]:
    groups: dict[str, list[CacheInfo]] = {}
    for cache in design.caches.values():
        groups.setdefault(cache.name if cache.is_tlb else f"l{cache.level}", []).append(cache)
    first_level = groups.get("l1", [])
    if len(first_level) > 1:
        groups |= {cache.name: [cache] for cache in first_level}

    row = {"design": design.index} | _if_same("line", first_level, "line_size")
    for name, caches in groups.items():
        row[f"{name}_size"] = sum(cache.size for cache in caches)
        row |= _if_same(f"{name}_ways", caches, "ways") | _if_same(
            f"{name}_policy", caches, "policy"
        )
        for count in ("accesses", "misses", "writebacks"):
            row[f"{name}_{count}"] = sum(getattr(design.counters[c.name], count) for c in caches)
    costs = ("size", "access_time", "energy", "pareto", "spec")
    return row | {name: getattr(design, name) for name in costs}


def _if_same(column: str, caches: Sequence[CacheInfo], field: str) -> dict[str, Any]:
    found = {getattr(cache, field) for cache in caches}
    return {column: found.pop()} if len(found) == 1 else {}
