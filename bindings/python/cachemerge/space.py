"""Design spaces, and the models that price their designs."""

import os
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias, overload

from ._abi import functions, values
from ._abi.constants import DEFAULT_SPACE, STREAM, Stream
from ._abi.handle import Handle, call
from ._abi.library import lib
from .errors import ArgumentError
from .table import Table, Tabular, counted


class Space(Handle, Tabular):
    """A sequence of specifications: from one with choices, a file that holds it, or a list.

    Choices are `A/B/C`, or `A..B`, which doubles. Unless `stream` is "all", `l1` stands for `l1i`
    or `l1d`.
    """

    _opaque = functions.SPACE
    _immutable = True
    _stream: Stream = "all"

    def __init__(
        self, designs: values.Path | Iterable[str] = DEFAULT_SPACE, stream: Stream = "all"
    ) -> None:
        if isinstance(designs, Iterable) and not isinstance(designs, str):
            designs = "\n;".join(map(str, designs))  # a specification may end in a comment
        number = STREAM.to_c(stream, "stream")
        self._parse_or_load(lib.cm_space_parse, lib.cm_space_load, designs, number)
        self._stream = stream

    @property
    def skipped(self) -> int:
        """Combinations that were left out as impossible, such as more ways than lines."""
        return int(call(lib.cm_space_skipped, self))

    def table(self) -> Table:
        return Table({"spec": list(self)})

    def __len__(self) -> int:
        return int(call(lib.cm_space_count, self))

    def __iter__(self) -> Iterator[str]:
        return (self[design] for design in range(len(self)))

    @overload
    def __getitem__(self, key: int) -> str: ...
    @overload
    def __getitem__(self, key: slice) -> "Space": ...
    def __getitem__(self, key: int | slice) -> "str | Space":
        chosen = range(len(self))[key]
        if isinstance(chosen, int):
            owner = self._require_open()
            return values.decode(call(lib.cm_space_design, owner, chosen))
        if not chosen:
            raise ArgumentError("a space needs at least one design")
        if chosen.step != 1:
            return Space((self[design] for design in chosen), self._stream)
        part = Space._blank()._create(lib.cm_space_slice, self, chosen.start, len(chosen))
        part._stream = self._stream
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return Space, (list(self), self._stream)

    def _summary(self) -> str:
        return f"of {counted(len(self), 'design')}, from {self[0]}"


SpaceLike: TypeAlias = Space | values.Path | Iterable[str]


def as_space(space: SpaceLike, stream: Stream) -> Space:
    return space if isinstance(space, Space) and stream == "all" else Space(space, stream)


class CostModel(Handle):
    """Latencies and energies, as text or in a file; docs/costs.md gives the syntax."""

    _opaque = functions.COST_MODEL
    _immutable = True

    def __init__(self, model: values.Path) -> None:
        self._parse_or_load(lib.cm_cost_model_parse, lib.cm_cost_model_load, model)
        is_text = isinstance(model, str) and not values.names_file(model)
        self._source = model if is_text else os.path.abspath(model)

    def __reduce__(self) -> tuple[Any, ...]:
        """A file travels as its path."""
        return CostModel, (self._source,)


CostModelLike: TypeAlias = CostModel | values.Path | None


def as_cost_model(costs: CostModelLike) -> CostModel | None:
    return costs if costs is None or isinstance(costs, CostModel) else CostModel(costs)
