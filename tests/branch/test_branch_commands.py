"""Predictors in the tool: its reports, merge, retarget and diff."""

import csv
import io

import pytest

CACHE = "l1=1K:2"
BIMODAL = f"{CACHE},predictor=bimodal,btb=4:1"
LOOPS = 2500


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    """A loop of four trips, again and again."""
    path = tmp_path_factory.mktemp("branches") / "loops.csv"
    trips = "".join(f"fetch,0x40,4,1,0,{flags}\n" for flags in (9, 9, 9, 1))
    path.write_text("kind,address,size,instructions,core,flags\n" + trips * LOOPS)
    return path


def test_each_report_has_the_counters(tool, trace):
    command = ("simulate", trace, "--cache", f"{BIMODAL},cores=2")
    report = tool.json(*command)
    assert report["predictor"] == {
        "branches": 4 * LOOPS,
        "conditional": 4 * LOOPS,
        "taken": 3 * LOOPS,
        "mispredictions": LOOPS + 2,
        "branch_mpki": pytest.approx(250.2),
        "direction_misses": LOOPS + 2,
        "target_misses": 0,
        "return_misses": 0,
    }
    assert [core["branches"] for core in report["predictors"]] == [4 * LOOPS, 0]
    rows = csv.DictReader(io.StringIO(tool.run(*command, "--csv").out))
    assert [(r["cache"], r["core"], r["misses"], r["mispredictions"]) for r in rows] == [
        ("l1", "0", "1", ""),
        ("l1", "1", "0", ""),
        ("predictor", "0", "", "2502"),
        ("predictor", "1", "", "0"),
    ]
    assert "2,502" in tool.run(*command).out


def test_windows_merge_and_take_another_predictor(tool, trace, tmp_path):
    def warm(name, cache, *options):
        tool.run("warm", trace, "--cache", cache, "-o", tmp_path / name, *options)
        return tmp_path / name

    whole, merged, changed = warm("whole.cms", BIMODAL), tmp_path / "m.cms", tmp_path / "r.cms"
    early, late = warm("a.cms", BIMODAL, "--to", 5001), warm("b.cms", BIMODAL, "--from", 5001)
    tool.run("merge", early, late, "-o", merged)
    assert tool.json("diff", whole, merged)["equal"]
    assert tool.json("diff", whole, late, status=1)["caches"]["predictor"]["wrong_counters"] > 0
    hybrid = f"{CACHE},predictor=hybrid"
    tool.run("retarget", merged, "--cache", hybrid, "-o", changed)
    assert tool.json("diff", warm("hybrid.cms", hybrid), changed)["equal"]


def test_a_trace_without_branches_says_so(tool, tmp_path):
    (tmp_path / "plain.din").write_text("i 40 4\ni 44 4\n")
    assert (
        "nothing to predict" in tool.run("simulate", tmp_path / "plain.din", "--cache", BIMODAL).err
    )


def sampled(tool, trace, warmup, *caches):
    plan = trace.parent / "plan.csv"
    plan.write_text("start,length,weight\n4000,400,1\n8000,400,1\n")
    designs = [word for cache in caches for word in ("--cache", cache)]
    done = tool.run("sample", trace, "--plan", plan, "--warmup", warmup, *designs, "--csv")
    return list(csv.DictReader(io.StringIO(done.out)))


@pytest.mark.parametrize("warmup", ["full", "fixed:100", "adaptive", "nsl", "sma:100"])
def test_a_sample_pays_for_its_mispredictions(tool, trace, warmup):
    rows = sampled(tool, trace, warmup, CACHE, f"{BIMODAL},mispredict-latency=10")
    assert [row["predictor_misses"] for row in rows] == ["", "", "100", "100"]
    assert [float(row["cycles"]) for row in rows] == [400, 400, 1400, 1400]


@pytest.mark.parametrize("warmup", ["mrrl", "blrl", "mrrl-nsl"])
def test_a_predictor_is_warmed_for_its_own_length(tool, tmp_path, warmup):
    """One line of code, whose branch comes every 100 instructions. Two trips train its counter."""
    trace = tmp_path / "rare.csv"
    trip = "fetch,0x40,4,1,0,9\n" + "fetch,0x44,4,1,0,0\n" * 99
    trace.write_text("kind,address,size,instructions,core,flags\n" + trip * 100)
    first = sampled(tool, trace, warmup, BIMODAL)[0]
    assert int(first["warmup"]) < 10
    assert first["predictor_misses"] == "1"
    assert sampled(tool, trace, "cold", BIMODAL)[0]["predictor_misses"] == "2"


def test_a_predictor_waits_while_the_caches_warm(tool, tmp_path):
    """The branch comes at every instruction, but each line of data only at every 500th."""
    trace = tmp_path / "wide.csv"
    trip = "".join(f"fetch,0x40,4,1,0,9\nread,{0x1000 + 64 * n:#x},4,0,0,0\n" for n in range(500))
    trace.write_text("kind,address,size,instructions,core,flags\n" + trip * 20)
    first = sampled(tool, trace, "mrrl", BIMODAL)[0]
    assert int(first["warmup"]) >= 500
    assert first["predictor_misses"] == "1"
