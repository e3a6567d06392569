"""States that are not those of one continuous run say so."""

import cachemerge as cm
import pytest


@pytest.mark.parametrize("threads", [1, 2])
def test_a_gap_is_told_and_the_end_is_true(cmt, spec, threads):
    caches = cm.Hierarchy(spec).warm(cmt, 0, 100)
    with pytest.warns(cm.ResultWarning, match="not one continuous run"):
        caches.warm(cmt, 150, 250, allow_gap=True, threads=threads)
    window = cm.Snapshot.from_bytes(caches.snapshot().to_bytes()).window
    assert (window.end, window.instructions, window.caveats) == (250, 200, cm.Caveat.GAP)


def test_every_way_to_join_two_traces_warns(cmt, program, spec):
    other = program.copy()
    other["address"] += 4096
    early, late = cm.warm(cmt, spec, stop=100), cm.warm(other, spec, start=100, stop=200)
    for join in (
        lambda: early.merge(late),
        lambda: cm.merge(early, late),
        lambda: cm.Hierarchy(spec).restore(early).replay(late),
        lambda: cm.warm(other, restore=early, start=100, stop=200),
    ):
        with pytest.warns(cm.ResultWarning, match="different traces"):
            assert join().window.caveats == cm.Caveat.MIXED
    same = cm.warm(program, spec, start=100, stop=200)
    assert not early.merge(same).window.caveats
    assert early.merge(same, "state").window.caveats == cm.Caveat.APPROXIMATE


@pytest.mark.parametrize("start", [0, 2**64 - 20])
def test_no_window_ends_past_the_last_instruction(spec, start):
    builder = cm.Builder(spec)
    builder.place(start, 2**64 - 3)
    caches = cm.Hierarchy(spec).restore(builder.snapshot()).warm(cm.refs([0, 4], "fetch"))
    assert cm.Snapshot.from_bytes(caches.snapshot().to_bytes()).window.end == 2**64 - 1
    with pytest.raises(cm.LimitError, match="ends past"):
        caches.warm(cm.refs([8], "fetch"))
    with pytest.raises(cm.LimitError, match="ends past"):
        caches.snapshot()


def test_caches_that_match_can_restore_under_the_snapshots_own_configuration():
    state = cm.warm([0, 64], "l1=1K:2:random,seed=7")
    state.config.match("l1=1K:2:random")
    with pytest.raises(cm.MismatchError):
        cm.Hierarchy("l1=1K:2:random").restore(state)
    assert cm.Hierarchy(state.config).restore(state).snapshot() == state


@pytest.mark.parametrize(("cache", "lost"), [("l1d=1K:2", "fetches"), ("l1i=1K:2", "writes")])
@pytest.mark.parametrize(
    "run",
    [
        cm.simulate,
        lambda trace, cache: cm.simulate(cm.read_trace(trace, 0, 100), cache),
        lambda trace, cache: cm.sample(trace, cache, plan=[(0, 10)]),
    ],
)
def test_references_that_reach_no_cache_draw_a_warning(cmt, run, cache, lost):
    with pytest.warns(cm.ResultWarning, match=f"{lost} reach no cache"):
        run(cmt, cache)


def test_a_curve_of_nothing_draws_a_warning():
    with pytest.warns(cm.ResultWarning, match="no accesses in the stream 'instruction'"):
        cm.miss_curve([0, 64], stream="instruction")
