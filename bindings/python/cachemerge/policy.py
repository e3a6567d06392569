"""Replacement policies written in Python."""

import abc
import ctypes
import dataclasses
from collections.abc import Callable
from typing import Any

from ._abi import callbacks, values
from ._abi.options import CacheRequest, EventFunction, PolicyCallbacks, VictimFunction


@dataclasses.dataclass(frozen=True, slots=True)
class CacheSet:
    """The set that a policy is asked about. Change the states in place; they are zero at first.

    `request` has the `address`, `pc`, `core` and `kind` of what is served; None in `invalidate`.
    """

    index: int
    ways: int
    state: bytearray
    sets: int = 1
    cache_state: bytearray = dataclasses.field(default_factory=bytearray)
    request: CacheRequest | None = None


class Policy(abc.ABC):
    """A replacement policy, for `Config(spec, policies={"l2": MyPolicy()})`.

    Snapshots and merges carry the two states in `CacheSet` and nothing else, so they are exact if
    the policy depends on nothing else that changes.
    """

    cache_state_size: int = 0
    """Bytes of state for the whole cache, which are copied for each call."""
    needs_pcs: bool = False
    """Without this a request's PC is 0, and fetches and fills pass for reads."""
    may_bypass: bool = False
    """Whether `victim` may give `BYPASS`, so that the new line is not kept."""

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


def borrow(address: int, size: int) -> bytearray:
    """A copy, which a callback may keep without pointing into freed memory."""
    return bytearray(ctypes.string_at(address, size) if size else b"")


def give_back(address: int, size: int, state: bytearray, owner: str) -> None:
    if len(state) != size:
        raise BufferError(f"{owner} resized its state from {size} to {len(state)}")
    if size:
        ctypes.memmove(address, bytes(state), size)


def request_at(pointer: Any) -> CacheRequest:
    return CacheRequest.unpack(pointer.contents)


def callbacks_of(policy: Policy, ways: int) -> PolicyCallbacks:
    given: Any = policy.state_size
    size = values.unsigned(given(ways) if callable(given) else given, "state_size")

    cache_size = values.unsigned(policy.cache_state_size, "cache_state_size")

    def with_set(method: Callable[..., Any]) -> Callable[..., Any]:
        def run(pointer: Any, *way: int) -> Any:
            theirs = pointer.contents
            state, cache_state = borrow(theirs.state, size), borrow(theirs.cache_state, cache_size)
            request = request_at(theirs.request) if theirs.request else None
            view = CacheSet(theirs.index, theirs.ways, state, theirs.sets, cache_state, request)
            result = method(view, *way)
            give_back(theirs.state, size, state, policy.name)
            give_back(theirs.cache_state, cache_size, cache_state, policy.name)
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
        cache_state_size=cache_size,
        needs_pcs=policy.needs_pcs,
        may_bypass=policy.may_bypass,
    )
