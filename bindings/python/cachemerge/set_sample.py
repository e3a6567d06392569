"""Set sampling: simulate a random few of the sets, and estimate the misses of all."""

import dataclasses
import math
from typing import Self

from numpy.typing import ArrayLike

from ._abi import functions, values
from ._abi.handle import Handle, read_struct
from ._abi.library import lib
from ._abi.options import SetSampleOptions
from ._abi.results import SetEstimate
from ._feeding import feed_and_count
from .config import ConfigLike, as_config
from .progress import Progress
from .references import same_length, unsigned_vector
from .table import Table, Tabular, with_mpki
from .trace import TraceLike


class SetSample(Handle, Tabular):
    """A share of a hierarchy's sets, chosen by `seed`.

    `warmup` is what they see before the first window, uncounted: "full", "fixed:N" or "cold".
    """

    _opaque = functions.SET_SAMPLE
    _instructions: float = 0  # NaN once a feed has failed at some unknown point

    def __init__(
        self,
        cache: ConfigLike = None,
        *,
        share: float = 0.125,
        seed: int = 0,
        warmup: str | None = None,
    ) -> None:
        config = as_config(cache)
        self._callbacks = config._callbacks
        self._caches = [name for name, info in config.caches.items() if not info.is_tlb]
        self._create(lib.cm_set_sample_new, config, SetSampleOptions(share, seed, warmup))

    def feed(
        self,
        trace: TraceLike,
        start: values.Count = 0,
        stop: values.Count | None = None,
        *,
        progress: Progress = None,
    ) -> Self:
        """Simulates what falls into the sample of a window of a trace, or of a batch."""
        feeders = lib.cm_set_sample_feed, lib.cm_set_sample_run
        with self._lock:
            before, self._instructions = self._instructions, math.nan
            self._instructions = before + feed_and_count(
                self, feeders, trace, start, stop, progress, "simulating"
            )
        return self

    def estimate(self, cache: str, confidence: float = 0.95) -> SetEstimate:
        which = values.text(cache, "cache"), values.real(confidence, "confidence")
        return read_struct(SetEstimate, lib.cm_set_sample_estimate, self, *which)

    def table(self) -> Table:
        """The estimate for each cache."""
        rows = [{"cache": name} | dataclasses.asdict(self.estimate(name)) for name in self._caches]
        return Table.from_rows([with_mpki(row, self._instructions) for row in rows])

    def _summary(self) -> str:
        estimate = self.estimate(self._caches[0])
        return f"of {estimate.sampled:,} in {estimate.groups:,} groups of sets"


def estimate_sets(
    misses: ArrayLike, accesses: ArrayLike, groups: values.Count, confidence: float = 0.95
) -> SetEstimate:
    """The same estimate from a simulator's own counts, for sets drawn at random from `groups`."""
    missed, asked = unsigned_vector(misses, "misses"), unsigned_vector(accesses, "accesses")
    sizes = same_length(misses=missed, accesses=asked), values.unsigned(groups, "groups")
    level = values.real(confidence, "confidence")
    return read_struct(SetEstimate, lib.cm_estimate_sets, missed, asked, *sizes, level)
