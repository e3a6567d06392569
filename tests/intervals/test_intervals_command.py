"""`cachemerge intervals`, and the path from a trace to weighted checkpoints."""

import csv
import gzip
import subprocess

import pytest
from pytest import approx

# Each letter is 1,000 instructions. `a` and `b` are one loop: `a` stays in the cache, and `b`
# misses on every tenth instruction. `c` is other code, which misses on every fiftieth.
PHASES = "aaaaaabbccaaaaaabccc"
MISSES = 3 + 3 * 100 + 5 * 20


def program():
    fresh = 0x10000000
    for phase in PHASES:
        for step in range(1000):
            yield f"i {(0x8000 if phase == 'c' else 0x4000) + 4 * (step % 10):x} 4\n"
            if phase != "a" and step % (10 if phase == "b" else 50) == 0:
                fresh += 64
                yield f"r {fresh:x} 8\n"
            elif step % 10 == 0:
                yield "r 100 8\n"


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path = tmp_path_factory.mktemp("intervals") / "app.din"
    path.write_text("".join(program()))
    return path


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return name

    return write


@pytest.fixture
def given(write):
    def given(simpoints, weights):
        return ["--simpoints", write("s", simpoints), "--weights", write("w", weights)]

    return given


def by_phase(report):
    weights = dict.fromkeys(PHASES, 0)
    for interval in report["intervals"]:
        weights[PHASES[interval["index"]]] += interval["weight"]
    return weights


def test_simpoint_sees_only_the_code(tool, trace):
    report = tool.json("intervals", trace, "--length", "1k", "--method", "simpoint")
    assert by_phase(report) == {"a": 0.75, "b": 0, "c": 0.25}
    assert (report["length"], report["run_intervals"]) == (1000, 20)
    assert "estimates" not in report


def test_cache_aware_is_the_default_and_sees_the_data(tool, trace):
    report = tool.json("intervals", trace, "--length", "1k")
    assert report["method"] == "cache-aware"
    assert by_phase(report) == approx({"a": 0.6, "b": 0.15, "c": 0.25}, abs=1e-3)
    own = report["estimates"][0]
    assert (own["last_level"], own["whole_run"]) == ("lru", MISSES / 20)
    assert own["mpki"] == approx(MISSES / 20, rel=1e-4)
    assert len(tool.json("intervals", trace, "--length", "1k", "--max-k", 2)["intervals"]) == 2


def test_from_a_trace_to_weighted_checkpoints(tool, trace, tmp_path):
    chosen = tool.json("intervals", trace, "--length", "1k", "-o", "plan.csv")
    run = tool.json("sample", trace, "--plan", "plan.csv", "--warmup", "full", "--snapshots", "out")
    assert run["caches"]["l2"]["mpki"] == approx(chosen["estimates"][0]["mpki"])

    manifest = list(csv.DictReader((tmp_path / "out/manifest.csv").read_text().splitlines()))
    assert len(manifest) >= 3
    for row, interval in zip(manifest, chosen["intervals"], strict=True):
        assert (int(row["start"]), float(row["weight"])) == (interval["start"], interval["weight"])
        tool.run("warm", trace, "--to", row["start"], "-o", "continuous.cms")
        lines = tool.run("show", f"out/{row['snapshot']}", "--lines").out
        assert lines == tool.run("show", "continuous.cms", "--lines").out


def test_the_example_does_the_same(build, trace, tmp_path):
    out = subprocess.check_output([build / "examples/choose_intervals", trace, "1000", "out"])
    assert f"about {MISSES / 20:.2f} L2 misses" in out.decode()
    assert len(list(tmp_path.glob("out/*.cms"))) == int(out.split()[0])


def test_warm_ups_stop_at_the_start_of_the_trace(tool, trace, given):
    points = given("0 0\n1 1\n3 2\n", "0.5 0\n0.25 1\n0.25 2\n")
    tool.run("intervals", *points, "--length", 100, "-o", "plan.csv")
    run = tool.json("sample", trace, "--plan", "plan.csv", "--warmup", "fixed:150")
    assert [sample["start"] - sample["warmup"] for sample in run["samples"]] == [0, 0, 150]


def test_counts_are_weighed_before_they_are_divided(tool, write, given):
    def interval(base, accesses, misses):
        for step in range(1000):
            yield "i 0 4\n"
            if step < accesses:
                yield f"r {base + 64 * min(step, misses - 1):x} 8\n"

    trace = write("two.din", "".join([*interval(1 << 20, 100, 10), *interval(1 << 24, 1000, 900)]))
    tool.run("intervals", *given("0 0\n1 1\n", "0.75 0\n0.25 1\n"), "--length", "1k", "-o", "plan")
    run = tool.json("sample", trace, "--plan", "plan", "--warmup", "full")
    assert run["caches"]["l1d"]["miss_ratio"] == approx(0.7154, abs=5e-5)


def test_cycles_are_weighed_and_not_ipc(tool, write, given):
    # An instruction takes a quarter of a cycle, and 3 misses add 750 cycles to the first interval.
    trace = write("two.din", "i 0 4\nr 1000 8\nr 2000 8\n" + "i 0 4\n" * 1999)
    tool.run("intervals", *given("0 0\n1 1\n", "0.5 0\n0.5 1\n"), "--length", "1k", "-o", "plan")
    timing = ["--base-cpi", 0.25, "--cache", "l1=32K:8,memory-latency=254"]
    run = tool.json("sample", trace, "--plan", "plan", "--warmup", "full", *timing)
    assert [sample["ipc"] for sample in run["samples"]] == [1, 4]
    assert run["ipc"] == approx(1.6)


def test_a_plan_past_the_end_is_refused(tool, trace, given):
    points = [*given("3 0\n25 1\n", "0.5 0\n0.5 1\n"), "--length", "1k"]
    assert "interval 25, but the run has only 20" in tool.error("intervals", trace, *points)
    tool.run("intervals", *points, "-o", "plan.csv")
    assert "25000" in tool.error("sample", trace, "--plan", "plan.csv").replace(",", "")


@pytest.mark.parametrize("method", ["cache-aware", "simpoint", "mpkilru", "mpkimax"])
def test_saved_files_give_the_same_choice(tool, trace, method):
    saves = ["--save-vectors", "run.bb.gz", "--save-mpki", "mpki.csv"]
    first = tool.json("intervals", trace, "--length", "1k", "--method", method, *saves)
    assert tool.json("intervals", "run.bb.gz", "--mpki", "mpki.csv", "--method", method) == first


def test_the_papers_weights_from_our_simulation(tool, trace, given):
    points = [*given("1 0\n6 1\n9 2\n", "0.6 0\n0.15 1\n0.25 2\n"), "--length", "1k"]
    for method, columns in [("mpkilru", 1), ("mpkimax", 5)]:
        report = tool.json("intervals", trace, *points, "--method", method)
        assert by_phase(report) == approx({"a": 0, "b": 100 / 120, "c": 20 / 120})
        assert len(report["estimates"]) == columns
    assert "overestimate" in tool.run("intervals", trace, *points, "--method", "mpkilru").err


def test_the_papers_weights_from_a_users_measurements(tool, write, given):
    points = given("0 0\n1 1\n", "0.9 0\n0.1 1\n")
    mpki = write("mpki.csv", "interval,lru,ship\n0,1,6\n1,3,2\n")
    for method, weights in [("mpkilru", [1 / 4, 3 / 4]), ("mpkimax", [6 / 9, 3 / 9])]:
        report = tool.json("intervals", *points, "--mpki", mpki, "--method", method)
        assert [interval["weight"] for interval in report["intervals"]] == weights
        # These two rows are not the whole run.
        assert "score" not in report and report["estimates"][0]["whole_run"] is None


def test_a_selection_is_scored(tool, write, given):
    mpki = write("mpki.csv", "interval,lru,ship\n0,1,2\n1,7,2\n")
    report = tool.json("intervals", *given("0 0\n", "1 0\n"), "--mpki", mpki)
    assert [row["error"] for row in report["estimates"]] == [-0.75, 0]
    assert (report["score"]["order"], report["score"]["closeness"]) == (1, 0.75)


@pytest.mark.parametrize("method", ["cache-aware", "simpoint", "mpkilru", "mpkimax"])
def test_one_interval_and_no_misses(tool, write, method):
    mpki = write("mpki.csv", "interval,lru\n0,0\n")
    report = tool.json("intervals", write("a.bb", "T:1:9\n"), "--mpki", mpki, "--method", method)
    assert report["intervals"] == [{"index": 0, "weight": 1, "cluster": 0, "start": 0}]
    assert report["score"]["closeness"] == 0


def test_what_is_cut_off_is_said(tool, trace):
    short = tool.run("intervals", trace, "--csv")
    assert "shorter than one interval" in short.err
    assert short.out.splitlines()[1].startswith("0,1")
    assert "the last 2000 instructions" in tool.run("intervals", trace, "--length", "6k").err


def test_a_window_moves_the_plan(tool, trace):
    window = ["--from", "8k", "--to", "10k", "--method", "simpoint"]
    plan = tool.run("intervals", trace, "--length", "1k", *window, "-o", "-").out
    assert plan == "start,length,weight,chosen_by,run_instructions\n8000,1000,1,representative,\n"


def test_a_pipe_holds_either_input(tool, trace):
    vectors = tool.run("intervals", trace, "--length", "1k", "--save-vectors", "-").stdout
    piped = ["intervals", "-", "--length", "1k", "--method", "simpoint"]
    from_trace = tool.json(*piped, stdin=trace.read_bytes())
    assert tool.json(*piped, stdin=gzip.compress(vectors)) == from_trace
    assert tool.json(*piped, stdin=vectors.decode().encode("utf-16")) == from_trace


def test_a_trace_without_fetches(tool, write):
    trace = write("data.din", "r 0 8\n" * 40)
    assert tool.json("intervals", trace, "--length", 10)["estimates"][0]["mpki"] == approx(25)
    assert "no instruction fetches" in tool.error("intervals", trace, "--method", "simpoint")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "expected a trace"),
        ("bad.bb", "bad.bb: line 2: in ':2:x'"),
        ("run.bb --method mpkilru", "needs each interval's MPKI"),
        ("run.bb --cache l1=1K:1", "need a trace"),
        ("run.bb -o plan.csv", "give --length"),
        ("run.bb -o run.bb", "is the input"),
        ("run.bb --save-simpoints x --save-weights x", "both called x"),
        ("run.bb --max-k 0", "--max-k"),
        ("run.bb --bic-threshold 0", "above 0"),
        ("run.bb --simpoints s", "go together"),
        ("run.bb --simpoints s --weights w", "sum to 0.8, not to 1"),
    ],
)
def test_refusals(tool, write, given, arguments, words):
    write("run.bb", "T:1:10\nT:2:12\n")
    write("bad.bb", "T:1:10\nT:2:x\n")
    given("0 0\n1 1\n", "0.5 0\n0.3 1\n")
    assert words in tool.error("intervals", *arguments.split())


def test_a_length_that_the_vectors_contradict(tool, write):
    assert "count 10 instr" in tool.run("intervals", write("a.bb", "T:1:10\n"), "--length", 99).err
