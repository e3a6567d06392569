"""Configurations, hierarchies, snapshots and merges."""

import copy
import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import cachemerge as cm
import numpy as np
import pytest


class Fifo(cm.Policy):
    name = "python-fifo"

    def state_size(self, ways):
        return 1

    def victim(self, cache_set):
        way = cache_set.state[0]
        cache_set.state[0] = (way + 1) % cache_set.ways
        return way


class Lru(cm.Policy):
    name = "python-lru"

    def hit(self, cache_set, way):
        ages = cache_set.state
        ages[:] = (min(age + 1, 255) for age in ages)
        ages[way] = 0

    fill = hit

    def victim(self, cache_set):
        return cache_set.state.index(max(cache_set.state))


def test_counters_are_those_of_the_tool(cmt, spec, tool):
    options = "--from", 1000, "--to", 200_000, "--classify", "--flush"
    report = tool("simulate", cmt, "--cache", spec, *options)
    state = cm.simulate(cmt, spec, start=1e3, stop=200_000, classify=True, flush=True)
    assert str(state.config) == report["config"]
    assert state.window.references == report["references"]
    for row in state.table():
        shared = {"cache": row["cache"], "instructions": report["instructions"]}
        assert row == pytest.approx(shared | report["caches"][row["cache"]])


def test_a_merge_equals_one_run(cmt, program, spec):
    early, late = cm.warm(cmt, spec, stop=123_456), cm.warm(program, spec, start=123_456)
    whole = cm.warm(cmt, spec)
    assert cm.merge(early, late) == cm.merge([early, late]) == early.merge(late) == whole
    assert cm.Hierarchy(spec).restore(early).replay(late).snapshot() == whole
    assert cm.warm(cmt, restore=early) == cm.warm(cmt, spec, threads=3) == whole
    assert cm.merge(early, late, method="state").compare(whole).wrong_counters > 0
    assert early != whole != cm.warm(cmt)
    assert whole != "a snapshot"


def test_restored_counters_can_be_reset(cmt, spec):
    early, whole = cm.warm(cmt, spec, stop=100_000), cm.warm(cmt, spec)
    rest = cm.simulate(cmt, restore=early, reset_counters=True)
    assert rest.counters("l2").misses == whole.counters("l2").misses - early.counters("l2").misses
    assert rest.mpki("l2") == rest.counters("l2").misses / 200


def test_a_snapshot_is_retargeted(cmt):
    first = "l1i=2K:2,l1d=2K:4"
    other = f"{first},l2=8K:2,l3=64K:4:drrip"
    assert cm.warm(cmt, f"{first},l2=32K:8").retarget(other) == cm.warm(cmt, other)


def test_a_snapshot_travels_with_its_journal(cmt, spec, tmp_path):
    early, late = cm.warm(cmt, spec, stop=5000), cm.warm(cmt, spec, start=5000)
    late.save(tmp_path / "late.cms")
    assert (tmp_path / "late.cms").read_bytes() == late.to_bytes()
    copies = (
        cm.Snapshot.load(tmp_path / "late.cms"),
        pickle.loads(pickle.dumps(late)),
        copy.copy(late),
    )
    for other in copies:
        assert other.window == late.window
        assert cm.merge(early, other) == cm.warm(cmt, spec)


def test_each_kind_of_error_has_its_class(cmt, spec, tmp_path):
    early, bare = cm.warm(cmt, spec, stop=10), cm.warm(cmt, spec, start=10, journal=False)
    cases = [
        (cm.ConfigError, ValueError, "lru", lambda: cm.Config("l1=1K:2:lur")),
        (cm.FileError, OSError, "absent.cmt", lambda: cm.warm(tmp_path / "absent.cmt")),
        (cm.FileError, OSError, "absent.cache", lambda: cm.Config("absent.cache")),
        (cm.FormatError, ValueError, "byte", lambda: cm.Snapshot.from_bytes(early.to_bytes()[:99])),
        (cm.MismatchError, ValueError, "wrong order", lambda: cm.merge(bare, early)),
        (cm.NoJournalError, cm.Error, "journal", lambda: cm.merge(early, bare)),
        (cm.ArgumentError, ValueError, "l9", lambda: early.counters("l9")),
        (cm.ArgumentError, ValueError, "'exact'", lambda: cm.merge(early, method="exakt")),
        (cm.ArgumentError, ValueError, "start is -1", lambda: cm.warm(cmt, start=-1)),
        (cm.ArgumentError, ValueError, "core", lambda: early.counters("l1d", 2**32 - 1)),
        (cm.ArgumentError, ValueError, "null", lambda: cm.Config("l1=1K:2\0,l2=4K:2")),
        (cm.MismatchError, ValueError, "l2 differs", lambda: cm.Config().match("default,l2=1M:8")),
        (cm.LimitError, ValueError, "256", lambda: cm.Config("default,cores=100000")),
        (cm.UnsupportedError, cm.Error, "iterator", lambda: cm.Trace(iter([1])).reopen()),
    ]
    for kind, base, message, action in cases:
        with pytest.raises(kind, match=message) as caught:
            action()
        assert isinstance(caught.value, base)
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


LRU = "l1i=512:2,l1d=1K:4,l2=4K:4"


@pytest.mark.parametrize(
    ("cache", "fate"), [(LRU, "became a summary"), ("l1=1K:4:fifo", "was dropped")]
)
def test_a_journal_past_its_budget_warns(cmt, cache, fate):
    with pytest.warns(cm.ResultWarning, match=fate):
        window = cm.warm(cmt, cache, journal=100).window
    assert (window.journal, window.has_summary) == ("over-budget", cache == LRU)


def test_a_summary_merges_but_is_not_retargeted(cmt):
    late = pickle.loads(pickle.dumps(cm.warm(cmt, LRU, start=500, summary=True)))
    assert (late.window.journal, late.window.journal_bytes) == ("none", 0)
    assert late.window.summary_bytes > 0
    assert "with a summary" in repr(late)
    assert cm.warm(cmt, LRU, stop=500, journal=False).merge(late) == cm.warm(cmt, LRU)
    with pytest.raises(cm.NoJournalError, match="summary"):
        late.retarget(LRU + ",l3=16K:4")


def test_caches_with_no_summary_keep_a_journal_and_warn():
    with pytest.warns(cm.ResultWarning, match="cannot be summarised"):
        assert cm.Hierarchy("l1=1K:4:fifo", summary=True).window.journal == "kept"


@pytest.mark.parametrize("cache", [LRU, "l1=1K:4:fifo"])
@pytest.mark.parametrize("journal", [False, True])
def test_workers_send_summaries_unless_a_journal_is_wanted(cmt, cache, journal, monkeypatch):
    sent, replay = [], cm.Hierarchy.replay
    monkeypatch.setattr(cm.Hierarchy, "replay", lambda h, s: sent.append(s) or replay(h, s))
    with ThreadPoolExecutor(2) as pool:
        state = cm.warm(cmt, cache, journal=journal, executor=pool, tasks=3)
    assert [each.window.has_summary for each in sent] == [cache == LRU and not journal] * 3
    assert state.window.journal == ("kept" if journal else "none")
    assert state == cm.warm(cmt, cache)


def test_a_configuration_is_a_value(tmp_path):
    config = cm.Config("L1D=48K:12 l2=1.25M:20")
    (tmp_path / "a.cache").write_text(f"# a comment\n{config}\n")
    same = cm.Config(tmp_path / "a.cache"), cm.Config(f"{tmp_path}/a.cache"), copy.copy(config)
    assert {config, *same, eval(repr(config), {"Config": cm.Config})} == {config}
    assert (config.cache("l1d").sets, config.caches["l2"].size) == (64, 1280 * 1024)
    assert all(cm.Config(name).caches for name in cm.presets()["name"])
    assert cm.kernel() in ("portable", "avx2", "avx512", "neon")


def test_a_hierarchy_is_copied_reset_and_read_by_core():
    caches = cm.Hierarchy("l1=256:2,cores=2", start=7).warm(cm.refs([0, 64, 128], core=[0, 1, 1]))
    twin = copy.deepcopy(caches)
    assert [caches.counters("l1", core).misses for core in (0, 1, None)] == [1, 2, 3]
    assert (caches.window.start, caches.window.end, caches.fill("l1", 1).level) == (7, 10, 0.5)
    caches.reset()
    assert (caches.fill("l1").valid, twin.fill("l1").valid) == (0, 3)


def test_a_gap_is_refused_unless_allowed(cmt):
    caches = cm.Hierarchy().warm(cmt, stop=100)
    with pytest.raises(cm.MismatchError, match="gap"):
        caches.warm(cmt, 200, 300)
    assert caches.warm(cmt, 200, 300, allow_gap=True).window.instructions == 200


def test_a_builder_takes_listed_lines_or_addresses(cmt):
    state = cm.warm(cmt, "l1=2K:4")
    builder = cm.Builder("l1=2K:4")
    lines = state.lines("l1")
    assert lines["rank"][:5].tolist() == [0, 1, 2, 3, 0]
    lines.view(np.uint8)[cm.LINE.itemsize - 1] = 0xFF  # a reserved byte, as np.empty() may leave it
    builder.add("l1", lines)
    builder.place(5, 9)
    assert np.array_equal(builder.snapshot().lines("l1"), state.lines("l1"))
    assert builder.snapshot().window.end == 9

    builder = cm.Builder("l1=128:2")
    builder.add("l1", [0x80, 0x40])
    assert builder.snapshot().lines("l1")["address"].tolist() == [0x80, 0x40]


@pytest.mark.parametrize(("policy", "name"), [(Fifo(), "fifo"), (Lru(), "lru")])
def test_a_policy_in_python_counts_and_merges_like_the_built_in(program, policy, name):
    refs = program[:6000]
    config = pickle.loads(pickle.dumps(cm.Config("l1=512:2,l2=2K:4", {"l2": policy})))
    whole = cm.warm(refs, config)
    assert whole.counters("l2") == cm.warm(refs, f"l1=512:2,l2=2K:4:{name}").counters("l2")
    early, late = cm.warm(refs, config, stop=1000), cm.warm(refs, config, start=1000)
    del config
    assert cm.merge(early, late) == cm.warm(refs, restore=early, start=1000) == whole


def test_the_host_translates():
    caches = cm.Hierarchy("l1=1K:2", translate=lambda core, page: 9)
    assert [caches.access(address).level for address in (0x1000, 0x2000)] == [255, 1]
    assert caches.snapshot().lines("l1")["address"].tolist() == [0x9000]
    caches.set_translation(None)
    assert caches.access(0x2000).level == 255


def test_bounds_and_resimulation_find_the_true_misses(program):
    spec, refs = "l1d=2K:4", program[program["kind"] != cm.Kind.FETCH]
    early, late = cm.warm(refs, spec, stop=50_000), cm.warm(refs, spec, start=50_000)
    whole = cm.warm(refs, spec)
    truth, bounds = whole.counters("l1d").misses, cm.bound_misses([early, late], "l1d")
    assert bounds.least <= truth < bounds.most

    cold = cm.Hierarchy(spec).access_batch(refs[50_000:])["cold"]
    assert bounds.most - cm.resimulate_misses(early, "l1d", refs[50_000:]["address"][cold]) == truth


def test_a_seam_repairs_a_window(cmt, program):
    spec = "l1i=1K:2,l1d=1K:2"
    early = cm.warm(cmt, spec, stop=50_000)
    late, whole = cm.simulate(cmt, spec, start=50_000), cm.warm(cmt, spec)
    seam = cm.Seam(early, late)
    with pytest.raises(cm.ArgumentError, match="needs more"):
        seam.snapshot()
    assert any(seam.feed(batch) for batch in cm.Trace(program).batches(50_000))
    assert 0 < seam.references < late.window.references
    assert seam.snapshot() == cm.Seam(early, late).run(cmt).snapshot() == whole


def test_set_sampling(cmt):
    spec = "l1=2K:2,l2=32K:8"
    truth = cm.simulate(cmt, spec).counters("l2").misses
    assert cm.SetSample(spec, share=1).feed(cmt).estimate("l2").misses == truth
    half = cm.SetSample(spec, share=0.5).feed(cm.read_trace(cmt)).estimate("l2")
    assert (half.sampled, half.groups, half.misses) == (8, 16, pytest.approx(truth, rel=0.1))
    by_hand = dataclasses.asdict(cm.estimate_sets([1, 3], [10, 10], groups=8))
    assert (by_hand["misses"], by_hand["miss_ratio"]) == (16, 0.2)
