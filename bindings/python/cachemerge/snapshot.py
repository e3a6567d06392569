"""Frozen states, and the ways to join them."""

import ctypes
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ._abi import functions, values
from ._abi.constants import ATTACHMENT, BRANCH, LINE, MERGE_METHOD, WAY, MergeMethod
from ._abi.handle import Handle, call, copy_array, pointer_of, read_array, read_struct
from ._abi.library import lib
from ._abi.results import Difference
from .branches import BranchListener, function_of
from .config import ConfigLike, as_config
from .errors import MismatchError
from .progress import warn
from .references import Records, RefsLike, as_records
from .state import Readers, State, instance


class Snapshot(State):
    """Lines, replacement state, counters, window, and journal or summary. Threads may share one.

    `==` compares every line, order, dirty bit and counter, but neither the journals nor where the
    windows lie.
    """

    _opaque = functions.SNAPSHOT
    _immutable = True
    _readers = Readers(
        lib.cm_snapshot_config,
        lib.cm_snapshot_window,
        lib.cm_snapshot_counters,
        lib.cm_snapshot_fill,
        lib.cm_snapshot_branch_counters,
    )

    def __init__(self) -> None:
        raise TypeError("a Snapshot comes from warm(), Hierarchy.snapshot() or Snapshot.load()")

    @classmethod
    def load(cls, path: values.Path) -> Self:
        return cls._blank()._create(lib.cm_snapshot_load, values.path(path))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        content = np.frombuffer(data, np.uint8)
        return cls._blank()._create(lib.cm_snapshot_decode, content, len(content))

    def save(self, path: values.Path) -> None:
        """Writes a `.cms` file, which appears whole or not at all."""
        call(lib.cm_snapshot_save, self, values.path(path))
        if values.path(path).endswith(b".cmt"):
            warn([f"{path!s} is the name of a trace; a snapshot's ends in .cms"])

    def to_bytes(self) -> bytes:
        """The bytes that its file would have."""
        return read_array(np.uint8, lib.cm_snapshot_encode, self).tobytes()

    def lines(self, cache: str, core: int | None = None) -> Records:
        """An array of `LINE`: by core, then by set, each set oldest first."""
        return read_array(LINE, lib.cm_snapshot_lines, self, *instance(cache, core))

    def ways(self, cache: str, core: int | None = None) -> Records:
        """An array of `WAY`: as `lines`, with ways, RRIP values, and the invalidated ways."""
        return read_array(WAY, lib.cm_snapshot_ways, self, *instance(cache, core))

    def policy_state(self, cache: str, core: int | None = None) -> bytes:
        """What one cache's policy knows besides its ways, for `Builder.set_policy_state`."""
        read = lib.cm_snapshot_policy_state
        return read_array(np.uint8, read, self, *instance(cache, core)).tobytes()

    def attach(self, attachments: Mapping[str, bytes]) -> "Snapshot":
        """A copy that carries these named bytes, in place of any that this has.

        Files and `retarget` keep them, a merge keeps its last window's, and a hierarchy none.
        """
        names = [
            np.frombuffer(values.text(name, "a name") + b"\0", np.uint8) for name in attachments
        ]
        contents = [np.frombuffer(data, np.uint8) for data in attachments.values()]
        rows = zip(names, contents, strict=True)
        items = np.array([(n.ctypes.data, c.ctypes.data, len(c)) for n, c in rows], ATTACHMENT)
        copy = Snapshot._blank(self._callbacks)
        return copy._create(lib.cm_snapshot_attach, self, items, len(items))

    @property
    def attachments(self) -> dict[str, bytes]:
        """Copies of the named bytes that it carries."""
        owner = self._require_open()  # keeps the bytes, should another thread close this
        address, count = ctypes.c_void_p(), ctypes.c_size_t()
        call(lib.cm_snapshot_attachments, owner, ctypes.byref(address), ctypes.byref(count))
        return {
            ctypes.string_at(name).decode(): ctypes.string_at(data, size)
            for name, data, size in copy_array(ATTACHMENT, address.value, count.value).tolist()
        }

    def play_branches(self, listener: BranchListener) -> None:
        """Calls `listener` with arrays of `BRANCH`: the window's stream, in order."""
        call(lib.cm_snapshot_play_branches, self, function_of(listener), None)

    def branches(self) -> Records:
        """The window's stream as one array of `BRANCH`, at 32 bytes a branch."""
        batches = [np.empty(0, BRANCH)]
        self.play_branches(batches.append)
        return np.concatenate(batches, dtype=BRANCH)

    def compare(self, reference: "Snapshot", cache: str | None = None) -> Difference:
        """Counts how this differs from `reference`, in one cache or in everything."""
        name = values.optional_text(cache, "cache")
        return read_struct(Difference, lib.cm_snapshot_compare, self, reference, name)

    def merge(self, late: "Snapshot", method: MergeMethod = "exact") -> "Snapshot":
        """Joins this with the window that follows it."""
        how = MERGE_METHOD.to_c(method, "method")
        merged = Snapshot._blank(_callbacks_of([self, late]))
        return merged._create(lib.cm_merge, self, late, how)._warn_of_merge()

    def retarget(self, cache: ConfigLike) -> "Snapshot":
        """The state that other lower levels would have reached, from the journal alone."""
        config = as_config(cache)
        return Snapshot._blank(config._callbacks)._create(lib.cm_retarget, self, config)

    def _warn_of_merge(self) -> Self:
        return self._warn_of_budget()._warn_of_caveats()

    def _warn_of_budget(self) -> Self:
        window = self.window
        if window.journal == "over-budget":
            fate = (
                "the journal outgrew its budget and became a summary, which cannot be retargeted"
                if window.has_summary
                else "the journal or summary outgrew its budget and was dropped, so this can only "
                "come first in an exact merge"
            )
            warn([f"{fate}; warm with a larger `journal` to keep it"])
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Snapshot):
            return NotImplemented
        try:
            return self.compare(other).equal
        except MismatchError:
            return False

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot.from_bytes, (self.to_bytes(),)


class SnapshotArray:
    """Snapshots as a C array, which keeps them allocated."""

    def __init__(self, snapshots: Iterable[Any]) -> None:
        self.snapshots = list(snapshots)
        self._pointers = [pointer_of(each, functions.SNAPSHOT) for each in self.snapshots]
        array = (ctypes.c_void_p * len(self._pointers))(*(each.value for each in self._pointers))
        self.arguments = array, len(array)


def merge(*windows: Snapshot | Iterable[Snapshot], method: MergeMethod = "exact") -> Snapshot:
    """Joins adjacent windows, oldest first, given one by one or in a list.

    The exact merge equals one continuous run. "state" and "state-basic" need no journal, and are
    approximate.
    """
    is_list = len(windows) == 1 and not isinstance(windows[0], Handle)
    array = SnapshotArray(windows[0] if is_list and isinstance(windows[0], Iterable) else windows)
    how = MERGE_METHOD.to_c(method, "method")
    merged = Snapshot._blank(_callbacks_of(array.snapshots))
    try:
        merged._create(lib.cm_merge_many, *array.arguments, how, using=array.snapshots)
    except MismatchError as error:
        if sum(each.window.placed and each.window.start == 0 for each in array.snapshots) < 2:
            raise
        raise MismatchError(
            f"{error}. To warm parts of one array, give it whole with start and stop, or give each "
            "slice to Hierarchy(cache, journal=True).warm()"
        ) from None
    return merged._warn_of_merge()


def _callbacks_of(windows: Sequence[object]) -> tuple[object, ...]:
    """A merge takes its policies from the first window that has any."""
    return next((w._callbacks for w in windows if isinstance(w, Snapshot) and w._callbacks), ())


class Builder(Handle):
    """Collects a simulator's own lines into a snapshot."""

    _opaque = functions.BUILDER

    def __init__(self, cache: ConfigLike = None) -> None:
        config = as_config(cache)
        self._callbacks = config._callbacks
        self._create(lib.cm_builder_new, config)

    def add(self, cache: str, lines: RefsLike) -> None:
        """Adds addresses, or records with fields of `LINE`, oldest first."""
        records = as_records(lines, LINE)
        call(lib.cm_builder_add, self, values.text(cache, "cache"), records, len(records))

    def add_ways(self, cache: str, ways: RefsLike) -> None:
        """Adds records with fields of `WAY`, oldest first, each in its own way."""
        records = as_records(ways, WAY)
        call(lib.cm_builder_add_ways, self, values.text(cache, "cache"), records, len(records))

    def set_policy_state(self, cache: str, state: bytes, core: int | None = None) -> None:
        """Takes what `Snapshot.policy_state` gave. Call it after adding that cache's lines."""
        data = np.frombuffer(state, np.uint8)
        call(lib.cm_builder_set_policy_state, self, *instance(cache, core), data, len(data))

    def place(self, start: values.Count, stop: values.Count) -> None:
        """Says that the lines were warmed over the instructions [start, stop)."""
        call(lib.cm_builder_place, self, *values.window(start, stop))

    def snapshot(self) -> Snapshot:
        """The lines so far, with zero counters and no journal."""
        return Snapshot._blank(self._callbacks)._create(lib.cm_builder_snapshot, self)
