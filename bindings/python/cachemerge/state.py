"""What a live hierarchy and a frozen snapshot have in common."""

import dataclasses
import math
from typing import Any, ClassVar, Self

from ._abi import values
from ._abi.constants import ALL_CORES, Caveat
from ._abi.handle import Handle, read_struct
from ._abi.library import lib
from ._abi.results import BranchCounters, Counters, Fill, Window
from .config import Config, config_of
from .errors import ArgumentError, ClosedError
from .progress import warn
from .table import Table, Tabular

_CLASSES = ("compulsory", "capacity", "conflict")


@dataclasses.dataclass(frozen=True)
class Readers:
    """The C functions that read one kind of state."""

    config: Any
    window: Any
    counters: Any
    fill: Any
    branch_counters: Any


class State(Handle, Tabular):
    """Caches and their counters. A `core` of None sums over the cores."""

    _readers: ClassVar[Readers]

    @property
    def config(self) -> Config:
        return config_of(self, self._readers.config)

    @property
    def window(self) -> Window:
        return read_struct(Window, self._readers.window, self)

    def counters(self, cache: str, core: int | None = None) -> Counters:
        return read_struct(Counters, self._readers.counters, self, *instance(cache, core))

    def fill(self, cache: str, core: int | None = None) -> Fill:
        return read_struct(Fill, self._readers.fill, self, *instance(cache, core))

    def branch_counters(self, core: int | None = None) -> BranchCounters:
        _, number = instance("predictor", core)
        return read_struct(BranchCounters, self._readers.branch_counters, self, number)

    def branch_mpki(self, core: int | None = None) -> float:
        """Mispredictions for each 1,000 instructions of all cores; NaN if there was none."""
        with self._lock:
            counters, instructions = self.branch_counters(core), self.window.instructions
        return 1000 * counters.mispredictions / instructions if instructions else math.nan

    def mpki(self, cache: str, core: int | None = None) -> float:
        """Misses for each 1,000 instructions of all cores; NaN if there was none."""
        with self._lock:
            misses, instructions = self.counters(cache, core).misses, self.window.instructions
        return 1000 * misses / instructions if instructions else math.nan

    def table(self) -> Table:
        """A row for each cache and TLB."""
        config = self.config
        hidden = () if config.info.classify else _CLASSES
        with self._lock:
            rows = [self._row(cache) for cache in config.caches]
        return Table.from_rows([{k: v for k, v in row.items() if k not in hidden} for row in rows])

    def _row(self, cache: str) -> dict[str, Any]:
        counters = self.counters(cache)
        leading = {"cache": cache, "accesses": counters.accesses, "misses": counters.misses}
        ratios = {"miss_ratio": counters.miss_ratio, "mpki": self.mpki(cache)}
        last = {"fill": self.fill(cache).level, "instructions": self.window.instructions}
        return leading | ratios | dataclasses.asdict(counters) | last

    def _summary(self) -> str:
        config, window = self.config, self.window
        span = f"{window.end - window.start:,} instructions"
        if window.placed:
            span = f"[{window.start:,}, {window.end:,})"
        misses = ", ".join(f"{name} {self.counters(name).misses:,}" for name in config.caches)
        if config.info.predictor:
            misses += f"; mispredictions: {self.branch_counters().mispredictions:,}"
        notes = "".join(f", {str(caveat.name).lower()}" for caveat in window.caveats)
        if window.has_summary:
            notes += ", with a summary"
        return f"of {config} over {span}{notes}; misses: {misses}"

    def _warn_of_caveats(self, known: int = 0) -> Self:
        """Only a caller who asked for an approximate method gets an approximate state."""
        try:
            new = self.window.caveats & (Caveat.MIXED | Caveat.GAP)
        except ClosedError:  # by another thread, during the call
            return self
        warn(values.decode(lib.cm_caveat_text(caveat)) for caveat in new if not caveat & known)
        return self


def instance(cache: str, core: int | None) -> tuple[bytes, int]:
    if core == ALL_CORES:
        raise ArgumentError(f"there is no core {core}")
    return values.text(cache, "cache"), ALL_CORES if core is None else values.unsigned(
        core, "core", 32
    )
