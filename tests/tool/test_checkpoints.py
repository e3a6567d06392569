"""`checkpoints`, and designs and plans in `sample` and `sweep`, against the plain commands."""

import csv
import random

import pytest

FIRST = "l1i=1K:2,l1d=1K:2"
SPECS = [f"{FIRST},l2=16K:4", f"{FIRST},l2=8K:4:srrip,l3=32K:8", "l1=2K:4:fifo,l2=16K:4"]
CACHES = [word for spec in SPECS for word in ("--cache", spec)]
STUDY = (*CACHES, "--length", 1000, "--max-k", 5)
TRACES = ("--traces", "cmt", "--lead-in", 4500)


def write_trace(path, seed):
    draw = random.Random(seed)
    path.write_text(
        "".join(
            f"i {0x400000 + 4 * (i % (300 + i // 4000 * 100)):x} 4\n"
            f"{draw.choice('rrw')} {8 * int(6000 * draw.random() ** (1 + i // 3000)):x} 8\n"
            for i in range(20_100)
        )
    )
    return path


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    return write_trace(tmp_path_factory.mktemp("checkpoints") / "app.din", 1)


@pytest.fixture(scope="module")
def study(tool, trace):
    folder = trace.with_name("study")
    return folder, tool.json("checkpoints", trace, *STUDY, *TRACES, "-o", folder)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def files_of(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def warmed_directly(tool, trace, spec, row, folder):
    path, start = folder / "direct.cms", int(row["start"])
    window = ("--from", start - int(row["warmup"]), "--to", start)
    tool.run("warm", trace, "--cache", spec, *window, "-o", path)
    tool.run("warm", trace, "--restore", path, "--reset-counters", "--to", start, "-o", path)
    return path


def test_every_snapshot_equals_direct_warming(tool, trace, study, tmp_path):
    folder, report = study
    rows = rows_of(folder / "manifest.csv")
    assert len(rows) == 3 * report["intervals"] == 15
    for row in rows:
        direct = warmed_directly(tool, trace, row["config"], row, tmp_path)
        tool.run("diff", folder / row["snapshot"], direct)


def test_the_report_has_the_truth_and_the_estimate(tool, trace, study):
    folder, report = study
    assert report["instructions"] == 20_100 and len(report["caches"]) == 9
    for design, spec in enumerate(SPECS):
        whole = tool.json("simulate", trace, "--cache", spec)["caches"]
        plan = ("--plan", folder / "plan.csv", "--warmup", "full")
        sampled = tool.json("sample", trace, "--cache", spec, *plan)["caches"]
        for row in (row for row in report["caches"] if row["design"] == design):
            assert row["misses"] == whole[row["cache"]]["misses"]
            assert row["mpki"] == pytest.approx(row["misses"] / 20.1)
            assert row["estimated_mpki"] == pytest.approx(sampled[row["cache"]]["mpki"])


def test_a_window_is_counted_after_warming_from_the_start(tool, trace, tmp_path):
    window = ("--cache", SPECS[0], "--from", 5000, "--to", 15_000)
    report = tool.json("checkpoints", trace, *window, "--length", 1000, "-o", tmp_path)
    whole = tool.json("simulate", trace, *window, "--warmup", "full")["caches"]
    assert [row["misses"] for row in report["caches"]] == [c["misses"] for c in whole.values()]


def test_short_traces_hold_the_interval_and_its_lead_in(tool, trace, study):
    folder, _ = study
    for row in rows_of(folder / "manifest.csv")[::3]:
        start = int(row["start"])
        assert int(row["lead_in"]) == min(start, 4500)
        window = ("--from", start - int(row["lead_in"]), "--to", start + 1000)
        wanted = tool.run("convert", trace, *window, "--output-format", "xdin", "-o", "-").out
        got = tool.run("convert", folder / row["trace"], "--output-format", "xdin", "-o", "-").out
        assert got == wanted != ""


def test_a_pipe_gives_the_same_folder(tool, trace, study, tmp_path):
    tool.run("checkpoints", "-", *STUDY, *TRACES, "-o", tmp_path, stdin=trace.read_bytes())
    assert files_of(tmp_path) == files_of(study[0])


def stop_at(tool, trace, folder, interval):
    """A folder in the way of a snapshot ends the run there."""
    obstacle = folder / "design-1" / f"sample-{interval:06}.cms"
    obstacle.mkdir(parents=True)
    (folder / "manifest.csv").write_text("start,length,weight,warmup,snapshot\n")
    tool.error("checkpoints", trace, *STUDY, *TRACES, "-o", folder)
    assert not (folder / "manifest.csv").exists()
    obstacle.rmdir()


@pytest.mark.parametrize(
    ("interval", "cut", "resumed"), [(0, 0, 0), (1, 0, 1), (4, 0, 4), (3, 9, 2)]
)
def test_a_resumed_run_gives_the_same_folder(tool, trace, study, tmp_path, interval, cut, resumed):
    stop_at(tool, trace, tmp_path, interval)
    progress = (tmp_path / "unfinished.cmk").read_bytes()
    (tmp_path / "unfinished.cmk").write_bytes(progress[: len(progress) - cut])
    report = tool.json("checkpoints", trace, *STUDY, *TRACES, "-o", tmp_path, "--resume")
    assert report["resumed"] == resumed
    assert report["caches"] == study[1]["caches"]
    assert files_of(tmp_path) == files_of(study[0])


def test_only_the_same_run_is_resumed(tool, trace, tmp_path):
    stop_at(tool, trace, tmp_path, 3)
    again = (*STUDY, *TRACES, "-o", tmp_path, "--resume")
    other = write_trace(tmp_path / "other.din", 2)
    assert "another trace" in tool.error("checkpoints", other, *again)
    assert "other designs" in tool.error("checkpoints", trace, "--cache", "l1=1K:1", *again)
    other.write_text(trace.read_text() + "i 400000 4\n")
    assert "when its intervals were chosen" in tool.error("checkpoints", other, *again)
    (tmp_path / "design-2" / "sample-000000.cms").unlink()
    assert "cannot resume" in tool.error("checkpoints", trace, *again)
    progress = bytearray((tmp_path / "unfinished.cmk").read_bytes())
    progress[-20] ^= 1
    (tmp_path / "unfinished.cmk").write_bytes(progress)
    assert "is damaged" in tool.error("checkpoints", trace, *again)
    assert not (tmp_path / "manifest.csv").exists()


@pytest.mark.parametrize("method", ["full", "fixed:700", "adaptive"])
def test_a_journal_lets_snapshots_be_retargeted(tool, trace, study, tmp_path, method):
    options = ("--plan", study[0] / "plan.csv", "--warmup", method)
    report = tool.json("checkpoints", trace, *CACHES, *options, "--journal", "-o", tmp_path)
    assert [c["misses"] for c in report["caches"]] == [c["misses"] for c in study[1]["caches"]]
    row = rows_of(tmp_path / "manifest.csv")[-3]
    tool.run("retarget", tmp_path / row["snapshot"], "--cache", SPECS[1], "-o", tmp_path / "a.cms")
    tool.run("diff", tmp_path / "a.cms", warmed_directly(tool, trace, SPECS[1], row, tmp_path))


def test_retarget_names_the_option_that_sample_has(tool, trace, tmp_path):
    sample = ("sample", trace, "--cache", SPECS[0], "--samples", 2, "--length", 99)
    retarget = ("retarget", tmp_path / "sample-000001.cms", "--cache", SPECS[1])
    tool.run(*sample, "--snapshots", tmp_path)
    assert "--journal on sample" in tool.error(*retarget, "-o", tmp_path / "a.cms")
    tool.run(*sample, "--snapshots", tmp_path, "--journal")
    tool.run(*retarget, "-o", tmp_path / "a.cms")
    assert "outgrew" in tool.run(*sample, "--snapshots", tmp_path, "--journal-budget", 99).err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--warmup", "sma"), "would move the intervals"),
        (("--traces", "../cmt"), "need an extension"),
        (("--traces", "nope"), "nope"),
        (("--lead-in", 5), "--traces"),
        (("--cache", "l1=1K:2,cores=2"), "has 2"),
    ],
)
def test_bad_options_are_refused(tool, trace, tmp_path, options, words):
    assert words in tool.error("checkpoints", trace, *STUDY, *options, "-o", tmp_path)
    assert not files_of(tmp_path)


@pytest.mark.parametrize("method", ["full", "adaptive"])
def test_designs_with_predictors_have_them_warmed(tool, tmp_path, method):
    draw, trace = random.Random(1), tmp_path / "jumps.din"
    trace.write_text("".join(f"i {4 * (i % 7 + 50 * draw.randrange(2)):x} 4\n" for i in range(900)))
    specs = [
        f"{FIRST},l2=8K:4",
        f"{FIRST},l2=8K:4,predictor=gshare",
        f"{FIRST},l2=4K:4,predictor=gshare",
    ]
    caches = [word for spec in specs for word in ("--cache", spec)]
    options = ("--samples", 2, "--length", 50, "--warmup", method)
    tool.run("sample", trace, *caches, *options, "--snapshots", tmp_path)
    for design, spec in enumerate(specs):
        folder = tmp_path / f"design-{design}"
        row = rows_of(folder / "manifest.csv")[-1]
        tool.run(
            "diff", folder / row["snapshot"], warmed_directly(tool, trace, spec, row, tmp_path)
        )


def test_sample_takes_several_designs(tool, trace, tmp_path):
    options = ("--samples", 4, "--length", 500, "--first-warmup", 200)
    report = tool.json("sample", trace, *CACHES, *options, "--snapshots", tmp_path / "all")
    for design, spec in enumerate(SPECS):
        alone = tool.json("sample", trace, "--cache", spec, *options, "--snapshots", tmp_path / "a")
        ours = [row for row in report["samples"] if row["design"] == design]
        assert [{key: row[key] for key in alone["samples"][0]} for row in ours] == alone["samples"]
        assert report["designs"][design]["ipc"] == alone["ipc"]
        assert files_of(tmp_path / "all" / f"design-{design}") == files_of(tmp_path / "a")


@pytest.mark.parametrize("method", [None, "cold", "fixed:2500"])
def test_a_sweep_weighs_a_plan_as_sample_does(tool, trace, tmp_path, method):
    (tmp_path / "plan.csv").write_text("start,length,weight\n3k,1k,1\n5k,500,3\n15k,1k,2\n")
    plan = ("--plan", tmp_path / "plan.csv")
    space = ("--space", f"{FIRST},l2=4K/16K:4:lru/srrip")
    report = tool.json("sweep", trace, *space, *plan, *(("--warmup", method) if method else ()))
    assert report["instructions"] == 2500 and len(report["designs"]) == 4
    for row in report["designs"]:
        alone = tool.json(
            "sample", trace, "--cache", row["spec"], *plan, "--warmup", method or "full"
        )
        assert row["l2_misses"] == pytest.approx(alone["caches"]["l2"]["mpki"] * 2.5, abs=0.501)
    (tmp_path / "plan.csv").write_text("start,length\n30k,1k\n")
    assert "another trace" in tool.error("sweep", trace, *space, *plan)
