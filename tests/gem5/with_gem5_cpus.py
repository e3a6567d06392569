"""Warm starts of real processors, in a gem5 for x86. `make check-gem5` runs these."""

import csv
import os
import re
import subprocess
from pathlib import Path

import cachemerge as cm
import pytest
from gem5_run import Gem5, Refusal, line_differences

HERE = Path(__file__).resolve().parent
SAMPLE_PROGRAM = HERE.parents[1] / "examples/gem5/outside/sample_program.py"
START = 300_000
DESIGN = "l1i=32K:8,l1d=32K:8,l2=128K:8,protocol=gem5"

# It walks 96 KiB at random, with branches that only a long history can predict.
PROGRAM = """
static unsigned long table[12288];
__attribute__((noinline)) static unsigned long step(unsigned long x) { return x * 69069 + 1; }
int main(void)
{
    for (unsigned long x = 1, i = 0;; i++) {
        x = step(x);
        volatile unsigned long *entry = &table[(x >> 20) % 12288];
        if (0x93c467e37db0c7a4 >> i % 64 & 1)
            *entry += i;
        else
            x += *entry & 2;
    }
}
"""

PRELUDE = """
import sys
sys.path.append({here!r})
from trials import *
from sample_program import *
machine = Machine([{program!r}], memory="16MiB")
folder, START, DESIGN = Path({folder!r}), {start}, {design!r}
checkpoint = recording.checkpoint_of(folder, START)
snapshot = recording.snapshot_of(folder, START, 0)
caches = partial(PaperCaches, "128K")
DESIGNS = [DESIGN, ruby_design("128K")]
"""


class Bench:
    """Runs a few lines of a configuration, which can use the names in PRELUDE."""

    def __init__(self, folder):
        self.gem5 = Gem5(Path(os.environ["GEM5"]), folder)
        self.folder, self.program = folder, folder / "program"
        compiler = ["cc", "-O1", "-static", "-x", "c", "-", "-o", self.program]
        subprocess.run(compiler, input=PROGRAM, text=True, check=True)

    def run(self, lines):
        script = self.folder / "script.py"
        names = {"here": HERE, "program": self.program, "folder": self.folder}
        prelude = PRELUDE.format(
            **{k: str(v) for k, v in names.items()}, start=START, design=DESIGN
        )
        script.write_text(prelude + lines)
        return self.gem5.run(script).output

    def value(self, lines):
        """That of the variable `result`."""
        output = self.run(f"{lines}\nprint('result:', repr(result))")
        return eval(re.search(r"^result: (.*)", output, re.MULTILINE)[1], {"Outcome": dict})


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("gem5"))
    if not bench.gem5.has("X86O3CPU"):
        pytest.skip("this gem5 has no O3 for x86")
    bench.run("recording.write_checkpoints(machine.fast_board(), [START], DESIGNS, folder)")
    return bench


@pytest.fixture(scope="module")
def ruby_bench(bench):
    if not bench.gem5.has("MESI_Two_Level_L1Cache_Controller"):
        pytest.skip("this gem5 has no MESI_Two_Level of v24.1 or later")
    return bench


def test_the_recorder_warms_as_gem5s_own_caches_do(bench):
    bench.run("""
from m5.objects import CacheMergeCaches, CacheMergeStrictLRU
class Saved(PaperCaches):
    def incorporate_cache(self, board):
        super().incorporate_cache(board)
        for cache in *self.l1icaches, *self.l1dcaches, self.l2cache:
            cache.replacement_policy = CacheMergeStrictLRU()
        self.lines = CacheMergeCaches(icaches=self.l1icaches, dcaches=self.l1dcaches)
board = machine.board(SimpleProcessor(CPUTypes.ATOMIC, 1, machine.isa), Saved("128K"))
running.instantiate(board)
advance(cpu_of(board), START)
board.cache_hierarchy.lines.save("own.cms")""")
    row, _ = csv.DictReader((bench.folder / "manifest.csv").read_text().splitlines())
    ours = cm.Snapshot.load(bench.folder / row["snapshot"])
    assert (row["start"], row["config"]) == (str(START), str(cm.Config(DESIGN)))
    assert (ours.window.start, ours.window.end) == (0, START)
    assert len(ours.lines("l2")) > 1000
    assert not any(line_differences(cm.Snapshot.load(bench.folder / "own.cms"), ours).values())


def test_o3_runs_from_a_snapshot_as_from_gem5s_own_warming(bench):
    own, warm, cold = bench.value("""
result = (self_warmed(machine, caches, [START]).cold_predictor[0],
          restored(machine, caches, checkpoint, snapshot=snapshot),
          restored(machine, caches, checkpoint))""")
    assert warm["ipc"] == pytest.approx(own["ipc"], rel=0.01)
    assert cold["ipc"] < 0.95 * own["ipc"]


@pytest.mark.parametrize("predictor", ["TournamentBP", "LTAGE"])
def test_replayed_branches_train_a_predictor_as_gem5s_own_run_does(bench, predictor):
    own, warm, brief, cold = bench.value(f"""
import m5.objects
running.measure.__defaults__ = 1000, 8000  # more would train a cold predictor too
m5.objects.X86O3CPU.branchPred = m5.objects.{predictor}()
both = {{"snapshot": snapshot, "branches": recording.branches_of(folder, START)}}
result = (self_warmed(machine, caches, [START]).warm[0],
          restored(machine, caches, checkpoint, **both),
          restored(machine, caches, checkpoint, **both, branch_warmup=0),
          restored(machine, caches, checkpoint, snapshot=snapshot))""")
    assert warm["ipc"] == pytest.approx(own["ipc"], rel=0.01)
    assert warm["mispredictions"] == pytest.approx(own["mispredictions"], rel=0.05, abs=2)
    assert cold["mispredictions"] > 1.2 * own["mispredictions"] + 5
    assert brief == cold


@pytest.mark.parametrize(
    ("name", "arguments", "design"),
    [
        ("PrivateL1SharedL2", "l2_assoc=8", DESIGN),
        ("PrivateL1PrivateL2", "", "l1i=32K:8:writeback-clean,l1d=32K:8,l2=128K:16,protocol=gem5"),
    ],
)
def test_the_standard_hierarchies_start_warm_under_the_simulator(bench, name, arguments, design):
    module = re.sub(r"(?<!^)(?=[A-Z])", "_", name).lower()
    warm, cold = bench.value(f"""
from gem5.components.cachehierarchies.classic.{module}_cache_hierarchy import *
from gem5.simulate.simulator import Simulator
folder = folder / "standard"
running.run_apart(
    lambda: recording.write_checkpoints(machine.fast_board(), [START], [{design!r}], folder))
def ticks(is_warm):
    hierarchy = {name}CacheHierarchy("32KiB", "32KiB", "128KiB", {arguments})
    processor = SimpleProcessor(CPUTypes.O3, 1, machine.isa)
    board = machine.board(processor, hierarchy, recording.checkpoint_of(folder, START))
    if is_warm:
        board.warm_start = CacheMergeWarmStart(snapshot=recording.snapshot_of(folder, START, 0))
    simulator = Simulator(board)
    simulator.schedule_max_insts(10_000)
    simulator.run()
    return int(cpu_of(board).resolveStat("numCycles").value)
result = [running.run_apart(partial(ticks, is_warm)) for is_warm in (True, False)]""")
    assert warm < 0.9 * cold


def test_the_exact_merge_gives_the_ipcs_of_no_merge_for_less_warming(bench):
    none, exact, full = bench.value("""
from gem5.cachemerge import adaptive
folder = folder / "windows"
options = {"first_warmup": 5000, "max_warmup": 160_000}
starts = adaptive.window_starts([START], **options)
running.run_apart(lambda: recording.write_checkpoints(machine.fast_board(), starts, [], folder))
warming = adaptive.AdaptiveWarming(
    machine.fast_board, partial(machine.detailed_board, "128K"), DESIGN, folder, 2000, 3000)
result = [[(s.pessimistic, s.optimistic, s.warmed) for s in search.history]
          for search in (warming.search(START, merging=m, **options) for m in ("none", "exact"))]
import cachemerge
result.append(warming.ipc(START, cachemerge.Snapshot.load(snapshot)))""")
    assert [step[:2] for step in exact] == [step[:2] for step in none]
    assert len(exact) >= 3
    assert exact[-1][2] < 0.6 * none[-1][2]
    pessimistic, optimistic, _ = exact[0]
    assert pessimistic < 0.95 * full < optimistic
    assert exact[-1][0] == pytest.approx(full, rel=0.03)


def test_the_example_measures_each_sample_and_design(bench):
    options = "--samples", 50_000, 90_000, "--l2", "64K", "1M", "--memory", "16MiB", "--folder"
    for more in ["full"], ["adaptive", "--adaptive", 40_000]:
        output = bench.gem5.run(SAMPLE_PROGRAM, *options, *more, "--", bench.program).output
        assert len(re.findall(r"^sample \d+, l2 \w+: IPC \d", output, re.MULTILINE)) == 4


def test_ruby_starts_warm_with_no_adapter(ruby_bench):
    state = cm.Snapshot.load(ruby_bench.folder / f"cpt.{START}.design1.cms")
    cm.export_ruby(state, ruby_bench.folder / f"cpt.{START}", ruby_bench.folder / "ruby")
    own, warm, cold, held = ruby_bench.value("""
caches = partial(ruby_caches, "128K")
result = (self_warmed(machine, caches, [START]).cold_predictor[0],
          restored(machine, caches, folder / "ruby"), restored(machine, caches, checkpoint),
          ruby_lines(machine, "128K", folder / "ruby"))""")
    assert warm["ipc"] == pytest.approx(own["ipc"], rel=0.02)
    assert cold["ipc"] < 0.95 * own["ipc"]
    for level, name in ("L1Cache", "l1d"), ("L2Cache", "l2"):
        ours = set(state.lines(name)["address"].tolist())
        assert len(ours & held[level]) > 0.9 * len(ours)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            "restored(machine, partial(PaperCaches, '256K'), checkpoint, snapshot=snapshot)",
            "l2 differs.*these are '.*l2=256K:8",
        ),
        (
            "restored(machine, recording.NoCache, checkpoint, snapshot=snapshot)",
            "which is no classic cache",
        ),
        ("restored(machine, caches, checkpoint, branches=snapshot)", "design0.cms: .*branches"),
        (
            "running.instantiate(machine.board(SimpleProcessor(CPUTypes.O3, 1, machine.isa), "
            "recording.RecordingHierarchy()))",
            "records atomic processors",
        ),
        (
            "recording.write_checkpoints(machine.fast_board(), [9], ['default,cores=2'], folder)",
            "has 1 cores, but 'default,cores=2' has 2",
        ),
        (
            "recording.write_checkpoints(machine.detailed_board('1M', None), [9], [], folder)",
            "must be a RecordingHierarchy",
        ),
        (
            "machine.command = ['/bin/true']\n"
            "recording.write_checkpoints(machine.fast_board(), [10**9], [], folder)",
            "stopped early.*last active thread",
        ),
    ],
)
def test_refusals_name_the_cause(bench, lines, words):
    with pytest.raises(Refusal, match=words):
        bench.run(lines)
