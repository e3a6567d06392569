"""The state in which a sample's cold misses are hits."""

import runpy

import cachemerge as cm
import numpy as np
import pytest

L1 = "l1i=2K:2,l1d=2K:2"
WARMING = 600


@pytest.fixture(scope="module")
def optimistic_state(root):
    return runpy.run_path(root / "examples/gem5/python/optimistic.py")["optimistic_state"]


def references(seed, cores=1):
    """Code and each core's data lie apart."""
    random, count = np.random.default_rng(seed), 3000
    kind = random.choice([cm.Kind.READ, cm.Kind.WRITE, cm.Kind.FETCH], count)
    core = random.integers(cores, size=count)
    line = random.integers(400, size=count) + np.where(kind == cm.Kind.FETCH, 0, 400 + 400 * core)
    return cm.refs(line * 64 + 8, kind, size=8, core=core)


def levels(state, sample):
    return cm.Hierarchy(state.config).restore(state).access_batch(sample)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("warming", [0, 20, WARMING])
def test_one_level_serves_each_access_as_the_librarys_optimist_says(
    optimistic_state, seed, warming
):
    refs = references(seed)
    state, sample = cm.simulate(refs[:warming], "l1i=16K:4,l1d=16K:4"), refs[warming:]
    before = levels(state, sample)
    assert (before["level"] != before["optimistic_level"]).sum() > 50
    after = levels(optimistic_state(state, sample), sample)
    assert after["level"].tolist() == before["optimistic_level"].tolist()


@pytest.mark.parametrize(
    ("lower", "cores"),
    [("l2=32K:4", 1), ("l2=8K:4:exclusive", 1), ("l2=8K:4:private,l3=32K:8,dtlb=8:4", 2)],
)
def test_known_lines_stay_the_newest_and_fewer_misses_reach_memory(optimistic_state, lower, cores):
    refs = references(1, cores)
    state = cm.simulate(refs[:100], f"{L1},{lower},cores={cores},protocol=gem5")
    hopeful = optimistic_state(state, sample := refs[100:WARMING])
    for name in state.config.caches:
        difference = hopeful.compare(state, name)
        assert (difference.missing, difference.wrong_order, difference.wrong_dirty) == (0, 0, 0)
    misses = [(levels(s, sample)["level"] == cm.LEVEL_MEMORY).sum() for s in (state, hopeful)]
    assert misses[1] < 0.8 * misses[0]


def test_full_caches_leave_nothing_to_hope_for(optimistic_state):
    refs = references(1)
    state = cm.simulate(refs[:2000], f"{L1},l2=4K:4")
    hopeful = optimistic_state(state, refs[2000:])
    assert all(np.array_equal(hopeful.lines(name), state.lines(name)) for name in ("l1d", "l2"))
