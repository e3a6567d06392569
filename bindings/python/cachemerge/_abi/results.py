"""The structs that come out of the library. The C headers define each field."""

import math
from ctypes import POINTER, c_char_p, c_int, c_int32, c_uint64
from typing import Annotated, Any

from . import values
from .constants import CHOICE, JOURNAL_STATE, Caveat, Choice, JournalState
from .layout import U32, U64, Address, Bool, Double, Field, Size, Struct, Text, U64IfKnown


def _name_of_stop(stop: int) -> str:
    from .library import lib  # which needs these structs to declare its functions

    return values.decode(lib.cm_stop_name(stop))


def _name_of_choice(choice: int) -> str:
    from .library import lib

    return values.decode(lib.cm_choice_name(choice))


Stop = Annotated[str, Field(c_int, from_c=_name_of_stop)]

TextOrEmpty = Annotated[str, Field(c_char_p, from_c=lambda text: values.decode(text or b""))]


class ConfigInfo(Struct, c_name="cm_config_info"):
    """What holds for a configuration as a whole."""

    protocol: Text
    page_size: U64
    cores: U32
    levels: U32
    caches: U32
    memory_latency: U32
    classify: Bool
    predictor: Annotated[
        str | None, Field(c_char_p, from_c=lambda name: name and name.decode())
    ] = None
    mispredict_latency: U64 = 0


class CacheInfo(Struct, c_name="cm_cache_info"):
    """One named cache or TLB."""

    name: Text
    policy: Text
    inclusion: Text
    prefetch: Text
    size: U64
    line_size: U64
    sets: U64
    ways: U32
    level: U32
    instances: U32
    latency: U32
    is_tlb: Bool
    serves_code: Bool
    serves_data: Bool
    write_through: Bool
    no_allocate: Bool
    writeback_clean: Bool
    ignores_write_hits: Bool


class PresetInfo(Struct, c_name="cm_preset_info"):
    name: Text
    source: Text


class Counters(Struct, c_name="cm_counters"):
    """What one cache has counted. `compulsory`, `capacity` and `conflict` need `classify`."""

    accesses: U64
    misses: U64
    writes: U64
    write_misses: U64
    cold_misses: U64
    evictions: U64
    invalidations: U64
    writebacks: U64
    bytes_read: U64
    bytes_written: U64
    prefetches: U64
    prefetch_misses: U64
    compulsory: U64
    capacity: U64
    conflict: U64
    useful_prefetches: U64 = 0
    unused_prefetches: U64 = 0

    @property
    def miss_ratio(self) -> float:
        """Misses for each access; NaN if there was none."""
        return self.misses / self.accesses if self.accesses else math.nan


class Fill(Struct, c_name="cm_fill"):
    """How full one cache is."""

    lines: U64
    valid: U64
    cold: U64
    sets: U64
    cold_sets: U64

    @property
    def level(self) -> float:
        """The share of the cache that holds lines."""
        return self.valid / self.lines


class Window(Struct, c_name="cm_window"):
    """The instructions that a state has seen, and its journal or summary."""

    start: U64
    end: U64
    instructions: U64
    references: U64
    journal_events: U64
    journal_bytes: U64
    journal: Annotated[JournalState, JOURNAL_STATE]
    placed: Bool
    caveats: Annotated[Caveat, Field(c_uint64, from_c=Caveat)] = Caveat(0)
    summary_bytes: U64 = 0
    has_summary: Bool = False
    has_branches: Bool = False
    branch_bytes: U64 = 0


class BranchCounters(Struct, c_name="cm_branch_counters"):
    """What a predictor has counted. `mispredictions` is the sum of the last three."""

    branches: U64
    conditional: U64
    taken: U64
    mispredictions: U64
    direction_misses: U64
    target_misses: U64
    return_misses: U64


class Difference(Struct, c_name="cm_difference"):
    """How one snapshot differs from a reference."""

    missing: U64
    extra: U64
    wrong_dirty: U64
    wrong_order: U64
    wrong_state: U64
    wrong_counters: U64
    equal: Bool


class TraceInfo(Struct, c_name="cm_trace_info"):
    """What a trace is. A length is None until it is known."""

    name: Text
    format: Text
    codec: Text
    instructions: U64IfKnown
    references: U64IfKnown
    bytes_read: U64
    bytes: U64IfKnown
    has_instructions: Bool
    can_rewind: Bool
    can_reopen: Bool
    seeks_fast: Bool


class ProgramInfo(Struct, c_name="cm_program_info"):
    """How a program is being run. The last two are None until it has been read to its end."""

    tracer: Text
    runs: U32
    exit_status: Annotated[int | None, Field(c_int32, from_c=lambda n: None if n < 0 else n)]
    signal: Annotated[int | None, Field(c_int32, from_c=lambda n: n or None)]


class Module(Struct, c_name="cm_module"):
    """Addresses that held a file's code, from one instruction until another or to the end."""

    path: Text
    build_id: Text
    start: U64
    end: U64
    file_offset: U64
    bias: U64
    loaded: U64
    unloaded: U64IfKnown


class Site(Struct, c_name="cm_site"):
    """One PC, or a named group of them. `module` is an index, or None."""

    name: Text
    pc: U64
    instructions: U64
    module: U64IfKnown


class TraceCounts(Struct, c_name="cm_trace_counts"):
    """The references of a trace, by kind."""

    instructions: U64
    references: U64
    fetches: U64
    reads: U64
    writes: U64
    prefetches: U64
    maintenance: U64
    branches: U64
    taken_branches: U64
    cores: U32


class MissBounds(Struct, c_name="cm_miss_bounds"):
    """What is certain about the misses of one continuous run."""

    accesses: U64
    least: U64
    most: U64


class SetEstimate(Struct, c_name="cm_set_estimate"):
    """The misses of a whole cache, each value with the margin of its confidence interval."""

    misses: Double
    misses_margin: Double
    miss_ratio: Double
    miss_ratio_margin: Double
    sampled: U64
    groups: U64


class WriterInfo(Struct, c_name="cm_writer_info"):
    """What a writer has written so far, of the cores that it keeps."""

    format: Text
    instructions: U64
    references: U64


class CurveInfo(Struct, c_name="cm_curve_info"):
    """What a curve has seen."""

    line_size: U64
    accesses: U64
    first_uses: U64
    depth: U64
    sample_rate: Double
    sampled: Bool
    warning: TextOrEmpty = ""


class HistogramInfo(Struct, c_name="cm_histogram_info"):
    """A histogram's totals."""

    reuses: U64
    first_uses: U64
    largest: U64
    exact: Bool


class ReuseInfo(Struct, c_name="cm_reuse_info"):
    """What a reuse profile has seen."""

    start: U64
    end: U64
    line_size: U64
    sample_count: Size
    instruction_lines: U64
    data_lines: U64
    branch_addresses: U64
    warning: TextOrEmpty = ""


class AdaptiveStep(Struct, c_name="cm_adaptive_step"):
    """Where adaptive warming stands: the window [start, end) is the one to warm."""

    start: U64
    end: U64
    warmup: U64
    warmed: U64
    pessimistic: Double
    optimistic: Double
    windows: U32
    stop: Stop


class WarmupInfo(Struct, c_name="cm_warmup_info"):
    """What a warm-up method is."""

    name: Text
    example: Text
    summary: Text
    needs_profile: Bool
    keeps_state: Bool
    moves_samples: Bool


class PlanOrigin(Struct, c_name="cm_plan_origin"):
    """Where a plan comes from. `run_instructions` is 0 if it is not known."""

    run_instructions: U64
    chosen_by: Annotated[Choice, Field(c_int, CHOICE.to_c, _name_of_choice)]


class SampleResult(Struct, c_name="cm_sample_result"):
    """One measured sample."""

    index: Size
    start: U64
    length: U64
    instructions: U64
    weight: Double
    warmup: U64
    history: U64
    warmed: U64
    cycles: Double
    ipc: Double
    optimistic_ipc: Double
    windows: U32
    stop: Stop


class SamplingInfo(Struct, c_name="cm_sampling_info"):
    """The totals of a sampled run."""

    method: Text
    samples: Size
    measured_instructions: U64
    warmed_instructions: U64


class CheckpointsInfo(Struct, c_name="cm_checkpoints_info"):
    """What a set of checkpoints holds. An earlier call had saved `resumed` of its intervals."""

    method: Text
    designs: Size
    intervals: Size
    resumed: Size
    instructions: U64


class Comparison(Struct, c_name="cm_comparison"):
    """How a run's IPC differs from a reference run's, as shares of the reference."""

    estimate_error: Double
    mean_error: Double
    p95_error: Double
    max_error: Double
    t: Double
    p_value: Double


class Estimate(Struct, c_name="cm_estimate"):
    """A value, plus or minus `margin`. What cannot be known is NaN.

    Unless `margin_applies`, the samples are no random draw, and only the value means anything.
    """

    value: Double
    standard_error: Double
    margin: Double
    samples_needed: U64
    margin_applies: Bool = True


class RunEstimate(Struct, c_name="cm_run_estimate"):
    """A figure of the whole run, plus or minus `margin`, which is NaN unless `margin_applies`."""

    value: Double
    standard_error: Double
    margin: Double
    windows: Size
    more_windows: U64
    counts_used: Size
    warning: TextOrEmpty
    margin_applies: Bool
    enough: Bool


class TallyInfo(Struct, c_name="cm_tally_info"):
    plan: Address
    strata: Address
    columns: Size
    names: Annotated[Any, Field(POINTER(c_char_p))]
    counts: Address
    totals: Address
    instructions: U64


class PairedTest(Struct, c_name="cm_paired_test"):
    """The paired t-test."""

    mean_difference: Double
    t: Double
    p_value: Double


class VectorsInfo(Struct, c_name="cm_vectors_info"):
    """What a set of basic-block vectors holds."""

    intervals: Size
    length: U64
    instructions: Double
    blocks: U32
    warning: TextOrEmpty = ""


class TimelineInfo(Struct, c_name="cm_timeline_info"):
    intervals: Size
    columns: Size
    names: Annotated[Any, Field(POINTER(c_char_p))]
    mpki: Address
    length: U64
    warning: TextOrEmpty = ""


class SelectionInfo(Struct, c_name="cm_selection_info"):
    count: Size
    chosen: Address
    intervals: Size
    clusters: Address
    bic: Double
    warning: TextOrEmpty = ""


class Score(Struct, c_name="cm_score"):
    """How far some estimates are from the truth; less is better."""

    mean_error: Double
    max_error: Double
    closeness: Double
    order: U64
    pairs: U64


class RubyResult(Struct, c_name="cm_ruby_result"):
    """What was written into a gem5 checkpoint."""

    records: U64
    old_tick: U64
    new_tick: U64
