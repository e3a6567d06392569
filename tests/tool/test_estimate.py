"""`sample --tally` and `estimate`, against the cycles of the whole run."""

import random

import pytest

CACHES = ("--cache", "l1=1K:2,l2=16K:4")


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    draw, path = random.Random(1), tmp_path_factory.mktemp("estimate") / "app.din"
    lines = (f"i {64 * draw.randrange(20 + i // 20):x} 4\n" for i in range(20_000))
    path.write_text("".join(lines))
    return path


@pytest.mark.parametrize("choice", ["--random", "--stratify"])
def test_regression_is_exact_where_cycles_are_linear_in_the_counts(tool, trace, choice, tmp_path):
    whole = tool.json("sample", trace, *CACHES, "--samples", 1, "--length", 20_000)
    tally, results = tmp_path / "tally.csv", tmp_path / "results.csv"
    options = "--length", 100, "--warmup", "full", choice, "--tally", tally, "--csv"
    results.write_text(tool.run("sample", trace, *CACHES, *options).out)
    report = tool.json("estimate", results, "--tally", tally)
    assert report["value"] == pytest.approx(1 / whole["ipc"], rel=1e-9)
    assert (report["windows"], report["counts_used"], report["enough"]) == (50, 2, True)


@pytest.mark.parametrize(
    "text",
    [
        "start,cpi\n200,4\n0,1\n100,NA\n",
        "My run\nStart;IPC\n0;1\n200;0.25\n",
        "start\tcycles\tinstructions\n0\t50\t50\n200\t400\t100\n",
        "start,cycles\n0,100\n0.2k,400\n",
    ],
)
def test_every_form_of_results_gives_the_same_cpi(tool, text, tmp_path):
    plan, results, baseline = (tmp_path / name for name in ("plan", "results", "baseline"))
    plan.write_text("start,length\n0,100\n100,100\n200,100\n")
    results.write_text(text)
    baseline.write_text("start,cpi\n0,2\n100,9\n200,8\n")
    assert tool.json("estimate", results, "--tally", plan)["value"] == pytest.approx(2.5)
    assert tool.json("estimate", results, baseline, "--tally", plan)["ratio"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("start,cpi\n7,1\n", (), "no window that starts at 7"),
        ("start,cpi\n0,1\n0,2\n", (), "comes twice"),
        ("start;cpi\n0;1,5\n", (), "'1,5' is not a number"),
        ("start,ipc\n0,0\n", (), "there is no CPI"),
        ("start,ipc\n0,1\n", ("--figure", "IPC"), "is not the run's"),
        ("start,time\n0,1\n", (), "no column 'cpi'"),
        ("window,cpi\n0,1\n", (), "called 'start'"),
    ],
)
def test_bad_results_are_refused_with_the_cause(tool, text, options, words, tmp_path):
    plan, results = tmp_path / "plan", tmp_path / "results"
    plan.write_text("start,length\n0,100\n100,100\n")
    results.write_text(text)
    assert words in tool.error("estimate", results, "--tally", plan, *options)
