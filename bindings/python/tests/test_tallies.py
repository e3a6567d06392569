"""Tallies against direct simulation, and their estimates against the textbook's formulas."""

import pickle

import cachemerge as cm
import numpy as np
import pytest

SPEC = "l1=1K:2,l2=8K:4"
REFS = cm.refs(np.random.default_rng(1).zipf(1.2, 8030) % 900 * 64, kind="fetch", instructions=1)


def plan_of(count, weights=None):
    weights = [1] * count if weights is None else weights
    return cm.Plan([(1000 * i, 100, weight) for i, weight in enumerate(weights)])


def tally_of(counts, means, instructions=10**12):
    totals = {name: round(mean * instructions / 100) for name, mean in means.items()}
    return cm.Tally(plan_of(len(next(iter(counts.values())))), counts, totals, instructions)


def misses_until(stop):
    return cm.simulate(REFS[:stop], SPEC).counters("l2").misses


def test_counts_are_those_of_direct_simulation():
    every = cm.tally(REFS, SPEC, length=100, start=1000)
    assert (len(every), every.instructions) == (70, 7000)
    assert every.totals["l2_misses"] == misses_until(8000) - misses_until(1000)
    assert every.counts["l2_misses"][3] == misses_until(1400) - misses_until(1300)
    some = cm.tally(REFS, SPEC, plan=[(1300, 100), (8000, 100)])
    assert (some.totals["l2_misses"], some.instructions) == (misses_until(8030), 8030)
    assert some.table()["instructions"].tolist() == [100, 30]
    assert some.table()["l2_mpki"][0] == pytest.approx(10 * every.counts["l2_misses"][3])
    with pytest.raises(cm.MismatchError, match="9000 is outside the run"):
        cm.tally(REFS, SPEC, plan=[(9000, 100)])


def test_a_tally_survives_a_file_and_a_pickle(tmp_path):
    drawn = cm.tally(REFS, SPEC, length=100).draw(20, seed=3)
    drawn.save(tmp_path / "tally.csv")
    assert cm.Plan.load(tmp_path / "tally.csv") == drawn.plan
    for copy in cm.Tally.load(tmp_path / "tally.csv"), pickle.loads(pickle.dumps(drawn)):
        assert list(copy.table()) == list(drawn.table())
        assert (copy.totals, copy.plan.origin.chosen_by) == (drawn.totals, "stratified")


def test_a_symmetric_sample_has_students_interval():
    with pytest.warns(cm.ResultWarning, match="so few windows"):
        estimate = cm.Tally(plan_of(6)).estimate([1, 2, 3, 4, 5, 6])
    assert estimate.value == pytest.approx(3.5)
    assert estimate.margin == pytest.approx(2.5706 * np.sqrt(3.5 / 6), rel=1e-4)
    assert not estimate.enough
    assert estimate.more_windows == np.ceil(6 * (estimate.margin / 0.035) ** 2) - 6


def test_strata_have_the_textbook_variance():
    tally = cm.Tally(plan_of(4, [0.45, 0.05, 0.45, 0.05]), instructions=4000, strata=[0, 1, 0, 1])
    estimate = tally.estimate([1, 10, 3, 20])
    assert estimate.value == pytest.approx(0.9 * 2 + 0.1 * 15)
    variance = 0.9**2 * (1 - 2 / 36) * 2 / 2 + 0.1**2 * (1 - 2 / 4) * 50 / 2
    assert estimate.standard_error == pytest.approx(np.sqrt(variance))


def test_regression_is_least_squares_without_collinear_and_constant_counts():
    draw = np.random.default_rng(2)
    a, b = draw.integers(0, 50, (2, 40))
    cpi = 1 + 0.1 * a + 0.002 * b**2
    counts = {"a": a, "b": b, "sum": a + b, "same": np.full(40, 7)}
    estimate = tally_of(counts, {"a": 30, "b": 20, "sum": 50, "same": 7}).estimate(cpi)
    rows = np.column_stack([np.ones(40), a, b])
    shares = np.array([1, 30, 20]) @ np.linalg.pinv(rows)
    assert (estimate.value, estimate.counts_used) == (pytest.approx(shares @ cpi), 2)
    hat = rows @ np.linalg.pinv(rows)
    errors = shares * (cpi - hat @ cpi) / (1 - np.diag(hat)) * (39 / 40)
    assert estimate.standard_error == pytest.approx(np.sqrt(40 * errors.var(ddof=1)))


def test_a_count_that_the_windows_hardly_show_is_not_fitted():
    cpi = np.linspace(1, 2, 20)
    with pytest.warns(cm.ResultWarning, match="so few windows"):
        lone = tally_of({"a": np.eye(20, dtype=int)[4]}, {"a": 9}).estimate(cpi)
    assert (lone.value, lone.counts_used) == (pytest.approx(1.5), 0)
    with pytest.warns(cm.ResultWarning, match="the windows do not show"):
        tally_of({"a": np.zeros(20, int)}, {"a": 9}).estimate(cpi)


def test_what_two_designs_share_cancels_in_their_ratio():
    cpi = np.random.default_rng(3).lognormal(size=30)
    estimate = cm.Tally(plan_of(30)).estimate(0.8 * cpi, cpi)
    assert (estimate.value, estimate.enough) == (pytest.approx(0.8), True)
    assert estimate.margin < 1e-12


def test_stratified_intervals_hold_on_a_run_with_rare_costly_windows():
    draw = np.random.default_rng(4)
    misses = np.where(draw.random(1000) < 0.02, draw.integers(50, 99, 1000), draw.poisson(2, 1000))
    cpi = 0.5 + misses**0.8 * draw.uniform(0.9, 1.1, 1000)
    plan = [(100 * i, 100) for i in range(1000)]
    every = cm.Tally(plan, {"misses": misses}, {"misses": int(misses.sum())}, 100_000)
    assert (every.estimate(cpi).margin, every.estimate(cpi).enough) == (0, True)
    draws = [every.draw(40, seed) for seed in range(200)]
    estimates = [each.estimate(cpi[each.plan.samples["start"] // 100]) for each in draws]
    assert sum(abs(e.value - cpi.mean()) <= e.margin for e in estimates) >= 180
    plain_margin = 2 * cpi.std() / np.sqrt(40)
    assert np.median([e.margin for e in estimates]) < plain_margin / 4


def test_there_is_no_margin_without_a_random_draw():
    cpi, places = np.linspace(1, 2, 60), np.arange(60)
    assert cm.Tally(plan_of(60)).estimate(np.where(places % 2, cpi, np.nan)).windows == 30
    with pytest.warns(cm.ResultWarning, match="in a random order"):
        first_half = cm.Tally(plan_of(60)).estimate(np.where(places < 30, cpi, np.nan))
    with pytest.warns(cm.ResultWarning, match="no random draw"):
        chosen = cm.Tally(plan_of(60).with_origin("representative")).estimate(cpi)
    for estimate in first_half, chosen:
        assert np.isnan(estimate.margin)
        assert not (estimate.margin_applies or estimate.enough)
    with pytest.raises(cm.ArgumentError, match="stratum 1 has a figure; run the one at 1000"):
        cm.Tally(plan_of(2), strata=[0, 1]).estimate([1, np.nan])
