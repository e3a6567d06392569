"""Predictors and streams of branches."""

import pickle

import cachemerge as cm
import numpy as np
import pytest

CACHE = "l1=1K:2"
TAKEN = cm.RefFlag.BRANCH_CONDITIONAL | cm.RefFlag.BRANCH_TAKEN


def loops(count):
    """A loop of four trips, again and again."""
    refs = np.zeros(4 * count, cm.REF)
    refs["address"], refs["size"], refs["instructions"] = 0x40, 4, 1
    refs["kind"], refs["flags"] = cm.Kind.FETCH, TAKEN
    refs["flags"][3::4] = cm.RefFlag.BRANCH_CONDITIONAL
    return refs


def warmed(config, refs, **options):
    caches = cm.Hierarchy(config, **options)
    caches.warm(refs)
    return caches.snapshot()


class LastTime(cm.Predictor):
    state_size = 1

    def predict(self, state, pc):
        return bool(state[0])

    def update(self, state, branch):
        state[0] = branch.taken


def test_counters():
    state = warmed(f"{CACHE},predictor=bimodal,btb=4:1", loops(10))
    assert state.branch_counters() == cm.BranchCounters(40, 40, 30, 12, 12, 0, 0)
    assert state.branch_mpki() == 300
    assert state.config.info.predictor == "bimodal"
    assert cm.Config(CACHE).info.predictor is None
    with pytest.raises(cm.ArgumentError, match="no predictor"):
        warmed(CACHE, loops(1)).branch_counters()


def test_a_stream_is_what_a_listener_heard_and_serves_any_predictor():
    heard = []
    caches = cm.Hierarchy(f"{CACHE},keep-branches", start=100)
    caches.listen_branches(heard.append)
    caches.set_translation(None)
    caches.warm(loops(3))
    state = pickle.loads(pickle.dumps(caches.snapshot()))
    branches = state.branches()
    assert branches.dtype == cm.BRANCH
    assert branches.tolist() == np.concatenate(heard).tolist()
    assert branches["position"].tolist() == list(range(100, 112))
    assert branches["target"].tolist() == [0x40, 0x40, 0x40, 0] * 3
    spec = f"{CACHE},predictor=gshare"
    assert state.retarget(spec) == warmed(spec, loops(3))


def test_a_predictor_in_python_merges_exactly():
    config = pickle.loads(pickle.dumps(cm.Config(CACHE, predictor=LastTime())))
    assert str(config) == f"{CACHE},predictor=lasttime:bytes=1"
    refs = loops(5)
    merged = cm.merge(warmed(config, refs[:9]), warmed(config, refs[9:], journal=True))
    assert merged.branch_counters().mispredictions == 10
    assert merged == warmed(merged.config, refs)


def test_a_predictor_that_misbehaves_raises():
    class Unsure(LastTime):
        def predict(self, state, pc):
            return None

    with pytest.raises(cm.ArgumentError, match="predicted None"):
        warmed(cm.Config(CACHE, predictor=Unsure()), loops(1))


def test_a_listeners_exception_comes_through():
    with pytest.raises(ZeroDivisionError):
        warmed(f"{CACHE},keep-branches", loops(1)).play_branches(lambda branches: 1 / 0)
