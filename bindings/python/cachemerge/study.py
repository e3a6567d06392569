"""Compares warm-up methods on one trace, by their error and their cost."""

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import plots
from ._abi import values
from ._abi.results import Comparison
from .config import ConfigLike, as_config
from .plan import PlanLike
from .progress import Progress
from .sampling import SampledRun, planned, sample
from .table import Table, Tabular
from .trace import TraceLike
from .warmup import WarmupLike, as_warmup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_METHODS = ("cold", "stale", "fixed:100k", "fixed:1M", "mrrl", "blrl", "mse", "adaptive")


@dataclasses.dataclass(frozen=True, repr=False)
class WarmupStudy(Tabular):
    """Each method's run, and how it differs from full warming on the same samples."""

    runs: list[SampledRun]
    comparisons: list[Comparison]
    reference: SampledRun

    def table(self) -> Table:
        """A row for each method. Errors are shares of the IPC under full warming."""
        return Table.from_rows(list(map(_row, self.runs, self.comparisons)))

    def plot(self, ax: "Axes | None" = None, *, error: str = "mean_error") -> "Axes":
        """Draws an error of each method against the instructions that it warmed."""
        return plots.error_against_cost(
            self.table(), error, self.reference.info.warmed_instructions, ax
        )

    def __repr__(self) -> str:
        return f"<WarmupStudy of {', '.join(run.info.method for run in self.runs)}>"


def compare_warmups(
    trace: TraceLike,
    cache: ConfigLike = None,
    methods: Iterable[WarmupLike] = _USUAL_METHODS,
    *,
    plan: PlanLike | None = None,
    samples: values.Count | None = None,
    length: values.Count | None = None,
    seed: int | None = None,
    threads: int = 1,
    progress: Progress = None,
) -> WarmupStudy:
    """Does `sample` under each method and under "full"."""
    config = as_config(cache)
    warmups = list(map(as_warmup, [methods] if isinstance(methods, str) else methods))
    moves_samples = [warmup.info.moves_samples for warmup in warmups]
    with planned(trace, plan, (samples, length, seed), None, progress) as (source, chosen):
        seekable = source if source.info.can_rewind else source.spool(progress=progress)

        def run(warmup: WarmupLike, plan: PlanLike = chosen) -> SampledRun:
            return sample(
                seekable, config, warmup=warmup, plan=plan, threads=threads, progress=progress
            )

        reference, runs = run("full"), list(map(run, warmups))
        comparisons = [
            each.compare(run("full", each.plan) if moved else reference)
            for each, moved in zip(runs, moves_samples, strict=True)
        ]
    return WarmupStudy(runs, comparisons, reference)


def _row(run: SampledRun, comparison: Comparison) -> dict[str, Any]:
    info = run.info
    totals = {"method": info.method, "warmed_instructions": info.warmed_instructions}
    row = totals | {"ipc": run.estimate().value} | dataclasses.asdict(comparison)
    mpki = {f"{cache}_mpki": run.estimate("mpki", cache).value for cache in run._caches}
    return row | {"instructions": info.measured_instructions} | mpki
