"""The enumerations, macros and fixed records of the C interface."""

import enum
from typing import Literal, get_args

import numpy as np

from .. import errors
from .layout import choice

ALL_CORES = 2**32 - 1
ALL_SAMPLES = int(np.iinfo(np.uintp).max)
WHOLE_RUN = int(np.iinfo(np.uintp).max)
DEFAULT_JOURNAL_BUDGET = 2**30
DEFAULT_SPACE = "line=16..64,l1=2K..8K:1..4,l2=16K..64K:1..4:exclusive"
STUDIED_POLICIES = "lru,plru,random,srrip,brrip"
BYPASS = 2**32 - 1
MAX_PREFETCHES = 32
LEVEL_MEMORY = 255

OK = 0
CANCELLED = 10
ERRORS: dict[int, type[errors.Error]] = {
    1: errors.ArgumentError,
    2: errors.OutOfMemoryError,
    3: errors.ConfigError,
    4: errors.FileError,
    5: errors.FormatError,
    6: errors.UnsupportedError,
    7: errors.MismatchError,
    8: errors.NoJournalError,
    9: errors.LimitError,
    CANCELLED: errors.CancelledError,
}


class Kind(enum.IntEnum):
    """What a reference does."""

    READ = 0
    WRITE = 1
    FETCH = 2
    PREFETCH = 3
    PREFETCH_CODE = 4
    CLEAN = 5
    INVALIDATE = 6
    FLUSH = 7
    MARK = 8


class RefFlag(enum.IntEnum):
    """The parts of a reference's `flags`: one branch type, and any of the last three."""

    BRANCH_CONDITIONAL = 0x01
    BRANCH_JUMP = 0x02
    BRANCH_INDIRECT_JUMP = 0x03
    BRANCH_CALL = 0x04
    BRANCH_INDIRECT_CALL = 0x05
    BRANCH_RETURN = 0x06
    BRANCH_OTHER = 0x07
    BRANCH_TYPE_MASK = 0x07
    BRANCH_TAKEN = 0x08
    NO_PREFETCH = 0x10
    ALL_LINES = 0x20


class LineFlag(enum.IntFlag):
    """The bits of a line's `flags`."""

    DIRTY = 0x1
    WRITABLE = 0x2
    PREFETCHED = 0x4
    INVALIDATED = 0x8
    UNUSED = 0x40


class RequestKind(enum.IntEnum):
    """What a request asks of the next level."""

    READ = 0
    QUIET_READ = 1
    EXCLUSIVE_READ = 2
    UPGRADE = 3
    WRITE = 4
    WRITE_BACK = 5
    CLEAN_VICTIM = 6
    CLEAN = 7
    INVALIDATE = 8


class Caveat(enum.IntFlag):
    """The bits of a window's `caveats`: why a state is not that of one continuous run."""

    APPROXIMATE = 0x1
    MIXED = 0x2
    GAP = 0x4


# The other enumerations go by the names that the tool uses, listed in the order of their values.
Choice = Literal["unknown", "systematic", "random", "representative", "stratified"]
JournalState = Literal["none", "kept", "over-budget"]
MergeMethod = Literal["exact", "state", "state-basic"]
Merging = Literal["exact", "state", "none"]
Metric = Literal["ipc", "optimistic_ipc", "mpki", "miss_ratio"]
AccessKind = Literal["read", "write", "fetch", "prefetch", "write-back"]
ReuseKind = Literal["instruction", "data", "branch", "boundary"]
Stream = Literal["all", "instruction", "data"]
Weighting = Literal["mpkilru", "mpkimax"]

CHOICE = choice(*get_args(Choice))
JOURNAL_STATE = choice(*get_args(JournalState))
MERGE_METHOD = choice(*get_args(MergeMethod))
MERGING = choice(*get_args(Merging))
METRIC = choice(*get_args(Metric))
ACCESS_KIND = choice(*get_args(AccessKind))
REUSE_KIND = choice(*get_args(ReuseKind))
STREAM = choice(*get_args(Stream))
WEIGHTING = choice(*get_args(Weighting))


def _record(size: int, /, **fields: str) -> np.dtype[np.void]:
    """Reserved bytes at the end have no name."""
    names, formats = list(fields), list(fields.values())
    return np.dtype({"names": names, "formats": formats, "itemsize": size}, align=True)


ATTACHMENT = _record(3 * np.uintp().itemsize, name="P", data="P", size="P")
BIN = _record(40, low="u8", high="u8", largest="u8", count="u8")
BRANCH = _record(
    32, pc="u8", target="u8", position="u8", size="u2", core="u2", type="u1", taken="?"
)
COST = _record(32, size="u8", access_time="f8", energy="f8", pareto="?")
CURVE_POINT = _record(40, lines="u8", misses="u8", misses_low="u8", misses_high="u8")
INTERVAL = _record(24, index="u8", weight="f8", cluster="u4")
LINE = _record(24, address="u8", set="u4", rank="u4", core="u2", flags="u2")
OUTCOME = _record(8, level="u1", optimistic_level="u1", cold="?", tlb_level="u1")
REF = _record(16, address="u8", size="u2", instructions="u2", core="u2", kind="u1", flags="u1")
REQUEST = _record(
    32, address="u8", pc="u8", position="u8", size="u4", core="u2", kind="u1", cause="u1"
)
SAMPLE = _record(32, start="u8", length="u8", weight="f8")
SOURCE_LINE = _record(2 * np.uintp().itemsize + 8, file="P", function="P", line="u8")
WAY = _record(24, address="u8", set="u4", way="u4", core="u2", flags="u2", value="u4")
