"""Branch predictors written in Python, and listeners to branches."""

import abc
import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from ._abi import callbacks, values
from ._abi.constants import BRANCH
from ._abi.handle import copy_array
from ._abi.options import BranchFunction, PredictFunction, PredictorCallbacks, UpdateFunction
from .errors import ArgumentError
from .references import Records

BranchListener: TypeAlias = Callable[[Records], object]


class Branch(NamedTuple):
    """One branch. Its `type` is a `RefFlag`'s value; `target` is 0 if not taken or not known."""

    pc: int
    target: int
    size: int
    core: int
    type: int
    taken: bool


class Predictor(abc.ABC):
    """A predictor of directions, for `Config(spec, predictor=MyPredictor())`.

    Each core has `state_size` bytes of `state`, zero at first, to be changed in place. Snapshots
    and merges carry those and nothing else. They are copied for each call, so keep them few.
    """

    state_size: int = 0

    @property
    def name(self) -> str:
        """Stands for the predictor in the configuration's text."""
        return type(self).__name__.lower()

    @abc.abstractmethod
    def predict(self, state: bytearray, pc: int) -> bool:
        """Whether the conditional branch at `pc` will be taken."""

    def update(self, state: bytearray, branch: Branch) -> None:  # noqa: B027
        """Learns from a branch of any type."""


def callbacks_of(predictor: Predictor) -> PredictorCallbacks:
    size = values.unsigned(predictor.state_size, "state_size")

    # The predictor works on a copy, which it may keep without pointing into freed memory.
    def with_state(method: Callable[[bytearray, Any], Any], address: int, argument: Any) -> Any:
        state = bytearray(ctypes.string_at(address, size))
        result = method(state, argument)
        if len(state) != size:
            raise BufferError(f"{predictor.name} resized its state from {size} to {len(state)}")
        ctypes.memmove(address, bytes(state), size)
        return result

    def predict(address: int, pc: int) -> int:
        guess = with_state(predictor.predict, address, pc)
        if guess not in (False, True):
            raise ArgumentError(f"{predictor.name} predicted {guess!r}, not True or False")
        return int(guess)

    def update(address: int, branch: int) -> bool:
        pc, target, _, *rest = copy_array(BRANCH, branch, 1)[0].item()
        with_state(predictor.update, address, Branch(pc, target, *rest))
        return True

    return PredictorCallbacks(
        predictor.name,
        size,
        predict=callbacks.callback(PredictFunction, predict, on_failure=0),
        update=callbacks.callback(UpdateFunction, update, on_failure=True),
    )


def function_of(listener: BranchListener) -> Any:
    def hear(address: int, count: int) -> None:
        listener(copy_array(BRANCH, address, count))

    return callbacks.status_callback(BranchFunction, hear)
