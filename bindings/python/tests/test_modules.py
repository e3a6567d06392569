"""Policies and prefetchers that see requests, built in and in Python."""

import pickle

import cachemerge as cm
import numpy as np
import pytest


def reads(pcs, lines):
    refs = np.zeros(2 * len(lines), cm.REF)
    refs["address"][0::2], refs["address"][1::2] = pcs, np.asarray(lines) * 64
    refs["kind"][0::2], refs["instructions"][0::2] = cm.Kind.MARK, 1
    return refs


class Picky(cm.Policy):
    """Never keeps a line of the PC 0x500, and counts those for the whole cache."""

    cache_state_size = 1
    needs_pcs = may_bypass = True

    def __init__(self):
        self.seen = []

    def victim(self, cache_set):
        if cache_set.request.pc != 0x500:
            return 0
        cache_set.cache_state[0] += 1
        self.seen.append((cache_set.request.kind, cache_set.cache_state[0]))
        return cm.BYPASS


class NextLine(cm.Prefetcher):
    def access(self, trigger):
        return [trigger.request.address + trigger.line_size] if trigger.missed else []


def test_a_policy_sees_pcs_bypasses_and_keeps_its_state_in_snapshots():
    policy = Picky()
    config = cm.Config("l1d=64:1", {"l1d": policy})
    first, second = cm.Hierarchy(config), cm.Hierarchy(config)
    first.warm(reads([0x400, 0x500, 0x400], [1, 2, 1]))
    second.restore(pickle.loads(pickle.dumps(first.snapshot())))
    second.warm(reads([0x500, 0x400], [2, 1]))
    assert second.counters("l1d").misses == 3
    assert policy.seen == [("read", 1), ("read", 2)]


def test_a_prefetcher_equals_its_built_in_twin():
    refs = reads(0x400, np.random.default_rng(1).integers(0, 64, 500))
    config = pickle.loads(pickle.dumps(cm.Config("l1d=1K:2", prefetchers={"l1d": NextLine()})))
    ours = cm.simulate(refs, config).counters("l1d")
    assert ours == cm.simulate(refs, "l1d=1K:2:prefetch=miss").counters("l1d")
    assert ours.useful_prefetches > 0
    assert ours.unused_prefetches > 0


def test_a_prefetcher_cannot_ask_for_too_much():
    class Greedy(cm.Prefetcher):
        def access(self, trigger):
            return range(33)

    with pytest.raises(cm.ArgumentError, match="more than 32"):
        cm.simulate(reads(0x400, [1]), cm.Config("l1d=1K:2", prefetchers={"l1d": Greedy()}))


def test_opt_takes_an_array_or_a_trace():
    refs = reads(0x400, [0, 1, 2] * 100)
    caches = cm.Hierarchy("l1d=128:2:opt")
    caches.warm(refs)
    assert caches.counters("l1d").misses == 151
    assert cm.simulate(refs, "l1d=128:2:opt").counters("l1d").misses == 151
    with pytest.raises(cm.UnsupportedError, match="future"):
        caches.warm(refs)
