"""The structs and callbacks that go into the library."""

from ctypes import (
    CFUNCTYPE,
    POINTER,
    c_bool,
    c_char_p,
    c_int,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)
from typing import Annotated, Any

from .constants import ACCESS_KIND, MERGING, STREAM, AccessKind, Merging, Stream
from .layout import (
    U32,
    U64,
    Address,
    Bool,
    DoubleOrDefault,
    Field,
    Size,
    Struct,
    Text,
    TextOrDefault,
    U32OrDefault,
    U64OrDefault,
    nested,
)


class CacheRequest(Struct, c_name="cm_cache_request"):
    address: U64
    pc: U64
    core: U32
    kind: Annotated[AccessKind, ACCESS_KIND]


class PrefetchTrigger(Struct, c_name="cm_prefetch_trigger"):
    state: Address
    request: Annotated[Any, Field(CacheRequest.pointer)]
    line_size: U64
    distance: U32
    degree: U32
    writes: Bool
    missed: Bool
    is_first_use: Bool


class PolicySet(Struct, c_name="cm_policy_set"):
    state: Address
    index: U64
    ways: U32
    sets: U64
    cache_state: Address
    request: Annotated[Any, Field(CacheRequest.pointer)]


ProgressFunction = CFUNCTYPE(c_bool, c_void_p, c_uint64, c_uint64)
TranslateFunction = CFUNCTYPE(c_uint64, c_void_p, c_uint32, c_uint64)
SinkFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
ReadFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, POINTER(c_size_t))
SeekFunction = CFUNCTYPE(c_int, c_void_p, c_uint64, POINTER(c_uint64))
CloseFunction = CFUNCTYPE(None, c_void_p)
WarnFunction = CFUNCTYPE(None, c_void_p, c_char_p)
EventFunction = CFUNCTYPE(None, c_void_p, PolicySet.pointer, c_uint32)
VictimFunction = CFUNCTYPE(c_uint32, c_void_p, PolicySet.pointer)
PrefetchFunction = CFUNCTYPE(c_size_t, c_void_p, PrefetchTrigger.pointer, POINTER(c_uint64))
BranchFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
# ctypes would give the type above again, and a hierarchy tells its callbacks apart by type.
RequestFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, use_errno=True)
PredictFunction = CFUNCTYPE(c_int, c_void_p, c_void_p, c_uint64)
UpdateFunction = CFUNCTYPE(c_bool, c_void_p, c_void_p, c_void_p)


class BlockBatch(Struct, c_name="cm_block_batch"):
    numbers: Address
    count: Size
    addresses: Address
    address_count: Size
    core: U32
    last_length: U32


class PolicyCallbacks(Struct, c_name="cm_policy"):
    name: Text
    state_size: Size
    context: Address = None
    hit: Annotated[Any, Field(EventFunction)] = None
    fill: Annotated[Any, Field(EventFunction)] = None
    invalidate: Annotated[Any, Field(EventFunction)] = None
    victim: Annotated[Any, Field(VictimFunction)] = None
    cache_state_size: Size = 0
    needs_pcs: Bool = False
    may_bypass: Bool = False


class PrefetcherCallbacks(Struct, c_name="cm_prefetcher"):
    name: Text
    state_size: Size
    context: Address = None
    access: Annotated[Any, Field(PrefetchFunction)] = None
    needs_pcs: Bool = False


class PredictorCallbacks(Struct, c_name="cm_predictor"):
    name: Text
    state_size: Size
    context: Address = None
    predict: Annotated[Any, Field(PredictFunction)] = None
    update: Annotated[Any, Field(UpdateFunction)] = None


class ProgramOptions(Struct, c_name="cm_program_options"):
    tracer: TextOrDefault = None
    environment: Annotated[Any, Field(POINTER(c_char_p))] = None
    directory: TextOrDefault = None
    input: TextOrDefault = None
    output: TextOrDefault = None
    progress: Annotated[Any, Field(ProgressFunction)] = None
    progress_context: Address = None
    output_to_error: Bool = False
    recover: Bool = False
    cancel_ends_trace: Bool = False


class TraceOptions(Struct, c_name="cm_trace_options"):
    format: TextOrDefault = None
    columns: TextOrDefault = None
    decode_thread: Bool = False
    recover: Bool = False


class TraceSource(Struct, c_name="cm_trace_source"):
    context: Address = None
    read: Annotated[Any, Field(ReadFunction)] = None
    seek: Annotated[Any, Field(SeekFunction)] = None
    close: Annotated[Any, Field(CloseFunction)] = None
    name: TextOrDefault = None
    instructions: U64OrDefault = None


class RunOptions(Struct, c_name="cm_run_options"):
    progress: Annotated[Any, Field(ProgressFunction)] = None
    progress_context: Address = None
    allow_gap: Bool = False


class ParallelOptions(Struct, c_name="cm_parallel_options"):
    threads: U32OrDefault = None
    parts: U32OrDefault = None
    window_length: U64OrDefault = None


class ListenOptions(Struct, c_name="cm_listen_options"):
    level: U32OrDefault
    positions: Bool


class FilterOptions(Struct, c_name="cm_filter_options"):
    level: U32OrDefault
    flush: Bool


class WriterOptions(Struct, c_name="cm_writer_options"):
    format: TextOrDefault
    allow_loss: Bool
    cores: TextOrDefault


class CurveOptions(Struct, c_name="cm_curve_options"):
    line_size: U64OrDefault
    sample_lines: U64OrDefault
    stream: Annotated[Stream, STREAM]
    threads: U32OrDefault
    warmup: TextOrDefault = None


class SweepOptions(Struct, c_name="cm_sweep_options"):
    threads: U32OrDefault
    warmup: TextOrDefault = None


class SetSampleOptions(Struct, c_name="cm_set_sample_options"):
    share: DoubleOrDefault
    seed: U64
    warmup: TextOrDefault = None


class PlanOptions(Struct, c_name="cm_plan_options"):
    samples: U64OrDefault
    length: U64OrDefault
    seed: U64
    random: Bool


class ReuseOptions(Struct, c_name="cm_reuse_options"):
    samples: Address
    sample_count: Size
    line_size: U64OrDefault
    start: U64
    threads: U32OrDefault


class MseGoal(Struct, c_name="cm_mse_goal"):
    sets: U64OrDefault
    ways: U64OrDefault
    set_share: DoubleOrDefault
    way_share: DoubleOrDefault
    exact: Bool


class AdaptiveOptions(Struct, c_name="cm_adaptive_options"):
    first_warmup: U64OrDefault
    max_warmup: U64OrDefault
    tolerance: DoubleOrDefault
    journal_budget: U64OrDefault
    merging: Annotated[Merging, MERGING]


class WarmupOptions(Struct, c_name="cm_warmup_options"):
    method: Text
    adaptive: Annotated[AdaptiveOptions, nested(AdaptiveOptions)]
    profile: Address
    isolate: Bool


class SamplingOptions(Struct, c_name="cm_sampling_options"):
    warmup: Annotated[WarmupOptions, nested(WarmupOptions)]
    base_cpi: DoubleOrDefault
    snapshots: Annotated[bytes | None, Field(c_char_p)]
    first: Size
    count: Size
    threads: U32OrDefault
    warn_context: Address = None
    warn: Annotated[Any, Field(WarnFunction)] = None
    journal_budget: U64 = 0


class EstimateOptions(Struct, c_name="cm_estimate_options"):
    confidence: DoubleOrDefault
    wanted_error: DoubleOrDefault


class TallyOptions(Struct, c_name="cm_tally_options"):
    plan: Address
    length: U64OrDefault
    start: U64
    stop: U64OrDefault


class IntervalsOptions(Struct, c_name="cm_intervals_options"):
    length: U64OrDefault
    config: Address
    last_levels: TextOrDefault
    threads: U32OrDefault
    warmup: TextOrDefault = None


class SelectOptions(Struct, c_name="cm_select_options"):
    max_k: U32OrDefault = None
    k: U32OrDefault = None
    dimensions: U32OrDefault = None
    trials: U32OrDefault = None
    iterations: U32OrDefault = None
    seed: U32OrDefault = None
    projection_seed: U32OrDefault = None
    bic_threshold: DoubleOrDefault = None
    progress: Annotated[Any, Field(ProgressFunction)] = None
    progress_context: Address = None


class CheckpointsOptions(Struct, c_name="cm_checkpoints_options"):
    plan: Address
    length: U64OrDefault
    select: Annotated[SelectOptions, nested(SelectOptions)]
    start: U64
    stop: U64OrDefault
    warmup: Annotated[WarmupOptions, nested(WarmupOptions)]
    journal_budget: U64
    traces: TextOrDefault
    lead_in: U64
    threads: U32OrDefault
    resume: Bool


class RubyOptions(Struct, c_name="cm_ruby_options"):
    ruby_system: TextOrDefault
    controllers: Address
    controller_count: Size
    memory_starts: Address
    memory_start_count: Size
