"""Replacement policies written in Python."""

import abc
import ctypes
import dataclasses
from collections.abc import Callable
from typing import Any

from ._abi import callbacks, values
from ._abi.options import EventFunction, PolicyCallbacks, VictimFunction


@dataclasses.dataclass(frozen=True, slots=True)
class CacheSet:
    """The set that a policy is asked about. Change `state` in place; it is zero at first."""

    index: int
    ways: int
    state: bytearray


class Policy(abc.ABC):
    """A replacement policy, for `Config(spec, policies={"l2": MyPolicy()})`.

    Snapshots and merges carry `CacheSet.state` and nothing else, so they are exact if the policy
    depends on nothing else that changes.
    """

    @property
    def name(self) -> str:
        """Stands for the policy in the configuration's text."""
        return type(self).__name__.lower()

    def state_size(self, ways: int) -> int:
        """Bytes of state for each set: at most 64 for each way, and by default one.

        A plain number, such as `state_size = 16`, will do in place of the method.
        """
        return ways

    def hit(self, cache_set: CacheSet, way: int) -> None:  # noqa: B027
        """The line in `way` was hit."""

    def fill(self, cache_set: CacheSet, way: int) -> None:  # noqa: B027
        """A new line was put in `way`."""

    def invalidate(self, cache_set: CacheSet, way: int) -> None:  # noqa: B027
        """The line in `way` was removed, other than by replacement."""

    @abc.abstractmethod
    def victim(self, cache_set: CacheSet) -> int:
        """Chooses the way to replace in a full set."""


def callbacks_of(policy: Policy, ways: int) -> PolicyCallbacks:
    given: Any = policy.state_size
    size = values.unsigned(given(ways) if callable(given) else given, "state_size")

    def with_set(method: Callable[..., Any]) -> Callable[..., Any]:
        # The policy works on a copy, which it may keep without pointing into freed memory.
        def run(pointer: Any, *way: int) -> Any:
            theirs = pointer.contents
            state = bytearray(ctypes.string_at(theirs.state, size) if size else b"")
            result = method(CacheSet(theirs.index, theirs.ways, state), *way)
            if len(state) != size:
                raise BufferError(f"{policy.name} resized its state from {size} to {len(state)}")
            if size:
                ctypes.memmove(theirs.state, bytes(state), size)
            return result

        return run

    def event(name: str) -> Any:
        if getattr(type(policy), name) is getattr(Policy, name):
            return None
        return callbacks.callback(EventFunction, with_set(getattr(policy, name)))

    def victim(cache_set: CacheSet) -> int:
        return values.unsigned(policy.victim(cache_set), "the victim", 32)

    return PolicyCallbacks(
        policy.name,
        size,
        hit=event("hit"),
        fill=event("fill"),
        invalidate=event("invalidate"),
        victim=callbacks.callback(VictimFunction, with_set(victim), on_failure=0),
    )
