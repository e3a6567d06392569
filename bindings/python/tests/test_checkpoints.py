"""Checkpoints, and several designs or a plan where there was one design or one window."""

import cachemerge as cm
import numpy as np
import pytest

SPECS = ["l1=1K:2,l2=8K:4", "l1=1K:2,l2=32K:8"]
REFS = cm.refs(np.random.default_rng(1).zipf(1.2, 8000) % 900 * 64, kind="fetch", instructions=1)
PLAN = [(2000, 500, 1), (6000, 500, 1)]


def test_checkpoints_hold_the_states_and_counts_of_direct_warming(tmp_path):
    made = cm.checkpoints(REFS, SPECS, tmp_path, length=500, max_k=3, journal=True, traces="cmt")
    assert (made.info.designs, made.info.intervals, made.info.instructions) == (2, 3, 8000)
    assert "2 designs at 3 intervals" in repr(made)
    start = made.plan[2].start
    for design, spec in enumerate(SPECS):
        whole = cm.simulate(REFS, spec).counters("l2")
        assert made.counters(design, "l2") == whole
        run = cm.sample(REFS, spec, plan=made.plan, warmup="full")
        assert made.counters(design, "l2", 2) == run.counters(2, "l2")
        wanted = whole.misses / 8, run.estimate("mpki", "l2").value
        assert made.mpki(design, "l2") == pytest.approx(wanted)
        lines = cm.warm(REFS, spec, stop=start).lines("l2")
        assert np.array_equal(made.snapshot(design, 2).lines("l2"), lines)
    assert np.array_equal(made.snapshot(0, 2).retarget(SPECS[1]).lines("l2"), lines)
    assert list(made.table()["mpki"]) == [made.mpki(d, c)[0] for d in (0, 1) for c in ("l1", "l2")]


def test_a_cancelled_call_is_resumed(tmp_path):
    def until_first_is_saved(done, total):
        return done < 4000

    with pytest.raises(cm.CancelledError):
        cm.checkpoints(REFS, SPECS[0], tmp_path, plan=PLAN, progress=until_first_is_saved)
    assert not (tmp_path / "manifest.csv").exists()
    made = cm.checkpoints(REFS, SPECS[0], tmp_path, plan=PLAN, resume=True)
    assert made.info.resumed == 1
    assert made.counters(0, "l2") == cm.simulate(REFS, SPECS[0]).counters("l2")


def test_several_designs_are_sampled_as_each_alone(tmp_path):
    runs = cm.sample_designs(REFS, SPECS, plan=PLAN, snapshots=tmp_path)
    assert [list(run) for run in runs] == [list(cm.sample(REFS, s, plan=PLAN)) for s in SPECS]
    assert len(cm.Plan.load(tmp_path / "design-1" / "manifest.csv")) == 2
    with pytest.raises(cm.ArgumentError, match="no designs"):
        cm.sample_designs(REFS, [], plan=PLAN)


def test_a_sweep_of_equal_samples_gives_their_sum():
    for design in cm.sweep(REFS, "l1=1K:2,l2=8K/32K:4", plan=PLAN):
        run = cm.sample(REFS, design.spec, plan=PLAN, warmup="full")
        assert design.counters["l2"].misses == sum(run.counters(i, "l2").misses for i in (0, 1))
    with pytest.raises(cm.ArgumentError, match="only its counts"):
        cm.Sweep(SPECS[0]).run_plan(REFS, PLAN).snapshot(0)
