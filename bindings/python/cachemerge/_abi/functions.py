"""The prototype of every exported function: its result, then its parameters."""

from collections.abc import Callable
from ctypes import (
    POINTER,
    c_bool,
    c_char_p,
    c_double,
    c_int,
    c_size_t,
    c_uint32,
    c_uint64,
    c_void_p,
)
from typing import Any

from . import options as o
from . import results as r


class Status(c_int):
    """Marks a result that `call` turns into an exception."""


class Opaque(c_void_p):
    """Points at one of the library's objects, and frees it when the last reference goes.

    A running call holds a reference, so nothing is freed under it.
    """

    release: Callable[["Opaque"], None] | None = None  # None if the object is borrowed
    needs: object = None  # what the object points into

    def __del__(self) -> None:
        if self.release and self.value:
            self.release(self)
            self.value = None  # a finalizer in the same cycle may still make a call


def _opaque(c_name: str) -> type[Opaque]:
    return type(c_name, (Opaque,), {})


ADAPTIVE = _opaque("cm_adaptive")
BLOCKS = _opaque("cm_blocks")
BUILDER = _opaque("cm_builder")
CHECKPOINTS = _opaque("cm_checkpoints")
CONFIG = _opaque("cm_config")
COST_MODEL = _opaque("cm_cost_model")
CURVE = _opaque("cm_curve")
HIERARCHY = _opaque("cm_hierarchy")
HISTOGRAM = _opaque("cm_histogram")
PLAN = _opaque("cm_plan")
REUSE = _opaque("cm_reuse")
SAMPLING = _opaque("cm_sampling")
SEAM = _opaque("cm_seam")
SELECTION = _opaque("cm_selection")
SET_SAMPLE = _opaque("cm_set_sample")
SITES = _opaque("cm_sites")
SNAPSHOT = _opaque("cm_snapshot")
SPACE = _opaque("cm_space")
SWEEP = _opaque("cm_sweep")
TALLY = _opaque("cm_tally")
TIMELINE = _opaque("cm_timeline")
TRACE = _opaque("cm_trace")
VECTORS = _opaque("cm_vectors")
WRITER = _opaque("cm_writer")

ARRAY = CONTEXT = c_void_p
OUT = POINTER(c_void_p)
TEXT, ENUM, SIZE, U32, U64, DOUBLE = c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_double
RUN = o.RunOptions.pointer

PROTOTYPES: dict[str, tuple[Any, ...]] = {
    # adaptive.h
    "cm_adaptive_new": (Status, CONFIG, U64, o.AdaptiveOptions.pointer, OUT),
    "cm_adaptive_free": (None, ADAPTIVE),
    "cm_adaptive_describe": (Status, ADAPTIVE, r.AdaptiveStep.pointer),
    "cm_adaptive_feed": (Status, ADAPTIVE, ARRAY, SIZE),
    "cm_adaptive_merge": (Status, ADAPTIVE, SNAPSHOT, OUT),
    "cm_adaptive_report": (Status, ADAPTIVE, DOUBLE, DOUBLE),
    "cm_adaptive_state": (SNAPSHOT, ADAPTIVE),
    "cm_stop_name": (TEXT, ENUM),
    # base.h
    "cm_last_error": (TEXT,),
    "cm_version": (TEXT,),
    "cm_free": (None, ARRAY),
    # block.h
    "cm_blocks_new": (Status, OUT),
    "cm_blocks_free": (None, BLOCKS),
    "cm_blocks_add": (Status, BLOCKS, ARRAY, SIZE, POINTER(c_uint32)),
    "cm_blocks_expand": (Status, BLOCKS, o.BlockBatch.pointer, ARRAY, SIZE, POINTER(c_size_t)),
    "cm_warm_blocks": (Status, HIERARCHY, BLOCKS, o.BlockBatch.pointer),
    "cm_writer_write_blocks": (Status, WRITER, BLOCKS, o.BlockBatch.pointer),
    # branch.h
    "cm_config_set_predictor": (Status, CONFIG, o.PredictorCallbacks.pointer),
    "cm_hierarchy_branch_counters": (Status, HIERARCHY, U32, r.BranchCounters.pointer),
    "cm_snapshot_branch_counters": (Status, SNAPSHOT, U32, r.BranchCounters.pointer),
    "cm_hierarchy_listen_branches": (Status, HIERARCHY, o.BranchFunction, ARRAY),
    "cm_snapshot_play_branches": (Status, SNAPSHOT, o.BranchFunction, ARRAY),
    # checkpoints.h
    "cm_checkpoints_make": (
        Status,
        TRACE,
        ARRAY,
        SIZE,
        TEXT,
        o.CheckpointsOptions.pointer,
        RUN,
        OUT,
    ),
    "cm_checkpoints_free": (None, CHECKPOINTS),
    "cm_checkpoints_describe": (Status, CHECKPOINTS, r.CheckpointsInfo.pointer),
    "cm_checkpoints_plan": (Status, CHECKPOINTS, OUT),
    "cm_checkpoints_counters": (Status, CHECKPOINTS, SIZE, SIZE, TEXT, r.Counters.pointer),
    "cm_checkpoints_mpki": (Status, CHECKPOINTS, SIZE, TEXT, POINTER(DOUBLE), POINTER(DOUBLE)),
    # config.h
    "cm_config_parse": (Status, TEXT, OUT),
    "cm_config_load": (Status, TEXT, OUT),
    "cm_config_warning": (TEXT, CONFIG, SIZE),
    "cm_config_free": (None, CONFIG),
    "cm_config_text": (TEXT, CONFIG),
    "cm_config_describe": (Status, CONFIG, r.ConfigInfo.pointer),
    "cm_config_match": (Status, CONFIG, CONFIG),
    "cm_config_cache": (Status, CONFIG, SIZE, r.CacheInfo.pointer),
    "cm_preset_count": (SIZE,),
    "cm_preset_describe": (Status, SIZE, r.PresetInfo.pointer),
    # cost.h
    "cm_cost_model_parse": (Status, TEXT, OUT),
    "cm_cost_model_load": (Status, TEXT, OUT),
    "cm_cost_model_free": (None, COST_MODEL),
    "cm_sweep_cost": (Status, SWEEP, SIZE, COST_MODEL, ARRAY),
    "cm_cost_mark_pareto": (Status, ARRAY, SIZE),
    # curve.h
    "cm_curve_new": (Status, o.CurveOptions.pointer, OUT),
    "cm_curve_free": (None, CURVE),
    "cm_curve_feed": (Status, CURVE, ARRAY, SIZE),
    "cm_curve_run": (Status, CURVE, TRACE, U64, U64, RUN),
    "cm_curve_describe": (Status, CURVE, r.CurveInfo.pointer),
    "cm_curve_points": (Status, CURVE, ARRAY, SIZE, OUT, POINTER(SIZE)),
    "cm_curve_histogram": (Status, CURVE, OUT),
    # hierarchy.h
    "cm_hierarchy_new": (Status, CONFIG, OUT),
    "cm_hierarchy_clone": (Status, HIERARCHY, OUT),
    "cm_hierarchy_free": (None, HIERARCHY),
    "cm_hierarchy_config": (CONFIG, HIERARCHY),
    "cm_hierarchy_keep_journal": (Status, HIERARCHY, U64),
    "cm_hierarchy_keep_summary": (Status, HIERARCHY, U64),
    "cm_hierarchy_place": (Status, HIERARCHY, U64),
    "cm_hierarchy_set_translation": (Status, HIERARCHY, o.TranslateFunction, CONTEXT),
    "cm_warm": (Status, HIERARCHY, ARRAY, SIZE),
    "cm_access": (Status, HIERARCHY, ARRAY, ARRAY),
    "cm_access_batch": (Status, HIERARCHY, ARRAY, SIZE, ARRAY),
    "cm_hierarchy_flush": (Status, HIERARCHY),
    "cm_hierarchy_reset": (Status, HIERARCHY),
    "cm_hierarchy_reset_counters": (Status, HIERARCHY),
    "cm_hierarchy_counters": (Status, HIERARCHY, TEXT, U32, r.Counters.pointer),
    "cm_hierarchy_fill": (Status, HIERARCHY, TEXT, U32, r.Fill.pointer),
    "cm_hierarchy_window": (Status, HIERARCHY, r.Window.pointer),
    "cm_caveat_text": (TEXT, ENUM),
    "cm_kernel_name": (TEXT,),
    # histogram.h
    "cm_histogram_describe": (Status, HISTOGRAM, r.HistogramInfo.pointer),
    "cm_histogram_bins": (Status, HISTOGRAM, OUT, POINTER(SIZE)),
    "cm_histogram_percentile": (Status, HISTOGRAM, DOUBLE, POINTER(U64)),
    "cm_histogram_add": (Status, HISTOGRAM, HISTOGRAM, OUT),
    "cm_histogram_save": (Status, HISTOGRAM, TEXT),
    "cm_histogram_load": (Status, TEXT, OUT),
    "cm_histogram_free": (None, HISTOGRAM),
    # intervals.h
    "cm_intervals_open": (Status, TEXT, o.TraceOptions.pointer, OUT, OUT),
    "cm_intervals_measure": (Status, TRACE, U64, U64, o.IntervalsOptions.pointer, RUN, OUT, OUT),
    "cm_select_simpoint": (Status, VECTORS, o.SelectOptions.pointer, OUT),
    "cm_select_cache_aware": (Status, TIMELINE, VECTORS, o.SelectOptions.pointer, OUT),
    "cm_selection_reweigh": (Status, SELECTION, TIMELINE, ENUM, OUT),
    "cm_selection_new": (Status, ARRAY, SIZE, OUT),
    "cm_selection_load": (Status, TEXT, TEXT, OUT),
    "cm_selection_save": (Status, SELECTION, TEXT, TEXT),
    "cm_selection_describe": (Status, SELECTION, r.SelectionInfo.pointer),
    "cm_selection_plan": (Status, SELECTION, U64, U64, OUT),
    "cm_selection_free": (None, SELECTION),
    "cm_timeline_estimate": (Status, TIMELINE, SELECTION, ARRAY),
    "cm_score_estimates": (Status, ARRAY, ARRAY, SIZE, r.Score.pointer),
    # merge.h
    "cm_merge": (Status, SNAPSHOT, SNAPSHOT, ENUM, OUT),
    "cm_merge_many": (Status, ARRAY, SIZE, ENUM, OUT),
    "cm_retarget": (Status, SNAPSHOT, CONFIG, OUT),
    "cm_hierarchy_replay": (Status, HIERARCHY, SNAPSHOT),
    # mse.h
    "cm_mse_probability": (Status, o.MseGoal.pointer, U64, POINTER(DOUBLE)),
    "cm_mse_lines": (Status, o.MseGoal.pointer, DOUBLE, POINTER(U64)),
    # output.h
    "cm_output_check": (Status, TEXT, TEXT),
    "cm_output_cancel": (None, c_bool),
    # parallel.h
    "cm_warm_parallel": (Status, HIERARCHY, TRACE, U64, U64, o.ParallelOptions.pointer, RUN),
    # plan.h
    "cm_plan_new": (Status, ARRAY, SIZE, OUT),
    "cm_plan_spread": (Status, U64, U64, o.PlanOptions.pointer, OUT),
    "cm_plan_load": (Status, TEXT, OUT),
    "cm_plan_save": (Status, PLAN, TEXT),
    "cm_plan_describe": (Status, PLAN, r.PlanOrigin.pointer),
    "cm_plan_with_origin": (Status, PLAN, r.PlanOrigin.pointer, OUT),
    "cm_plan_check_length": (Status, PLAN, U64),
    "cm_choice_name": (TEXT, ENUM),
    "cm_plan_warning": (TEXT, PLAN, SIZE),
    "cm_plan_count": (SIZE, PLAN),
    "cm_plan_samples": (ARRAY, PLAN),
    "cm_plan_free": (None, PLAN),
    # policy.h
    "cm_config_set_policy": (Status, CONFIG, TEXT, o.PolicyCallbacks.pointer),
    # prefetcher.h
    "cm_config_set_prefetcher": (Status, CONFIG, TEXT, o.PrefetcherCallbacks.pointer),
    # live.h
    "cm_trace_from_program": (Status, POINTER(TEXT), o.ProgramOptions.pointer, OUT),
    "cm_trace_describe_program": (Status, TRACE, r.ProgramInfo.pointer),
    "cm_tracer_name": (TEXT, SIZE),
    "cm_trace_module": (c_bool, TRACE, SIZE, r.Module.pointer),
    # request.h
    "cm_hierarchy_listen_requests": (
        Status,
        HIERARCHY,
        o.ListenOptions.pointer,
        o.RequestFunction,
        CONTEXT,
    ),
    "cm_filter_trace": (Status, HIERARCHY, TRACE, U64, U64, WRITER, o.FilterOptions.pointer, RUN),
    # reuse.h
    "cm_reuse_new": (Status, o.ReuseOptions.pointer, OUT),
    "cm_reuse_free": (None, REUSE),
    "cm_reuse_feed": (Status, REUSE, ARRAY, SIZE),
    "cm_reuse_run": (Status, REUSE, TRACE, U64, RUN),
    "cm_reuse_merge": (Status, REUSE, REUSE),
    "cm_reuse_describe": (Status, REUSE, r.ReuseInfo.pointer),
    "cm_reuse_histogram": (Status, REUSE, SIZE, ENUM, OUT),
    "cm_reuse_mrrl": (Status, REUSE, SIZE, DOUBLE, POINTER(U64)),
    "cm_reuse_blrl": (Status, REUSE, SIZE, DOUBLE, POINTER(U64)),
    # ruby.h
    "cm_ruby_export": (Status, SNAPSHOT, TEXT, TEXT, o.RubyOptions.pointer, r.RubyResult.pointer),
    # sampling.h
    "cm_sample_trace": (Status, TRACE, CONFIG, PLAN, o.SamplingOptions.pointer, RUN, OUT),
    "cm_sample_designs": (Status, TRACE, ARRAY, SIZE, PLAN, o.SamplingOptions.pointer, RUN, ARRAY),
    "cm_sampling_parts": (Status, PLAN, o.WarmupOptions.pointer, OUT, POINTER(SIZE)),
    "cm_sampling_merge": (Status, SAMPLING, SAMPLING),
    "cm_sampling_encode": (Status, SAMPLING, OUT, POINTER(SIZE)),
    "cm_sampling_decode": (Status, ARRAY, SIZE, OUT),
    "cm_sampling_free": (None, SAMPLING),
    "cm_sampling_describe": (Status, SAMPLING, r.SamplingInfo.pointer),
    "cm_sampling_result": (Status, SAMPLING, SIZE, r.SampleResult.pointer),
    "cm_sampling_counters": (Status, SAMPLING, SIZE, TEXT, r.Counters.pointer),
    "cm_sampling_estimate": (
        Status,
        SAMPLING,
        ENUM,
        TEXT,
        o.EstimateOptions.pointer,
        r.Estimate.pointer,
    ),
    "cm_sampling_compare": (Status, SAMPLING, SAMPLING, r.Comparison.pointer),
    "cm_sampling_plan": (Status, SAMPLING, OUT),
    "cm_sampling_save_manifest": (Status, SAMPLING, TEXT),
    "cm_trace_spool": (Status, TRACE, U64, RUN, OUT),
    # seam.h
    "cm_bound_misses": (Status, ARRAY, SIZE, TEXT, r.MissBounds.pointer),
    "cm_resimulate_misses": (Status, SNAPSHOT, TEXT, ARRAY, SIZE, POINTER(U64)),
    "cm_seam_new": (Status, HIERARCHY, SNAPSHOT, OUT),
    "cm_seam_feed": (Status, SEAM, ARRAY, SIZE, POINTER(c_bool)),
    "cm_seam_references": (U64, SEAM),
    "cm_seam_free": (None, SEAM),
    "cm_seam_run": (Status, SEAM, TRACE, RUN),
    # set_sample.h
    "cm_set_sample_new": (Status, CONFIG, o.SetSampleOptions.pointer, OUT),
    "cm_set_sample_free": (None, SET_SAMPLE),
    "cm_set_sample_feed": (Status, SET_SAMPLE, ARRAY, SIZE),
    "cm_set_sample_run": (Status, SET_SAMPLE, TRACE, U64, U64, RUN),
    "cm_set_sample_estimate": (Status, SET_SAMPLE, TEXT, DOUBLE, r.SetEstimate.pointer),
    "cm_estimate_sets": (Status, ARRAY, ARRAY, SIZE, U64, DOUBLE, r.SetEstimate.pointer),
    # sites.h
    "cm_sites_measure": (Status, HIERARCHY, TRACE, U64, U64, RUN, OUT),
    "cm_sites_group": (Status, SITES, POINTER(TEXT), TEXT, OUT),
    "cm_sites_free": (None, SITES),
    "cm_sites_count": (SIZE, SITES),
    "cm_sites_get": (Status, SITES, SIZE, r.Site.pointer),
    "cm_sites_counters": (Status, SITES, SIZE, TEXT, r.Counters.pointer),
    "cm_sites_save": (Status, SITES, ARRAY, TEXT, TEXT),
    # snapshot.h
    "cm_snapshot_take": (Status, HIERARCHY, OUT),
    "cm_snapshot_free": (None, SNAPSHOT),
    "cm_hierarchy_restore": (Status, HIERARCHY, SNAPSHOT),
    "cm_snapshot_config": (CONFIG, SNAPSHOT),
    "cm_snapshot_window": (Status, SNAPSHOT, r.Window.pointer),
    "cm_snapshot_counters": (Status, SNAPSHOT, TEXT, U32, r.Counters.pointer),
    "cm_snapshot_fill": (Status, SNAPSHOT, TEXT, U32, r.Fill.pointer),
    "cm_snapshot_lines": (Status, SNAPSHOT, TEXT, U32, OUT, POINTER(SIZE)),
    "cm_snapshot_ways": (Status, SNAPSHOT, TEXT, U32, OUT, POINTER(SIZE)),
    "cm_snapshot_policy_state": (Status, SNAPSHOT, TEXT, U32, OUT, POINTER(SIZE)),
    "cm_snapshot_attach": (Status, SNAPSHOT, ARRAY, SIZE, OUT),
    "cm_snapshot_attachments": (Status, SNAPSHOT, OUT, POINTER(SIZE)),
    "cm_snapshot_compare": (Status, SNAPSHOT, SNAPSHOT, TEXT, r.Difference.pointer),
    "cm_snapshot_save": (Status, SNAPSHOT, TEXT),
    "cm_snapshot_load": (Status, TEXT, OUT),
    "cm_snapshot_encode": (Status, SNAPSHOT, OUT, POINTER(SIZE)),
    "cm_snapshot_decode": (Status, ARRAY, SIZE, OUT),
    "cm_builder_new": (Status, CONFIG, OUT),
    "cm_builder_add": (Status, BUILDER, TEXT, ARRAY, SIZE),
    "cm_builder_add_ways": (Status, BUILDER, TEXT, ARRAY, SIZE),
    "cm_builder_set_policy_state": (Status, BUILDER, TEXT, U32, ARRAY, SIZE),
    "cm_builder_place": (Status, BUILDER, U64, U64),
    "cm_builder_snapshot": (Status, BUILDER, OUT),
    "cm_builder_free": (None, BUILDER),
    # space.h
    "cm_space_parse": (Status, TEXT, ENUM, OUT),
    "cm_space_load": (Status, TEXT, ENUM, OUT),
    "cm_space_slice": (Status, SPACE, SIZE, SIZE, OUT),
    "cm_space_free": (None, SPACE),
    "cm_space_count": (SIZE, SPACE),
    "cm_space_skipped": (SIZE, SPACE),
    "cm_space_design": (TEXT, SPACE, SIZE),
    # statistics.h
    "cm_estimate_ratio": (
        Status,
        ARRAY,
        ARRAY,
        ARRAY,
        SIZE,
        o.EstimateOptions.pointer,
        r.Estimate.pointer,
    ),
    "cm_test_pairs": (Status, ARRAY, ARRAY, SIZE, r.PairedTest.pointer),
    # sweep.h
    "cm_sweep_new": (Status, SPACE, o.SweepOptions.pointer, OUT),
    "cm_sweep_free": (None, SWEEP),
    "cm_sweep_space": (SPACE, SWEEP),
    "cm_sweep_feed": (Status, SWEEP, ARRAY, SIZE),
    "cm_sweep_run": (Status, SWEEP, TRACE, U64, U64, RUN),
    "cm_sweep_run_plan": (Status, SWEEP, TRACE, PLAN, RUN),
    "cm_sweep_window": (Status, SWEEP, r.Window.pointer),
    "cm_sweep_counters": (Status, SWEEP, SIZE, TEXT, r.Counters.pointer),
    "cm_sweep_snapshot": (Status, SWEEP, SIZE, OUT),
    # tally.h
    "cm_tally_trace": (Status, TRACE, CONFIG, o.TallyOptions.pointer, RUN, OUT),
    "cm_tally_new": (Status, r.TallyInfo.pointer, OUT),
    "cm_tally_draw": (Status, TALLY, U64, U64, OUT),
    "cm_tally_load": (Status, TEXT, OUT),
    "cm_tally_save": (Status, TALLY, TEXT),
    "cm_tally_describe": (Status, TALLY, r.TallyInfo.pointer),
    "cm_tally_free": (None, TALLY),
    "cm_tally_read_figures": (Status, TALLY, TEXT, TEXT, ARRAY),
    "cm_tally_estimate": (
        Status,
        TALLY,
        ARRAY,
        ARRAY,
        o.EstimateOptions.pointer,
        r.RunEstimate.pointer,
    ),
    # timeline.h
    "cm_timeline_new": (Status, POINTER(TEXT), SIZE, ARRAY, SIZE, OUT),
    "cm_timeline_find_mpki": (Status, POINTER(TEXT), SIZE, ARRAY),
    "cm_timeline_load": (Status, TEXT, OUT),
    "cm_timeline_save": (Status, TIMELINE, TEXT),
    "cm_timeline_describe": (Status, TIMELINE, r.TimelineInfo.pointer),
    "cm_timeline_free": (None, TIMELINE),
    # trace.h
    "cm_trace_open": (Status, TEXT, o.TraceOptions.pointer, OUT),
    "cm_trace_from_refs": (Status, ARRAY, SIZE, OUT),
    "cm_trace_from_source": (Status, o.TraceSource.pointer, OUT),
    "cm_trace_reopen": (Status, TRACE, OUT),
    "cm_trace_free": (None, TRACE),
    "cm_trace_next": (Status, TRACE, U64, OUT, POINTER(SIZE)),
    "cm_trace_seek": (Status, TRACE, U64),
    "cm_trace_position": (U64, TRACE),
    "cm_trace_fold_cores": (Status, TRACE, U32),
    "cm_trace_describe": (Status, TRACE, r.TraceInfo.pointer),
    "cm_trace_warning": (TEXT, TRACE, SIZE),
    "cm_trace_count": (Status, TRACE, U64, U64, RUN, r.TraceCounts.pointer),
    "cm_warm_trace": (Status, HIERARCHY, TRACE, U64, U64, RUN),
    "cm_trace_format_name": (TEXT, SIZE),
    "cm_trace_format_summary": (TEXT, SIZE),
    # vectors.h
    "cm_vectors_load": (Status, TEXT, OUT),
    "cm_vectors_save": (Status, VECTORS, TEXT),
    "cm_vectors_describe": (Status, VECTORS, r.VectorsInfo.pointer),
    "cm_vectors_check_length": (Status, VECTORS, U64),
    "cm_vectors_get": (Status, VECTORS, SIZE, OUT, OUT, POINTER(SIZE)),
    "cm_vectors_free": (None, VECTORS),
    # warmup.h
    "cm_warmup_start": (Status, TEXT, U64, POINTER(U64)),
    "cm_warmup_check": (Status, HIERARCHY, TEXT),
    "cm_warmup_name": (TEXT, SIZE),
    "cm_warmup_describe": (Status, TEXT, r.WarmupInfo.pointer),
    "cm_warmup_lengths": (Status, TRACE, CONFIG, PLAN, o.WarmupOptions.pointer, RUN, ARRAY),
    # writer.h
    "cm_writer_open": (Status, TEXT, o.WriterOptions.pointer, OUT),
    "cm_writer_from_sink": (Status, o.SinkFunction, CONTEXT, o.WriterOptions.pointer, OUT),
    "cm_writer_write": (Status, WRITER, ARRAY, SIZE),
    "cm_writer_write_trace": (Status, WRITER, TRACE, U64, U64, RUN, POINTER(U64)),
    "cm_writer_flush": (Status, WRITER),
    "cm_writer_finish": (Status, WRITER),
    "cm_writer_warning": (TEXT, WRITER, SIZE),
    "cm_writer_describe": (Status, WRITER, r.WriterInfo.pointer),
    "cm_writer_temporary_path": (TEXT, WRITER),
    "cm_writer_free": (None, WRITER),
    "cm_writer_format_name": (TEXT, SIZE),
}
