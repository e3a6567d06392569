"""The commands `sample` and `reuse`, against `simulate`, `warm` and cases worked by hand."""

import csv
import gzip
import io
import os
import random

import pytest

INSTRUCTIONS = 20_000
CACHE = ("--cache", "l1i=1K:2,l1d=1K:2,l2=16K:4")
PLAN = ("--samples", 4, "--length", 500)
SMALL = (*CACHE, *PLAN, "--first-warmup", 200)
METHODS = ["full", "cold", "stale", "fixed:2k", "adaptive", "mrrl:0.999", "blrl:0.9", "mse:0.999"]
METHODS += ["mse-exact", "nsl", "mrrl-nsl", "nsl-blrl", "sma", "fill:0.9", "mrrl-pair"]


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    draw = random.Random(1)
    path = tmp_path_factory.mktemp("sample") / "app.din"
    path.write_text(
        "".join(
            f"i {0x400000 + 4 * (i % 700):x} 4\n"
            f"{draw.choice('rrw')} {8 * int(6000 * draw.random() ** 6):x} 8\n"
            for i in range(INSTRUCTIONS)
        )
    )
    return path


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_full_warming_gives_the_counts_of_a_continuous_run(tool, trace):
    report = tool.json("sample", trace, *SMALL, "--warmup", "full", "--base-cpi", 0.5)
    assert [s["start"] for s in report["samples"]] == [2250, 7250, 12250, 17250]
    assert report["warmed_instructions"] == 17250 - 3 * 500
    sample = report["samples"][2]
    before, after = (tool.json("simulate", trace, *CACHE, "--to", to) for to in (12250, 12750))
    for name, counters in after["caches"].items():
        assert sample[f"{name}_misses"] == counters["misses"] - before["caches"][name]["misses"]
    first_level_misses = sample["l1i_misses"] + sample["l1d_misses"]
    from_memory = (sample["cycles"] - 250 - 10 * first_level_misses) / 186
    assert from_memory.is_integer() and 0 < from_memory <= sample["l2_misses"]
    assert report["ipc"] == pytest.approx(2000 / sum(s["cycles"] for s in report["samples"]))


def test_the_exact_merge_changes_only_the_warming_done(tool, trace):
    arguments = ("sample", trace, *SMALL, "--warmup", "adaptive:1e-4", "--merge")
    exact, none = (tool.json(*arguments, how) for how in ("exact", "none"))
    assert max(s["windows"] for s in exact["samples"]) >= 4
    assert [{**s, "warmed": 0} for s in exact["samples"]] == [
        {**s, "warmed": 0} for s in none["samples"]
    ]
    assert exact["warmed_instructions"] == sum(s["warmup"] for s in exact["samples"])
    assert none["warmed_instructions"] > 1.8 * exact["warmed_instructions"]


@pytest.mark.parametrize("method", METHODS)
def test_threads_and_pipes_change_nothing(tool, trace, method):
    arguments = (*SMALL, "--warmup", method)
    alone = tool.json("sample", trace, *arguments, "--threads", 1)
    piped = gzip.compress(trace.read_bytes(), 1)
    assert tool.json("sample", "-", *arguments, "--threads", 3, stdin=piped) == alone


@pytest.mark.parametrize("method", ["full", "adaptive", "fixed:1k"])
def test_snapshots_are_the_states_before_the_samples(tool, trace, tmp_path, method):
    folder, expected = tmp_path / "warm", tmp_path / "expected.cms"
    arguments = (*CACHE, "--warmup", method, "--first-warmup", 200)
    report = tool.json("sample", trace, *arguments, *PLAN, "--snapshots", folder)
    manifest = rows_of((folder / "manifest.csv").read_text())
    assert {row["snapshot"] for row in manifest} | {"manifest.csv"} == set(os.listdir(folder))
    start, warmup = int(manifest[2]["start"]), int(manifest[2]["warmup"])
    snapshot = folder / manifest[2]["snapshot"]
    tool.run("warm", trace, *CACHE, "--from", start - warmup, "--to", start, "-o", expected)
    assert tool.run("show", snapshot, "--lines").out == tool.run("show", expected, "--lines").out

    resumed = tool.json("simulate", trace, "--restore", snapshot, "--to", start + 500)
    assert resumed["caches"]["l2"]["misses"] == report["samples"][2]["l2_misses"]
    assert tool.json("sample", trace, *arguments, "--plan", folder / "manifest.csv") == report


@pytest.mark.parametrize("how", ["exact", "state", "none"])
def test_a_sample_may_start_inside_a_reference_of_several_instructions(tool, how):
    rows = "kind,address,instructions\n" + "".join(f"read,{64 * i:#x},7\n" for i in range(1000))
    arguments = ("--samples", 1, "--length", 100, "--first-warmup", 200, "--merge", how)
    [sample] = tool.json("sample", "-", *arguments, stdin=rows.encode())["samples"]
    assert (sample["warmup"], sample["stop"], sample["l1d_misses"]) == (3450, "trace-start", 15)


def test_a_plan_s_weights_go_to_the_counts(tool, trace):
    plan = b"start,length,weight\n9k,500,1\n100,500,3\n"
    report = tool.json("sample", trace, *CACHE, "--plan", "-", stdin=plan)
    first, second = report["samples"]
    assert (first["start"], first["weight"]) == (100, 0.75)

    def weighed(key):
        return 3 * first[key] + second[key]

    assert report["ipc"] == pytest.approx(weighed("instructions") / weighed("cycles"))
    ratio = weighed("l2_misses") / weighed("l2_accesses")
    assert report["caches"]["l2"]["miss_ratio"] == pytest.approx(ratio)


def test_random_samples_follow_the_seed_and_the_rows_serve_as_a_plan(tool, trace):
    def rows(*arguments, **options):
        return tool.run("sample", trace, *CACHE, "--csv", *arguments, **options).out

    chosen = rows(*PLAN, "--seed", 1, "--from", "5k", "--to", "15k")
    assert all(5000 <= int(row["start"]) <= 14500 for row in rows_of(chosen))
    assert rows(*PLAN, "--seed", 2, "--from", "5k", "--to", "15k") != chosen
    assert rows("--plan", "-", stdin=chosen.encode()) == chosen


def test_compare_gives_each_method_s_error_against_full_warming(tool, trace):
    table = tool.json("sample", trace, *SMALL, "--compare")["methods"]
    methods = {row["method"].split(":")[0]: row for row in table}
    assert sorted(methods) == sorted(method.split(":")[0] for method in METHODS)
    assert all(row["seconds"] > 0 for row in table)
    assert methods["full"]["max_error"] == 0
    full, cold = (tool.json("sample", trace, *SMALL, "--warmup", m) for m in ("full", "cold"))
    errors = [1 - cold["samples"][i]["ipc"] / full["samples"][i]["ipc"] for i in range(4)]
    assert methods["cold"]["mean_error"] == pytest.approx(sum(errors) / 4)
    assert methods["cold"]["estimate_error"] == pytest.approx(cold["ipc"] / full["ipc"] - 1)

    chosen = tool.run("sample", trace, *SMALL, "--compare", "--warmup", "cold,fixed:1k", "--csv")
    assert [row["method"] for row in rows_of(chosen.out)] == ["full", "cold", "fixed:1000"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "50 samples of 30,000 do not fit in 20,000 instructions; taking 1 of 20,000"),
        ((*SMALL, "--max-warmup", 200), "4 of 4 warm-ups reached their limit"),
        ((*PLAN, "--warmup", "fill"), "4 of 4 warm-ups reached their limit"),
        (("--plan", "-"), "before the last sample ends at 20006"),
    ],
)
def test_what_falls_short_gets_a_warning(tool, trace, arguments, words):
    assert words in tool.run("sample", trace, *arguments, stdin=b"start,length\n19998,8\n").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sample missing --warmup mrll", "did you mean 'mrrl'?"),
        ("sample missing --warmup fixed", "needs a length"),
        ("sample missing --warmup cold,full", "only with --compare"),
        ("sample missing --confidence 95", "between 0 and 1"),
        ("sample missing --wanted-error 0", "above 0"),
        ("sample missing --samples 2M", "--samples"),
        ("sample missing --plan - --samples 3", "--plan"),
        ("sample - --plan -", "cannot both be standard input"),
        ("sample TRACE --from 30k", "no instructions to sample in that window"),
        ("sample TRACE --plan -", "the trace ends after 20000"),
        ("sample TRACE --snapshots TRACE", "Not a directory"),
        ("reuse missing --mrrl 99.9", "--mrrl is a share"),
        ("reuse missing -o x.csv", "needs --histogram"),
        ("reuse TRACE --line 48", "power of two"),
        ("reuse TRACE --plan -", "outside the profiled instructions"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_reported(tool, trace, line, words):
    arguments = [trace if word == "TRACE" else word for word in line.split()]
    done = tool.run(*arguments, status=2, stdin=b"start,length\n50k,8\n")
    assert words in done.err and done.out == ""


def test_a_trace_is_read_no_further_than_the_samples_need(tool, trace):
    damaged = trace.read_bytes() + b"nonsense\n"
    arguments = (*SMALL, "--to", "10k")
    assert tool.json("sample", "-", *arguments, stdin=damaged) == tool.json(
        "sample", trace, *arguments
    )
    assert "line 40001" in tool.error("sample", "-", *SMALL, stdin=damaged)


def test_the_copy_of_a_trace_is_in_tmpdir_and_leaves_nothing(tool, trace, tmp_path):
    tool.run("sample", trace, *SMALL, env={**os.environ, "TMPDIR": str(tmp_path)})
    assert os.listdir(tmp_path) == []
    assert "TMPDIR" in tool.error("sample", trace, env={**os.environ, "TMPDIR": "/no/such/folder"})


def test_reuse_gives_the_warm_ups_that_sample_uses(tool, trace):
    report = tool.json("reuse", trace, *PLAN, "--mrrl", 0.99, "--blrl", 0.8, "--threads", 3)
    for key, method in [("mrrl", "mrrl:0.99"), ("blrl", "blrl:0.8")]:
        samples = tool.json("sample", trace, *SMALL, "--warmup", method)["samples"]
        assert [s[key] for s in report["samples"]] == [s["warmup"] for s in samples]
    data = report["histograms"]["data"]
    assert data["reuses"] + data["first_uses"] == INSTRUCTIONS
    assert report["instruction_lines"] == 44
    assert tool.json("reuse", trace, *PLAN, "--mrrl", 0.99, "--blrl", 0.8, "--threads", 1) == report


def test_reuse_prints_and_saves_a_histogram(tool, tmp_path):
    a_b_b_a = b"r 0 4\nr 40 4\nr 40 4\nr 0 4\n"
    saved = tmp_path / "data.csv"
    report = tool.json("reuse", "-", "--histogram", "data", "-o", saved, stdin=a_b_b_a)
    assert [(b["low"], b["count"], b["covered"]) for b in report["bins"]] == [
        (1, 1, 0.5),
        (3, 1, 1),
    ]
    assert saved.read_text().splitlines()[1:] == ["bin,1,1,1,1", "bin,3,3,3,1", "first,,,,2"]
    window = tool.json("reuse", "-", "--histogram", "data", "--from", 1, stdin=a_b_b_a)
    assert (window["reuses"], window["first_uses"]) == (1, 2)


def test_an_empty_trace_has_no_reuse_and_no_samples(tool):
    report = tool.json("reuse", "-", "--format", "din")
    assert report["samples"] == [] and report["histograms"]["data"]["largest"] is None
    assert "no instructions to sample" in tool.error("sample", "-", "--format", "din")
