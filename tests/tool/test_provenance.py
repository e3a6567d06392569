"""A snapshot knows its source, its true end, and whether it is exact."""

import gzip
import random

import pytest


def write_trace(path, seeds):
    """A thousand instructions for each seed."""
    with open(path, "w") as trace:
        for draw in map(random.Random, seeds):
            for _ in range(1000):
                trace.write(f"i {4 * draw.randrange(1, 9999):x} 4\n")
                trace.write(f"r {8 * draw.randrange(1, 9999):x} 8\n")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trace("a.din", range(8))


@pytest.fixture
def warm(tool):
    def run(start, end, *options, trace="a.din", **how):
        name = f"{trace.strip('-')}{start}-{end}.cms"
        tool.run("warm", trace, "--from", start, "--to", end, "-o", name, *options, **how)
        return name

    return run


@pytest.mark.parametrize("threads", [1, 3])
def test_a_window_with_a_gap_has_its_true_end(tool, warm, threads):
    tool.run("convert", "a.din", "-o", "a.cmt")
    options = "--restore", warm(1000, 2000), "--allow-gap", "--threads", threads
    gap = warm(2500, 3500, *options, trace="a.cmt")
    shown = tool.json("show", gap)
    assert (shown["end"], shown["instructions"], shown["has_gap"]) == (3500, 2000, True)
    assert "overlap" in tool.error("merge", gap, warm(3000, 4000), "-o", "m.cms")
    assert "continuous" in tool.run("merge", gap, warm(3500, 4000), "-o", "m.cms").err
    assert tool.json("merge", warm(0, 1000), gap, "-o", "m.cms")["end"] == 3500
    assert tool.json("simulate", "a.din", "--restore", gap)["instructions"] == 2000 + 4500


def test_a_window_that_is_longer_than_its_end_has_no_place(tool, warm):
    assert tool.json("show", warm(0, 100, "--restore", warm(0, 2000), "--allow-gap"))["end"] is None


@pytest.mark.parametrize("seeds", [(9, 1, 2, 3), (0, 9, 8, 7)], ids=["start", "later"])
def test_windows_of_two_traces_draw_a_warning(tool, warm, seeds):
    write_trace("b.din", seeds)
    early, late = warm(0, 2000), warm(2000, 3000, trace="b.din")
    for method in "exact", "state":
        done = tool.run("merge", early, late, "--method", method, "-o", "m.cms")
        assert "different traces" in done.err
        assert tool.json("show", "m.cms")["mixed_traces"]
    assert "different traces" in tool.run("simulate", "b.din", "--restore", early).err


@pytest.mark.parametrize("copy", ["b.din.gz", "b.cmt", "b.csv", "b.champsimtrace", "-"])
def test_a_copy_is_the_same_source(tool, warm, tmp_path, copy):
    text = (tmp_path / "a.din").read_bytes()
    if copy.endswith(".gz"):
        (tmp_path / copy).write_bytes(gzip.compress(text))
    elif copy != "-":
        tool.run("convert", "a.din", "--to", 5000, "-o", copy)
    late = warm(2000, 3000, trace=copy, stdin=text)
    assert tool.run("merge", warm(0, 2000), late, "-o", "m.cms").err == ""


def test_all_that_comes_of_a_state_merge_is_approximate(tool, warm):
    windows = warm(0, 1000), warm(1000, 2000)
    assert not tool.json("merge", *windows, "-o", "m.cms")["approximate"]
    assert "approximate" not in tool.run("show", "m.cms").out
    tool.run("merge", *windows, "--method", "state", "-o", "m.cms")
    assert "approximate" in tool.run("show", "m.cms").out
    assert tool.json("merge", "m.cms", warm(2000, 3000), "-o", "n.cms")["approximate"]
    assert tool.json("simulate", "a.din", "--restore", "m.cms")["approximate"]


@pytest.mark.parametrize(
    "command",
    [
        "sweep a.din --space default --to 2000 --snapshots out",
        "sample a.din --plan p.csv --warmup full --snapshots out",
        "sample a.din --plan p.csv --warmup adaptive --snapshots out",
        "retarget a.din0-2000.cms --cache default -o out/0.cms",
    ],
)
def test_every_saved_window_knows_its_source(tool, warm, tmp_path, command):
    write_trace("b.din", (0, 9, 8, 7))
    (tmp_path / "p.csv").write_text("start,length\n2000,100\n")
    (tmp_path / "out").mkdir()
    warm(0, 2000)
    tool.run(*command.split())
    (early,) = (tmp_path / "out").glob("*.cms")
    assert tool.run("merge", early, warm(2000, 3000), "-o", "m.cms").err == ""
    assert tool.json("merge", early, warm(2000, 3000, trace="b.din"), "-o", "m.cms")["mixed_traces"]
