"""The adapter and `protocol=gem5` against a running gem5. `make check-gem5` runs these."""

import os
import re
from pathlib import Path

import cachemerge as cm
import numpy as np
import pytest
from gem5_run import PLAY_TRACE, Gem5, Refusal, differences, line_differences

L1 = "l1i=256:2,l1d=512:2"
CLEAN_L1 = "l1i=256:2:writeback-clean,l1d=512:2:writeback-clean"
TWO_LEVELS = f"{L1},l2=2K:4"
HIERARCHIES = [
    (L1, 1),
    (TWO_LEVELS, 1),
    (f"{L1},l2=2K:4:exclusive", 1),
    (f"{CLEAN_L1},l2=2K:4", 1),
    (f"{CLEAN_L1},l2=2K:4:exclusive", 1),
    (f"{L1},l2=1K:4,l3=4K:8", 1),
    (f"{L1},l2=1K:4:writeback-clean,l3=4K:8:exclusive", 1),
    (f"{CLEAN_L1},l2=1K:4:exclusive,l3=4K:8", 1),
    (f"{CLEAN_L1},l2=1K:4:exclusive:writeback-clean,l3=4K:8:exclusive", 1),
    (TWO_LEVELS, 3),
    (f"{CLEAN_L1},l2=2K:4:exclusive", 3),
    (f"{L1},l2=1K:4:private", 3),
    (f"{L1},l2=1K:4:private,l3=4K:8", 3),
    (f"{L1},l2=1K:4:private:writeback-clean,l3=4K:8:exclusive", 3),
    (f"{CLEAN_L1},l2=1K:4:private:exclusive,l3=4K:8", 3),
]
MIDDLE = 2000
ACCESSES = [cm.Kind.READ, cm.Kind.WRITE, cm.Kind.FETCH, cm.Kind.PREFETCH]
IDEAL = "--strict-lru", "--no-snoop-filters"


@pytest.fixture
def gem5(tmp_path):
    return Gem5(Path(os.environ["GEM5"]), tmp_path, timeout=60)


def random_trace(folder, kinds, *, writes_shared_lines):
    """Three cores that use the same few lines, some of them whole."""
    random, count = np.random.default_rng(1), 20_000
    size = random.choice([1, 8, 8, 8, 64, 100], count)
    offset = np.where(size == 64, 0, random.integers(64, size=count))
    kind, core = random.choice(kinds, count), random.integers(3, size=count)
    line = random.integers(96, size=count)
    if not writes_shared_lines:
        is_own = (kind == cm.Kind.WRITE) | ((kind == cm.Kind.READ) & (line < 48))
        line = np.where(is_own, 48 + 24 * core + line % 21, line % 45)
    path = folder / "random.cmt"
    cm.write_trace(path, cm.refs(line * 64 + offset, kind, size=size, core=core))
    return path


@pytest.fixture
def trace(tmp_path):
    return random_trace(tmp_path, ACCESSES, writes_shared_lines=False)


def expect_none(found):
    assert found == dict.fromkeys(found, 0)


def run_variant(gem5, trace, change, action, caches=TWO_LEVELS, cores=1, checkpoint=None):
    """Runs the example's system after the statement `change`, and then does `action`."""
    script = gem5.folder / "variant.py"
    script.write_text(f"""
import sys
sys.path.append({str(PLAY_TRACE.parent)!r})
from play_trace import *
system = make_system(parse_options())
{change}
root = objects.Root(full_system=False, system=system)
m5.instantiate({checkpoint!r})
{action}
if system.mem_mode.value != "timing":  # MemTest cannot be drained
    system.caches.save("final.cms")
""")
    return gem5.run(script, trace, "--cache", caches, "--cores", cores, "--memory", "8KiB")


pytestmark = pytest.mark.filterwarnings("ignore:.*fold")


@pytest.mark.parametrize(("caches", "cores"), HIERARCHIES)
def test_our_rules_are_gem5s(gem5, caches, cores):
    kinds = [*ACCESSES * 5, cm.Kind.PREFETCH_CODE, cm.Kind.FLUSH]
    if cores == 1:  # gem5 aborts if another core owns the line
        kinds.append(cm.Kind.INVALIDATE)
    trace = random_trace(gem5.folder, kinds, writes_shared_lines=True)
    run = gem5.play(trace, caches, "--cores", cores, *IDEAL)
    assert run.count("l1d", "misses") > 1000
    expect_none(differences(run, cm.simulate(trace, run.final.config)))


@pytest.mark.parametrize(("caches", "cores"), HIERARCHIES)
def test_our_cleans_are_gem5s_where_recency_plays_no_part(gem5, caches, cores):
    """gem5's clean also refreshes the line."""
    direct_mapped = re.sub(r":\d+", ":1", caches)
    trace = random_trace(gem5.folder, [*ACCESSES, cm.Kind.CLEAN], writes_shared_lines=True)
    run = gem5.play(trace, direct_mapped, "--cores", cores, *IDEAL)
    expect_none(differences(run, cm.simulate(trace, run.final.config)))


def test_gem5s_snoop_filter_stops_a_clean_victim_for_a_copy_that_a_store_removed(gem5):
    caches = "l1i=64:1,l1d=64:1:writeback-clean,l2=64:1:exclusive"
    kinds = ["fetch", "write", "write", "write", "read", "read"]
    trace = gem5.folder / "stale.cmt"
    cm.write_trace(trace, cm.refs([0, 0, 64, 128, 0, 192], kinds))

    def l2_of(state):
        return state.lines("l2")["address"].tolist()

    assert l2_of(cm.simulate(trace, f"{caches},protocol=gem5")) == [0]
    assert l2_of(gem5.play(trace, caches, "--no-snoop-filters").final) == [0]
    assert l2_of(gem5.play(trace, caches).final) == [128]


@pytest.mark.parametrize(("caches", "cores"), HIERARCHIES)
def test_gem5_goes_on_from_a_probed_and_loaded_state_with_the_right_data(
    gem5, trace, caches, cores
):
    options = "--cores", cores, "--strict-lru", "--memory", "8KiB"
    run = gem5.play(trace, caches, *options, "--warm", "probe", "--from", MIDDLE)
    warm = cm.warm(trace, run.final.config, stop=MIDDLE)
    expect_none(line_differences(cm.Snapshot.load(gem5.folder / "probe.cms"), warm))
    expect_none(differences(run, cm.simulate(trace, restore=warm, reset_counters=True)))


def test_gem5s_own_lru_holds_the_loaded_order(gem5, trace):
    caches = f"{L1},l2=1K:4:private,l3=4K:8"
    warm = cm.warm(trace, f"{caches},cores=3,protocol=gem5,dtlb=16:4")
    warm.save(gem5.folder / "warm.cms")
    run = gem5.play(trace, caches, "--cores", 3, "--load", "warm.cms", "--to", 0)
    for cache in run.final.config.caches:
        assert run.final.lines(cache).tolist() == warm.lines(cache).tolist()


LOAD = "system.caches.load('warm.cms')"
STRICT = """
for cache in [part for part in system.descendants() if isinstance(part, objects.Cache)]:
    cache.replacement_policy = objects.CacheMergeStrictLRU()"""


@pytest.fixture
def warm(gem5, trace):
    state = cm.warm(trace, f"{TWO_LEVELS},protocol=gem5")
    state.save(gem5.folder / "warm.cms")
    return state


@pytest.mark.parametrize(
    ("empty", "is_exact"),
    [("system.caches.clear()", True), ("m5.memWriteback(root); m5.memInvalidate(root)", False)],
)
def test_cleared_caches_keep_no_trace_of_their_lines(gem5, trace, empty, is_exact):
    """A snoop filter that still knew of a line would stop its clean victim."""
    caches = f"{CLEAN_L1},l2=1K:4:private:writeback-clean,l3=4K:8:exclusive"
    warm = cm.warm(trace, f"{caches},cores=3,protocol=gem5", stop=MIDDLE)
    warm.save(gem5.folder / "warm.cms")
    action = f"""
play(system, 0, 500)
{empty}
{LOAD}
m5.stats.reset()
play(system, {MIDDLE}, {MIDDLE + 100})"""
    run = run_variant(gem5, trace, STRICT, action, caches, cores=3)
    ours = cm.simulate(trace, restore=warm, reset_counters=True, stop=MIDDLE + 100)
    assert any(differences(run, ours).values()) != is_exact


def test_a_checkpoint_and_a_saved_state_go_on_as_one_run_does(gem5, trace):
    whole = gem5.play(trace, TWO_LEVELS, "--strict-lru", "--warm", "gem5", "--from", MIDDLE)
    stop = f"play(system, 0, {MIDDLE}); system.caches.save('warm.cms'); m5.checkpoint('middle')"
    run_variant(gem5, trace, STRICT, stop)
    change = f"{STRICT}\nsystem.player.check_data = False"  # it forgets what was written
    rest = f"{LOAD}; play(system, {MIDDLE}, END_OF_TRACE)"
    run = run_variant(gem5, trace, change, rest, checkpoint="middle")
    expect_none(line_differences(run.final, whole.final))
    assert run.count("l2", "misses") == whole.count("l2", "misses") > 0


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("FIFORP()", "fifo"),
        ("TreePLRURP()", "plru"),
        ("NRURP()", "nru"),
        ("RRIPRP()", "srrip:rrip-hit=decrement"),
        ("RRIPRP(num_bits=3, hit_priority=True)", "srrip:rrip-bits=3"),
    ],
)
def test_gem5_goes_on_from_the_state_of_another_policy(gem5, theirs, ours):
    """With no stores no way is emptied, which gem5's FIFO and tree would not refill first."""
    trace = random_trace(gem5.folder, [cm.Kind.READ, cm.Kind.FETCH], writes_shared_lines=False)
    caches = f"{L1},l2=2K:8"
    warm = cm.warm(trace, f"{caches}:{ours},protocol=gem5", stop=MIDDLE)
    warm.save(gem5.folder / "warm.cms")
    change = f"{STRICT}\nsystem.l2[0].replacement_policy = objects.{theirs}"
    action = f"{LOAD}; play(system, {MIDDLE}, {MIDDLE + 500}); sys.exit(0)"
    run = run_variant(gem5, trace, change, action, caches)
    rest = cm.simulate(trace, restore=warm, reset_counters=True, stop=MIDDLE + 500)
    assert run.count("l2", "misses") == rest.counters("l2").misses > 100


def test_cleared_caches_lose_no_data(gem5, trace, warm):
    turn = f"{LOAD}; play(system, 0, {MIDDLE}); system.caches.clear()"
    run = run_variant(gem5, trace, "", f"{turn}; {turn}")
    assert len(run.seconds("played")) == 2
    assert len(run.final.lines("l2")) == 0


# gem5's own testers, which check every byte that they read, take the place of the data ports.
TIMING = """
system.mem_mode = "timing"
system.testers = [
    objects.MemTest(base_addr_1=0, base_addr_2=3072, size=3072, percent_uncacheable=0,
                    percent_functional=10, max_loads=3000)
    for _ in system.l1d]
system.player._port_refs.pop("data_ports")
for tester, cache in zip(system.testers, system.l1d):
    cache._port_refs.pop("cpu_side")
    tester.port = cache.cpu_side"""
TO_THE_END = "assert 'loads' in m5.simulate().getCause()"


@pytest.mark.parametrize(("caches", "cores"), HIERARCHIES)
def test_timing_mode_stays_coherent_after_a_load(gem5, caches, cores):
    trace = random_trace(gem5.folder, ACCESSES, writes_shared_lines=True)
    spec = gem5.play(trace, caches, "--cores", cores, "--to", 0).final.config
    cm.warm(trace, spec).save(gem5.folder / "warm.cms")
    run = run_variant(gem5, trace, TIMING, f"{LOAD}; {TO_THE_END}", caches, cores)
    assert run.count("l1d", "misses") > 1000


def test_timing_mode_hits_loaded_lines(gem5, trace):
    caches = f"{L1},l2=8K:4"
    cm.simulate(cm.refs(np.arange(96) * 64), f"{caches},protocol=gem5").save(
        gem5.folder / "warm.cms"
    )
    cold = run_variant(gem5, trace, TIMING, TO_THE_END, caches)
    loaded = run_variant(gem5, trace, TIMING, f"{LOAD}; {TO_THE_END}", caches)
    assert (cold.count("l2", "misses"), loaded.count("l2", "misses")) == (96, 0)


def test_an_icache_that_is_not_read_only_is_loaded_with_a_warning(gem5, trace, warm):
    change, action = "system.l1i[0].is_read_only = False", f"{LOAD}; play(system, 0, {MIDDLE})"
    assert "system.l1i is not read-only" in run_variant(gem5, trace, change, action).output


@pytest.mark.parametrize(
    ("change", "action", "words"),
    [
        ("system.l2[0].assoc = 8", LOAD, "warm.cms is a snapshot of other caches: l2 differs"),
        ("system.l2[0].clusivity = 'mostly_excl'", LOAD, "l2 differs"),
        ("system.l2[0].replacement_policy = objects.LFURP()", "", "l2 must replace by LRURP"),
        ("system.l2[0].replacement_policy = objects.RRIPRP()", "", "save.. needs LRURP"),
        ("system.l2[0].replacement_policy = objects.FIFORP()", LOAD, "l2 differs"),
        ("system.l2[0].tags = objects.FALRU()", "", "l2 must have BaseSetAssoc tags"),
        ("system.l1d[0].is_read_only = True", "", "l1d is read-only"),
        ("system.membus.point_of_coherency = False", "", "leads to system.memory.port"),
        ("system.memory.range = '4KiB'", LOAD, "where there is no memory"),
        ("system.mem_mode = 'atomic_noncaching'", LOAD, "change the mode before loading"),
        (TIMING, f"m5.simulate(9999); {LOAD}", "call m5.drain"),
        ("", f"{LOAD}; {LOAD}", "is not empty"),
        ("", "system.caches.load('absent.cms')", "absent.cms"),
        ("", "play(system, 10**6, 10**7)", "ends at instruction"),
        ("system.memory.null = True", "play(system, 0, 999)", "not return what was last written"),
    ],
)
def test_refusals_name_the_cause(gem5, trace, warm, change, action, words):
    with pytest.raises(Refusal, match=f"fatal: .*{words}"):
        run_variant(gem5, trace, change, action)
