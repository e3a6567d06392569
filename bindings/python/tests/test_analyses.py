"""Curves, sweeps, reuse, sampling and intervals: by hand, or against the tool."""

import dataclasses
import pickle

import cachemerge as cm
import numpy as np
import pandas as pd
import pytest

ABBA = [0, 64, 64, 0]
SPACE = "l1=1K..2K:1/2,l2=8K..16K:4"


def test_a_curve_by_hand():
    curve = cm.Curve().feed(ABBA[:2]).feed(ABBA[2:])
    assert curve.histogram().bins[["low", "count"]].tolist() == [(0, 1), (1, 1)]
    assert curve.info.first_uses == 2
    assert curve.table([1, 2])["miss_ratio"].tolist() == [0.75, 0.5]


def test_a_curve_is_that_of_the_tool_and_of_a_cache(cmt, tool):
    curve = cm.miss_curve(cmt, stream="data", line_size=32, threads=2)
    points = tool("curve", cmt, "--stream", "data", "--line", 32)["points"]
    assert curve.points()[["lines", "misses"]].tolist() == [
        (p["lines"], p["misses"]) for p in points
    ]
    assert curve.misses(64) == cm.simulate(cmt, "l1d=2K:full,line=32").counters("l1d").misses


def test_a_space_is_a_sequence():
    space = cm.Space(SPACE)
    assert (len(space), len(cm.Space()), cm.Space("l1=64/128:1/2").skipped) == (8, 243, 1)
    assert list(space[2:5]) == list(space)[2:5]
    assert list(space[::-2]) == list(space)[::-2]
    assert list(pickle.loads(pickle.dumps(space))) == list(cm.Space(list(space))) == list(space)
    assert "l1d" in cm.Space(SPACE, "data")[-1]


def test_a_sweep_is_that_of_the_tool(cmt, tool):
    designs = cm.sweep(cmt, SPACE, stream="data", stop=100_000)
    report = tool("sweep", cmt, "--space", SPACE, "--stream", "data", "--to", 100_000)
    for ours, theirs in zip(designs.table(), report["designs"], strict=True):
        shared = (ours.keys() & theirs.keys()) - {"energy"}
        assert len(shared) > 14
        assert {k: ours[k] for k in shared} == pytest.approx({k: theirs[k] for k in shared})
    assert [d.index for d in designs.pareto()] == [
        d["design"] for d in report["designs"] if d["pareto"]
    ]


def test_a_sweep_gives_each_designs_state_and_cost(program, tmp_path):
    refs = program[:50_000]
    sweep = cm.Sweep(["l1i=1K:2,l1d=2K:4", "l1=1K:2,l2=8K:4"]).feed(refs)
    assert [sweep.snapshot(i) for i in (0, 1)] == [cm.warm(refs, spec) for spec in sweep.space]
    (tmp_path / "costs").write_text("cache latency=1\nmemory latency=1")
    model = pickle.loads(pickle.dumps(cm.CostModel(tmp_path / "costs")))
    priced = sweep.designs(model)
    assert priced == sweep.designs("cache latency=1\nmemory latency=1")
    assert priced[0].access_time < 2 < sweep.designs()[0].access_time
    frame = priced.to_pandas()
    assert frame["l1_size"].tolist() == [3072, 1024]
    assert frame["l2_size"].isna().tolist() == frame["l1i_size"].notna().tolist() == [True, False]


def test_reuse_by_hand(tmp_path):
    histogram = cm.reuse_profile(ABBA).histogram()
    assert histogram.bins[["low", "count"]].tolist() == [(1, 1), (3, 1)]
    assert (histogram.percentile(0.5), histogram.percentile(1)) == (1, 3)
    (histogram + histogram).save(tmp_path / "h.csv")
    assert cm.Histogram.load(tmp_path / "h.csv").info.first_uses == 4


def test_profiles_join_and_give_the_methods_lengths(cmt, program, spec):
    plan = cm.Plan([(100_000, 5000), (250_000, 5000)])
    profile = cm.ReuseProfile(plan).feed(cm.read_trace(cmt, 0, 150_000))
    profile.extend(cm.reuse_profile(program, plan, start=150_000))
    assert list(profile.table()) == list(cm.reuse_profile(cmt, plan, threads=2).table())
    for method, length in (("mrrl:0.99", profile.mrrl), ("blrl:0.99", profile.blrl)):
        expected = [length(sample, 0.99) for sample in (0, 1)]
        for warmup in (method, cm.Warmup(method, profile=profile)):
            assert cm.warmup_lengths(cmt, spec, plan, warmup).tolist() == expected


def test_plans(tmp_path):
    plan = cm.Plan([(100, 30), (0, 10)])
    assert list(plan) == [plan[0], plan[-1]] == [(0, 10, 0.25), (100, 30, 0.75)]
    assert cm.Plan(plan.to_pandas()[["length", "start"]]) == cm.Plan(plan.samples) == plan
    plan.save(tmp_path / "plan.csv")
    assert cm.Plan.load(tmp_path / "plan.csv") == pickle.loads(pickle.dumps(plan)) == plan
    assert [s.start for s in cm.Plan.spread(0, 100, samples=2, length=10)] == [20, 70]
    assert (
        cm.Plan.spread(0, 1e6, seed=0) == cm.Plan.spread(0, 1e6, seed=0) != cm.Plan.spread(0, 1e6)
    )
    for bad in ([(-1, 5)], [(0, 5), (9, 5, 1)], [(0, 5), (4, 5)], []):
        with pytest.raises(cm.ArgumentError):
            cm.Plan(bad)


@pytest.mark.parametrize(
    "action",
    [
        lambda: cm.Plan.spread(0, 100, samples=0),
        lambda: cm.Adaptive(None, 5, tolerance=0),
        lambda: cm.Curve(line_size=0),
        lambda: cm.Curve(threads=2**32 + 1),
    ],
)
def test_an_option_is_never_silently_replaced(action):
    with pytest.raises(cm.ArgumentError):
        action()


def test_statistics_by_hand():
    ratio = cm.estimate_ratio([10, 900], [100, 1000], [0.75, 0.25])
    assert ratio.value == pytest.approx(0.7154, abs=1e-4)
    assert cm.paired_test([2, 4, 6], [1, 2, 3]).t == pytest.approx(2 * 3**0.5)
    assert cm.mse_probability(2, sets=2) == pytest.approx(1 - 2 / (2 + 2**2))
    assert cm.mse_lines(0.7, sets=2) == 3
    with pytest.raises(cm.ArgumentError, match="lengths differ"):
        cm.estimate_ratio([1, 2], [1])


@pytest.mark.parametrize("method", ["adaptive", "fixed:10k", "mrrl:0.99"])
def test_a_sampled_run_is_that_of_the_tool(cmt, spec, tool, method):
    run = cm.sample(cmt, spec, warmup=method, samples=5, length=2000)
    report = tool(
        "sample", cmt, "--cache", spec, "--warmup", method, "--samples", 5, "--length", 2000
    )
    assert run.info.warmed_instructions == report["warmed_instructions"]
    expected = [(s["start"], s["warmup"], pytest.approx(s["ipc"])) for s in report["samples"]]
    assert [(s.start, s.warmup, s.ipc) for s in run] == expected
    assert list(pickle.loads(pickle.dumps(run)).table()["l2_misses"]) == list(
        run.table()["l2_misses"]
    )


def test_a_sampled_run_that_falls_short_warns(cmt):
    with pytest.warns(cm.ResultWarning, match="2 of 2 warm-ups reached their limit"):
        cm.sample(cmt, warmup=cm.Warmup("adaptive", max_warmup=100), samples=2, length=999)
    with pytest.warns(cm.ResultWarning, match="shorter than one sample"):
        cm.sample([0, 64], length=3)


def test_a_sampled_run_saves_checkpoints_from_a_trace_that_is_read_once(program, spec, tmp_path):
    once = iter(np.array_split(program, 9))
    run = cm.sample(once, spec, warmup="full", samples=2, length=1000, snapshots=tmp_path)
    assert cm.Plan.load(tmp_path / "manifest.csv") == run.plan
    saved = cm.Snapshot.load(sorted(tmp_path.glob("*.cms"))[-1])
    assert np.array_equal(saved.lines("l2"), cm.warm(program, spec, stop=run[-1].start).lines("l2"))
    assert run.estimate("mpki", "l2").value == pytest.approx(run.table()["l2_misses"].mean())


def test_methods_are_compared_with_full_warming(cmt, spec):
    assert {"adaptive", "sma"} <= set(cm.warmup_methods())
    with pytest.warns(cm.ResultWarning, match="limit"):
        study = cm.compare_warmups(cmt, spec, ["cold", "fixed:1M", "sma"], samples=3, length=2000)
    cold, enough, _ = study.table()
    assert cold["mean_error"] > 0.1 and cold["warmed_instructions"] == enough["mean_error"] == 0


@pytest.mark.parametrize("from_snapshots", [False, True])
def test_the_stepper_reaches_the_true_state(cmt, spec, from_snapshots):
    search = cm.Adaptive(spec, 100_000, first_warmup=20_000)
    with pytest.raises(cm.ArgumentError, match="first merge"):
        search.snapshot()
    for step in search:
        if from_snapshots:
            caches = search.merge(cm.warm(cmt, spec, start=step.start, stop=step.end))
        else:
            search.feed(cm.read_trace(cmt, step.start, step.end))
            caches = search.merge()
        search.report(1, 2)
        caches.warm([1, 2, 3])  # it is the caller's to keep
    assert search.table()["warmup"].tolist() == [20_000, 40_000, 80_000, 100_000]
    assert search.step.stop == "trace-start"
    assert search.snapshot() == cm.warm(cmt, spec, stop=100_000)


def test_the_steppers_loop_does_not_spin():
    with pytest.raises(cm.ArgumentError, match="report"):
        list(cm.Adaptive(None, 1000))


def test_from_a_program_to_checkpoints(cmt, spec, tmp_path):
    timeline, vectors = cm.measure_intervals(cmt, spec, length=10_000, start=20_000, threads=2)
    truth = cm.simulate(cmt, spec, start=20_000).mpki("l2")
    assert timeline.estimate()[timeline.names[0]] == pytest.approx(truth)
    assert len(timeline) == len(vectors) == 28 and vectors[-1][1].sum() == 10_000

    selection = cm.select_cache_aware(timeline, vectors, max_k=6)
    assert len(selection) <= 6 and len(selection.clusters) == 28
    assert timeline.score(selection).mean_error < 0.05
    plan = pickle.loads(pickle.dumps(selection)).plan()
    assert [s.start for s in plan] == sorted(20_000 + 10_000 * selection.chosen["index"])
    cm.sample(cmt, spec, plan=plan, warmup="full", snapshots=tmp_path)
    assert len(list(tmp_path.glob("*.cms"))) == len(selection)


def test_simpoint_is_that_of_the_tool_from_any_source(cmt, tool, tmp_path):
    vectors = cm.measure_vectors(cmt, length=10_000)
    vectors.save(tmp_path / "app.bb")
    report = tool("intervals", tmp_path / "app.bb", "--max-k", 5)
    expected = {each["index"]: each["weight"] for each in report["intervals"]}
    for source in (vectors, cm.Vectors.load(tmp_path / "app.bb"), tmp_path / "app.bb", cmt):
        selection = cm.select_simpoint(source, length=10_000, max_k=5)
        assert dict(selection.chosen[["index", "weight"]].tolist()) == pytest.approx(expected)
        assert selection.plan()[0].length == 10_000
    files = tmp_path / "app.simpoints", tmp_path / "app.weights"
    selection.save(*files)
    assert cm.Selection.load(*files).chosen["index"].tolist() == selection.chosen["index"].tolist()


def test_intervals_that_do_not_fit_the_run_warn(cmt):
    with pytest.warns(cm.ResultWarning, match="the last 100000 instructions"):
        vectors = cm.measure_vectors(cmt, length=200_000)
    with pytest.warns(cm.ResultWarning, match="shorter than one interval"):
        cm.select_simpoint(cmt)
    with pytest.warns(cm.ResultWarning, match="the vectors count 200,000"):
        cm.select_simpoint(vectors, length=1000)


def test_own_measurements_are_reweighed_by_hand(tmp_path):
    timeline = cm.Timeline(pd.DataFrame({"lru": [1, 9, 3], "srrip": [6, 9, 2]}))
    selection = cm.Selection({0: 0.5, 2: 0.5})
    assert timeline.estimate(selection) == {"lru": 2, "srrip": 4}
    assert selection.reweigh(timeline, "mpkilru").chosen["weight"].tolist() == [0.25, 0.75]
    assert selection.reweigh(timeline, "mpkimax").chosen["weight"] == pytest.approx([2 / 3, 1 / 3])
    assert dataclasses.astuple(cm.score_estimates([1, 2], [2, 1]))[2:] == (1.5, 1, 1)

    timeline.save(tmp_path / "t.csv")
    copies = cm.Timeline.load(tmp_path / "t.csv"), cm.Timeline(timeline.to_pandas())
    for other in (*copies, pickle.loads(pickle.dumps(timeline))):
        assert (other.names, other.mpki.tolist()) == (["lru", "srrip"], [[1, 6], [9, 9], [3, 2]])
    with pytest.raises(cm.ArgumentError, match="0, 1, 2"):
        cm.Timeline(pd.DataFrame({"lru": [1, 2]}, index=[4, 9]))
    with pytest.raises(cm.ArgumentError, match="length"):
        selection.plan()
    with pytest.raises(cm.ArgumentError, match="sum"):
        cm.Selection({0: 0.5})
