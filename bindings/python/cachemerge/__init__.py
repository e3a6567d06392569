"""Cache warming, snapshots, exact merging, sampling and design sweeps, on libcachemerge.

    import cachemerge as cm
    early = cm.warm("gcc.cmt", "l1d=48K:12,l2=2M:16", stop=50_000_000)
    late = cm.warm("gcc.cmt", "l1d=48K:12,l2=2M:16", start=50_000_000)
    state = cm.merge(early, late)

docs/python.md is the manual.
"""

from ._abi.constants import (
    BRANCH,
    BYPASS,
    DEFAULT_SPACE,
    LEVEL_MEMORY,
    LINE,
    OUTCOME,
    REF,
    REQUEST,
    STUDIED_POLICIES,
    WAY,
    Caveat,
    Kind,
    LineFlag,
    RefFlag,
    RequestKind,
)
from ._abi.library import lib as _lib
from ._abi.options import CacheRequest
from ._abi.results import (
    AdaptiveStep,
    BranchCounters,
    CacheInfo,
    CheckpointsInfo,
    Comparison,
    ConfigInfo,
    Counters,
    CurveInfo,
    Difference,
    Estimate,
    Fill,
    HistogramInfo,
    MissBounds,
    Module,
    PairedTest,
    PlanOrigin,
    ProgramInfo,
    ReuseInfo,
    RubyResult,
    RunEstimate,
    SampleResult,
    SamplingInfo,
    Score,
    SetEstimate,
    Site,
    TraceCounts,
    TraceInfo,
    VectorsInfo,
    WarmupInfo,
    Window,
    WriterInfo,
)
from .adaptive import Adaptive
from .blocks import Blocks
from .branches import Branch, Predictor
from .checkpointing import Checkpoints, checkpoints
from .config import Config, presets
from .curves import Curve, miss_curve
from .designs import Design, Designs
from .errors import (
    ArgumentError,
    CancelledError,
    ClosedError,
    ConfigError,
    Error,
    FileError,
    FormatError,
    LimitError,
    MismatchError,
    NoJournalError,
    OutOfMemoryError,
    ResultWarning,
    UnsupportedError,
)
from .filtering import filter_trace
from .hierarchy import Hierarchy, Outcome, kernel
from .histogram import Histogram
from .intervals import (
    Intervals,
    measure_intervals,
    measure_vectors,
    select_cache_aware,
    select_simpoint,
)
from .output import cancel_outputs, check_output
from .paths import include_dir, library_dir, library_path, pkgconfig_dir
from .plan import Plan, Sample
from .policy import CacheSet, Policy
from .prefetcher import Prefetcher, PrefetchTrigger
from .program import Program, tracers
from .references import refs
from .reuse import ReuseProfile, reuse_profile
from .ruby import export_ruby
from .sampling import SampledRun, sample, sample_designs
from .seams import Seam, bound_misses, resimulate_misses
from .selection import Selection
from .set_sample import SetSample, estimate_sets
from .sites import Sites, measure_sites
from .snapshot import Builder, Snapshot, merge
from .space import CostModel, Space
from .statistics import estimate_ratio, paired_test, score_estimates
from .study import WarmupStudy, compare_warmups
from .sweeps import Sweep, sweep
from .table import Table
from .tallies import Tally, tally
from .timeline import Timeline
from .trace import Trace, read_trace, trace_formats
from .vectors import Vectors
from .warming import simulate, warm
from .warmup import Warmup, mse_lines, mse_probability, warmup_lengths, warmup_methods
from .writer import Writer, write_trace, writer_formats

__version__: str = _lib.cm_version().decode()

__all__ = [
    "BRANCH",
    "BYPASS",
    "DEFAULT_SPACE",
    "LEVEL_MEMORY",
    "LINE",
    "OUTCOME",
    "REF",
    "REQUEST",
    "STUDIED_POLICIES",
    "WAY",
    "Adaptive",
    "AdaptiveStep",
    "ArgumentError",
    "Blocks",
    "Branch",
    "BranchCounters",
    "Builder",
    "CacheInfo",
    "CacheRequest",
    "CacheSet",
    "CancelledError",
    "Caveat",
    "Checkpoints",
    "CheckpointsInfo",
    "ClosedError",
    "Comparison",
    "Config",
    "ConfigError",
    "ConfigInfo",
    "CostModel",
    "Counters",
    "Curve",
    "CurveInfo",
    "Design",
    "Designs",
    "Difference",
    "Error",
    "Estimate",
    "FileError",
    "Fill",
    "FormatError",
    "Hierarchy",
    "Histogram",
    "HistogramInfo",
    "Intervals",
    "Kind",
    "LimitError",
    "LineFlag",
    "MismatchError",
    "MissBounds",
    "Module",
    "NoJournalError",
    "OutOfMemoryError",
    "Outcome",
    "PairedTest",
    "Plan",
    "PlanOrigin",
    "Policy",
    "Predictor",
    "PrefetchTrigger",
    "Prefetcher",
    "Program",
    "ProgramInfo",
    "RefFlag",
    "RequestKind",
    "ResultWarning",
    "ReuseInfo",
    "ReuseProfile",
    "RubyResult",
    "RunEstimate",
    "Sample",
    "SampleResult",
    "SampledRun",
    "SamplingInfo",
    "Score",
    "Seam",
    "Selection",
    "SetEstimate",
    "SetSample",
    "Site",
    "Sites",
    "Snapshot",
    "Space",
    "Sweep",
    "Table",
    "Tally",
    "Timeline",
    "Trace",
    "TraceCounts",
    "TraceInfo",
    "UnsupportedError",
    "Vectors",
    "VectorsInfo",
    "Warmup",
    "WarmupInfo",
    "WarmupStudy",
    "Window",
    "Writer",
    "WriterInfo",
    "bound_misses",
    "cancel_outputs",
    "check_output",
    "checkpoints",
    "compare_warmups",
    "estimate_ratio",
    "estimate_sets",
    "export_ruby",
    "filter_trace",
    "include_dir",
    "kernel",
    "library_dir",
    "library_path",
    "measure_intervals",
    "measure_sites",
    "measure_vectors",
    "merge",
    "miss_curve",
    "mse_lines",
    "mse_probability",
    "paired_test",
    "pkgconfig_dir",
    "presets",
    "read_trace",
    "refs",
    "resimulate_misses",
    "reuse_profile",
    "sample",
    "sample_designs",
    "score_estimates",
    "select_cache_aware",
    "select_simpoint",
    "simulate",
    "sweep",
    "tally",
    "trace_formats",
    "tracers",
    "warm",
    "warmup_lengths",
    "warmup_methods",
    "write_trace",
    "writer_formats",
]
