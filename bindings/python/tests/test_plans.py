"""What plans record, and the warnings about plans, tables and cold starts."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import cachemerge as cm
import numpy as np
import pandas
import pytest

CACHE = "l1=256K:4"
LINES = 3000


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "loop.cmt"
    cm.write_trace(path, cm.refs(np.arange(400_000) % LINES * 64))
    return path


def test_a_plan_keeps_its_origin(loop, tmp_path):
    (tmp_path / "app.bb").write_text("T:1:1000\nT:2:1000\nT:1:1000\nT:2:70\n")
    with warnings.catch_warnings(action="error"):
        plan = cm.select_simpoint(tmp_path / "app.bb", length=1000, k=2).plan()
    plan.save(tmp_path / "plan.csv")
    with pytest.warns(cm.ResultWarning, match="run of 3070 .* has 400000.* counts a rep"):
        run = cm.sample(loop, CACHE, plan=plan, warmup="full")
    run = pickle.loads(pickle.dumps(run))
    for copy in (pickle.loads(pickle.dumps(plan)), cm.Plan.load(tmp_path / "plan.csv"), run.plan):
        assert copy.origin == cm.PlanOrigin(3070, "representative")
    assert cm.Plan(pandas.read_csv(tmp_path / "plan.csv")).origin == plan.origin
    with pytest.warns(cm.ResultWarning, match="counts a rep"):
        cm.reuse_profile(loop, plan)
    assert not run.estimate().margin_applies and "±" not in repr(run)
    with ThreadPoolExecutor(1) as pool, pytest.warns(cm.ResultWarning, match="counts a rep"):
        cm.sample(loop, CACHE, plan=plan, warmup="cold", executor=pool)


def test_a_dear_method_warns_before_the_work(loop, tmp_path):
    with warnings.catch_warnings(action="error"), pytest.raises(cm.ResultWarning, match="cheaper"):
        dear = cm.Warmup("full", isolate=True)
        cm.sample(loop, CACHE, warmup=dear, samples=12, length=1000, snapshots=tmp_path)
    assert not list(tmp_path.glob("*.cms"))


def test_weights_that_are_all_zero_are_refused():
    for samples in ([(0, 1, 0), (5, 3, 0)], {"start": [0], "length": [1], "weight": [0]}):
        with pytest.raises(cm.ArgumentError, match="all 0"):
            cm.Plan(samples)
    assert cm.Plan([cm.Sample(0, 1), cm.Sample(5, 3)])[1].weight == 0.75
    with pytest.raises(cm.ArgumentError, match="all 0"):
        cm.Selection({1: 0, 2: 0})


def test_bookkeeping_is_not_taken_for_mpki(tmp_path):
    table = {"Unnamed: 0": [0, 1], "benchmark": ["a", "a"], "lru": [3, 1], "instructions": [9, 9]}
    with pytest.warns(cm.ResultWarning, match="taken for MPKI"):
        assert cm.Timeline(table).estimate() == {"lru": 2}
    (tmp_path / "mpki.csv").write_text("interval,lru,instructions\n0,3,9\n")
    with pytest.warns(cm.ResultWarning, match="'instructions' is skipped"):
        assert cm.Timeline.load(tmp_path / "mpki.csv").names == ["lru"]


def test_a_table_with_nothing_better_is_still_read():
    with pytest.warns(cm.ResultWarning, match="'my_run' does not look like MPKI"):
        assert cm.Timeline({"my_run": [3, 1]}).names == ["my_run"]


def set_sampled(trace, start, warmup):
    return cm.SetSample(CACHE, share=1, warmup=warmup).feed(trace, start).estimate("l1").misses


def swept(trace, start, warmup):
    return cm.sweep(trace, CACHE, start=start, warmup=warmup)[0].counters["l1"].misses


def simulated(trace, start, warmup):
    return cm.simulate(trace, CACHE, start=start, warmup=warmup).counters("l1").misses


def on_curve(trace, start, warmup):
    return cm.miss_curve(trace, start=start, warmup=warmup, threads=2).misses(4096)


def on_sampled_curve(trace, start, warmup):
    return cm.miss_curve(trace, start=start, warmup=warmup, sample_lines=4096).misses(4096)


def on_timeline(trace, start, warmup):
    options = {"length": 100_000, "last_levels": "lru", "start": start, "warmup": warmup}
    return 100 * cm.measure_intervals(trace, CACHE, **options).timeline.mpki.sum()


@pytest.mark.parametrize(
    "misses", [set_sampled, swept, simulated, on_curve, on_sampled_curve, on_timeline]
)
def test_a_window_can_be_warmed_first(loop, misses):
    with pytest.warns(cm.ResultWarning, match="are cold"):
        assert misses(loop, 200_000, None) == LINES
    with pytest.warns(cm.ResultWarning, match="a longer"):
        assert misses(loop, 200_000, "fixed:1k") == LINES - 1000
    with warnings.catch_warnings(action="error"):
        assert misses(loop, 200_000, "full") == 0
        assert misses(loop, 0, None) == LINES
