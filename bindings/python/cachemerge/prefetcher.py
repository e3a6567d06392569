"""Prefetchers written in Python."""

import abc
import dataclasses
import itertools
from collections.abc import Iterable
from typing import Any

from ._abi import callbacks, values
from ._abi.constants import MAX_PREFETCHES
from ._abi.options import CacheRequest, PrefetcherCallbacks, PrefetchFunction
from .errors import ArgumentError
from .policy import borrow, give_back, request_at


@dataclasses.dataclass(frozen=True, slots=True)
class PrefetchTrigger:
    """A demand access that a cache has just served. Change `state` in place; it starts as zero."""

    state: bytearray
    request: CacheRequest
    line_size: int
    distance: int
    degree: int
    writes: bool
    missed: bool
    is_first_use: bool


class Prefetcher(abc.ABC):
    """A prefetcher, for `Config(spec, prefetchers={"l2": MyPrefetcher()})`.

    Snapshots and merges carry `PrefetchTrigger.state` and nothing else, so they are exact if the
    prefetcher depends on nothing else that changes.
    """

    state_size: int = 0
    """Bytes of state for each cache, which are copied for each call."""
    needs_pcs: bool = False
    """Without this a request's PC is 0, and fetches and fills pass for reads."""

    @property
    def name(self) -> str:
        """Stands for the prefetcher in the configuration's text."""
        return type(self).__name__.lower()

    @abc.abstractmethod
    def access(self, trigger: PrefetchTrigger) -> Iterable[int]:
        """Gives an address in each line to prefetch, at most 32."""


def callbacks_of(prefetcher: Prefetcher) -> PrefetcherCallbacks:
    size = values.unsigned(prefetcher.state_size, "state_size")

    def access(pointer: Any, addresses: Any) -> int:
        theirs = pointer.contents
        trigger = PrefetchTrigger(
            borrow(theirs.state, size),
            request_at(theirs.request),
            theirs.line_size,
            theirs.distance,
            theirs.degree,
            theirs.writes,
            theirs.missed,
            theirs.is_first_use,
        )
        wanted = list(itertools.islice(prefetcher.access(trigger), MAX_PREFETCHES + 1))
        if len(wanted) > MAX_PREFETCHES:
            raise ArgumentError(f"{prefetcher.name} asked for more than {MAX_PREFETCHES} lines")
        for i, address in enumerate(wanted):
            addresses[i] = values.unsigned(address, "an address to prefetch")
        give_back(theirs.state, size, trigger.state, prefetcher.name)
        return len(wanted)

    return PrefetcherCallbacks(
        prefetcher.name,
        size,
        access=callbacks.callback(PrefetchFunction, access, on_failure=0),
        needs_pcs=prefetcher.needs_pcs,
    )
