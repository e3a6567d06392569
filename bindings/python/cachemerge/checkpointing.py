"""A whole study in one call: intervals, and a snapshot of each design at each of them."""

import ctypes
from collections.abc import Iterable
from pathlib import Path

from ._abi import functions, values
from ._abi.constants import WHOLE_RUN
from ._abi.handle import Handle, call, pointer_of, read_struct
from ._abi.library import lib
from ._abi.options import CheckpointsOptions, SelectOptions
from ._abi.results import CheckpointsInfo, Counters
from ._designs import DesignArray, journal_budget
from .config import Config, ConfigLike
from .plan import Plan, PlanLike, as_plan
from .progress import Progress, run_options
from .snapshot import Snapshot
from .table import Table, Tabular, counted
from .trace import TraceLike, opened
from .warmup import WarmupLike, as_warmup


class Checkpoints(Handle, Tabular):
    """A folder of snapshots, and what was counted on the way. A design is given by its index."""

    _opaque = functions.CHECKPOINTS
    _immutable = True
    folder: Path
    configs: list[Config]

    def __init__(self) -> None:
        raise TypeError("Checkpoints come from checkpoints()")

    @property
    def info(self) -> CheckpointsInfo:
        return read_struct(CheckpointsInfo, lib.cm_checkpoints_describe, self)

    @property
    def plan(self) -> Plan:
        return Plan._blank()._create(lib.cm_checkpoints_plan, self)

    def counters(self, design: int, cache: str, interval: int | None = None) -> Counters:
        """What a cache counted in one interval, or else exactly over the whole run."""
        row = WHOLE_RUN if interval is None else range(self.info.intervals)[interval]
        which = range(len(self.configs))[design], row, values.text(cache, "cache")
        return read_struct(Counters, lib.cm_checkpoints_counters, self, *which)

    def mpki(self, design: int, cache: str) -> tuple[float, float]:
        """The exact MPKI of the whole run, and the intervals' estimate of it."""
        which = range(len(self.configs))[design], values.text(cache, "cache")
        exact, estimate = ctypes.c_double(), ctypes.c_double()
        call(lib.cm_checkpoints_mpki, self, *which, ctypes.byref(exact), ctypes.byref(estimate))
        return exact.value, estimate.value

    def snapshot(self, design: int, interval: int) -> Snapshot:
        """Loads the state at the start of an interval."""
        folder = self.folder / f"design-{range(len(self.configs))[design]}"
        return Snapshot.load(folder / f"sample-{range(self.info.intervals)[interval]:06}.cms")

    def table(self) -> Table:
        """A row for each cache of each design, over the whole run."""
        instructions = self.info.instructions
        return Table.from_rows(
            [
                {"design": design, "config": str(config), "cache": cache}
                | {"instructions": instructions, "misses": self.counters(design, cache).misses}
                | dict(zip(("mpki", "estimated_mpki"), self.mpki(design, cache), strict=True))
                for design, config in enumerate(self.configs)
                for cache in config.caches
            ]
        )

    def _summary(self) -> str:
        info = self.info
        sizes = f"{counted(info.designs, 'design')} at {counted(info.intervals, 'interval')}"
        return f"of {sizes} in {self.folder}"


def checkpoints(
    trace: TraceLike,
    caches: ConfigLike | Iterable[ConfigLike],
    folder: values.Path,
    *,
    length: values.Count | None = None,
    max_k: int | None = None,
    plan: PlanLike | None = None,
    start: values.Count = 0,
    stop: values.Count | None = None,
    warmup: WarmupLike = "full",
    journal: bool | values.Count = False,
    traces: str | None = None,
    lead_in: values.Count = 1_000_000,
    resume: bool = False,
    threads: int = 1,
    progress: Progress = None,
) -> Checkpoints:
    """Chooses up to `max_k` intervals, or takes `plan`, and saves every design's state at each.

    `journal` lets the snapshots be retargeted: True for up to 1 GiB, or a number of bytes. With an
    extension such as "cmt" for `traces`, each interval is also written as a trace that begins
    `lead_in` instructions early. `resume` goes on from where the same call was stopped.
    """
    designs, method, path = DesignArray(caches), as_warmup(warmup), values.path(folder)
    options = CheckpointsOptions(
        plan=None if plan is None else pointer_of(as_plan(plan), functions.PLAN),
        length=length,
        select=SelectOptions(max_k=max_k),
        start=values.unsigned(start, "start"),
        stop=stop,
        warmup=method._options(),
        journal_budget=journal_budget(journal),
        traces=traces,
        lead_in=values.unsigned(lead_in, "lead_in"),
        threads=threads,
        resume=resume,
    )
    made = Checkpoints._blank()
    made.folder, made.configs = Path(values.decode(path)).absolute(), designs.configs
    with opened(trace) as source, run_options(progress, "making checkpoints") as run:
        arguments = source, *designs.arguments, path, options, run
        using = [*designs.configs, method.profile]
        return made._create(lib.cm_checkpoints_make, *arguments, using=using)
