"""Sample plans: which windows of a trace to measure, and what each stands for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self, TypeAlias, cast, get_args

from ._abi import functions, values
from ._abi.constants import SAMPLE, Choice
from ._abi.handle import Handle, call, copy_array, read_struct, zeroed_records
from ._abi.library import lib, listed
from ._abi.options import PlanOptions
from ._abi.results import PlanOrigin
from .errors import ArgumentError, MismatchError
from .progress import warn
from .references import Records, column_names, columns_of
from .table import Table, Tabular, counted


class Sample(NamedTuple):
    """One window. Its weight is the share of the program that it stands for."""

    start: int
    length: int
    weight: float = 0.0


class Plan(Handle, Tabular):
    """Samples, each `(start, length)` or `(start, length, weight)`, or columns of those names.

    They must not overlap. They are sorted, and their weights are scaled to sum to 1. Without
    weights, each weighs in proportion to its length.
    """

    _opaque = functions.PLAN
    _immutable = True

    def __init__(self, samples: Iterable[Sequence[Any]]) -> None:
        origin = None
        if names := column_names(samples):
            table = {name: cast(Any, samples)[name] for name in names}
            origin = _pop_origin(table)
            columns = columns_of(table, SAMPLE)
            if "length" not in columns:
                raise ArgumentError("the samples have no column 'length'")
            ordered = [columns[name] for name in Sample._fields if name in columns]
            samples = zip(*ordered, strict=True)
        rows = [row if isinstance(row, Sample) else tuple(row) for row in samples]
        if {len(row) for row in rows} not in (set(), {2}, {3}):
            raise ArgumentError(
                "give every sample as (start, length), or as (start, length, weight)"
            )
        records = zeroed_records([_checked(*row) for row in rows], SAMPLE)
        # A Sample has a weight of 0 where it was given none.
        has_weights = any(len(row) == 3 and not isinstance(row, Sample) for row in rows)
        if has_weights and not records["weight"].any():
            raise ArgumentError("the weights are all 0; to weigh by length, leave them out")
        if origin is None:
            self._create(lib.cm_plan_new, records, len(records))
        else:
            bare = Plan._blank()._create(lib.cm_plan_new, records, len(records))
            self._create(lib.cm_plan_with_origin, bare, origin)

    @classmethod
    def spread(
        cls,
        start: values.Count,
        stop: values.Count,
        *,
        samples: values.Count | None = None,
        length: values.Count | None = None,
        seed: int | None = None,
    ) -> Self:
        """Spreads `samples` (50) of `length` (30,000) evenly over [start, stop), or as many as fit.

        A `seed` places them at random instead.
        """
        options = PlanOptions(samples, length, seed or 0, random=seed is not None)
        return cls._blank()._create(lib.cm_plan_spread, *values.window(start, stop), options)

    @classmethod
    def load(cls, path: values.Path) -> Self:
        """Reads a CSV file with the columns `start`, `length` and, optionally, `weight`."""
        plan = cls._blank()._create(lib.cm_plan_load, values.path(path))
        warn(f"{path!s}: {doubt}" for doubt in listed(partial(call, lib.cm_plan_warning, plan)))
        return plan

    def save(self, path: values.Path) -> None:
        call(lib.cm_plan_save, self, values.path(path))

    @property
    def samples(self) -> Records:
        """An array with the fields `start`, `length` and `weight`."""
        owner = self._require_open()
        return copy_array(SAMPLE, lib.cm_plan_samples(owner), lib.cm_plan_count(owner))

    @property
    def origin(self) -> PlanOrigin:
        """How the samples were chosen, and the length of the run that they were chosen from."""
        return read_struct(PlanOrigin, lib.cm_plan_describe, self)

    def with_origin(self, chosen_by: Choice, run_instructions: values.Count = 0) -> "Plan":
        """A copy that records them. `sample` warns of a trace of another length, unless it is 0."""
        origin = PlanOrigin(values.unsigned(run_instructions, "run_instructions"), chosen_by)
        return Plan._blank()._create(lib.cm_plan_with_origin, self, origin)

    def table(self) -> Table:
        return Table.from_records(self.samples)

    def __len__(self) -> int:
        return int(call(lib.cm_plan_count, self))

    def __iter__(self) -> Iterator[Sample]:
        return map(Sample._make, self.samples.tolist())

    def __getitem__(self, index: int) -> Sample:
        owner, place = self._require_open(), range(len(self))[index]
        address = lib.cm_plan_samples(owner) + place * SAMPLE.itemsize
        return Sample._make(copy_array(SAMPLE, address, 1).item())

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Plan) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        origin = self.origin
        return Plan._unpickle, (self.samples.tolist(), origin.chosen_by, origin.run_instructions)

    @classmethod
    def _unpickle(cls, rows: list[Sequence[Any]], chosen_by: Choice, instructions: int) -> "Plan":
        return cls(rows).with_origin(chosen_by, instructions)

    def _warn_of_length(self, instructions: int) -> None:
        try:
            call(lib.cm_plan_check_length, self, instructions)
        except MismatchError as error:
            warn([str(error)])

    def _summary(self) -> str:
        first, last = self[0], self[-1]
        return (
            f"of {counted(len(self), 'sample')} in [{first.start:,}, {last.start + last.length:,})"
        )


PlanLike: TypeAlias = Plan | values.Path | Iterable[Sequence[Any]]


def as_plan(plan: PlanLike) -> Plan:
    if isinstance(plan, Plan):
        return plan
    return (
        Plan(plan) if isinstance(plan, Iterable) and not isinstance(plan, str) else Plan.load(plan)
    )


def _pop_origin(table: dict[str, Any]) -> PlanOrigin:
    """Takes out the columns that a saved plan adds, in which an empty cell may be NaN."""
    words = [word for word in table.pop("chosen_by", ()) if word in get_args(Choice)]
    lengths = [int(n) for n in table.pop("run_instructions", ()) if n and n == n]
    return PlanOrigin(max(lengths, default=0), words[0] if words else "unknown")


def _checked(start: object, length: object, weight: object = 0.0) -> Sample:
    extent = (
        values.unsigned(start, "a sample's start"),
        values.unsigned(length, "a sample's length"),
    )
    return Sample(*extent, values.real(weight, "a sample's weight"))
