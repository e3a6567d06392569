"""Listeners to requests, and filtered traces."""

import cachemerge as cm
import numpy as np
import pytest

SPEC = "l1=256:2,l2=1K:2"
ADDRESSES = np.random.default_rng(1).integers(0, 64, 5000) * 64


def test_a_journal_is_heard_as_the_run_was():
    live, replayed = [], []
    caches, other = cm.Hierarchy(SPEC, journal=True), cm.Hierarchy(SPEC)
    caches.listen_requests(live.append, level=1)
    other.listen_requests(replayed.append, level=1)
    other.replay(caches.warm(ADDRESSES).snapshot())
    heard = np.concatenate(live)
    assert heard.tolist() == np.concatenate(replayed).tolist()
    assert len(heard) == caches.counters("l2").accesses
    assert set(heard["kind"]) == {cm.RequestKind.READ}


def test_a_listeners_exception_reaches_the_caller():
    caches = cm.Hierarchy(SPEC)
    caches.listen_requests(lambda batch: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        caches.warm(ADDRESSES)


def test_a_filtered_trace_gives_the_next_levels_counts(tmp_path):
    caches = cm.filter_trace(tmp_path / "out.cmt", ADDRESSES, SPEC, level=1)
    assert cm.warm(tmp_path / "out.cmt", "l1=1K:2").counters("l1") == caches.counters("l2")
