"""simulate, warm, merge, retarget, show, diff, info and presets."""

import csv
import io
import json
import random

import pytest

SMALL = "l1i=512:2,l1d=1K:4,l2=8K:4"
LENGTH = 6000


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    draw = random.Random(1)
    path = tmp_path_factory.mktemp("trace") / "app.din"
    path.write_text(
        "".join(
            f"i {0x1000 + 4 * (n % 300):x} 4\n{draw.choice('rrw')} {draw.randrange(20000):x} 8\n"
            for n in range(LENGTH)
        )
    )
    return path


@pytest.fixture
def warm(tool, trace, tmp_path):
    def run(name, *options, cache=SMALL, source=trace):
        tool.run("warm", source, "--cache", cache, "-o", tmp_path / name, *options)
        return tmp_path / name

    return run


@pytest.fixture
def din(tmp_path):
    def write(*records):
        (tmp_path / "tiny.din").write_text("\n".join(records) + "\n")
        return tmp_path / "tiny.din"

    return write


def rows(done):
    return list(csv.DictReader(io.StringIO(done.out)))


def pick(counters, *keys):
    return tuple(counters[key] for key in keys)


def test_simulate_counts_traffic_and_flushes_only_when_asked(tool, din):
    arguments = "simulate", din("w 0 4", "r 0 4", "w 40 4"), "--cache", "l1=64:1"
    keys = "accesses", "misses", "writebacks", "bytes_read", "bytes_written"
    report = tool.json(*arguments)
    assert pick(report, "instructions", "references") == (3, 3)
    assert pick(report["caches"]["l1"], *keys) == (3, 2, 1, 128, 64)
    assert report["caches"]["l1"]["miss_ratio"] == 2 / 3
    assert "conflict" not in report["caches"]["l1"]
    assert pick(tool.json(*arguments, "--flush")["caches"]["l1"], *keys) == (3, 2, 2, 128, 128)


@pytest.mark.parametrize("cache", ["l1=128:1", "l1=128:1,classify"])
def test_classify(tool, din, cache):
    path = din(*(f"r {64 * line:x} 4" for line in (0, 2, 0, 1, 2)))
    counters = tool.json("simulate", path, "--cache", cache, "--classify")["caches"]["l1"]
    assert pick(counters, "compulsory", "capacity", "conflict") == (3, 1, 1)


def test_standard_input_and_output(tool, trace, warm):
    piped = tool.run("warm", "-", "--cache", SMALL, "-o", "-", stdin=trace.read_bytes()).stdout
    assert tool.json("diff", warm("file.cms"), "-", stdin=piped)["equal"]


def test_the_rows_of_each_core_add_up_to_the_totals(tool, trace):
    arguments = "simulate", trace, "--cache", "l1=1K:2,l2=4K:4,cores=2"
    report = tool.json(*arguments)
    table = rows(tool.run(*arguments, "--csv"))
    assert [pick(row, "cache", "core") for row in table] == [("l1", "0"), ("l1", "1"), ("l2", "0")]
    assert [int(row["misses"]) for row in table] == [row["misses"] for row in report["instances"]]
    for name, total in report["caches"].items():
        assert total["misses"] == sum(int(row["misses"]) for row in table if row["cache"] == name)
    assert pick(report["instances"][1], "accesses", "miss_ratio") == (0, None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--cache", "l1d=1K:2,l2=4K:2"), "instruction fetches reach no cache"),
        (("--cache", "l1i=1K:2,dtlb=4:2"), "reads and writes reach no cache"),
        (("--to", "7k"), "warning"),
        (("--from", "7k"), "warning"),
    ],
)
def test_what_is_left_out_is_warned_of(tool, trace, options, words):
    assert words in tool.run("simulate", trace, *options).err


def test_a_data_trace_needs_no_instruction_cache(tool, din):
    assert tool.run("simulate", din("r 0 4"), "--cache", "l1d=1K:2").err == ""


def test_a_malformed_trace_gives_its_line_and_no_snapshot(tool, din, tmp_path):
    path = din(*["r 0 4"] * 500, "r 12zz 4")
    assert "501" in tool.error("warm", path, "-o", tmp_path / "never.cms")
    assert list(tmp_path.iterdir()) == [path]


def test_restore_goes_on_from_the_snapshot(tool, trace, warm):
    early = warm("early.cms", "--to", "2k")
    whole = tool.json("simulate", trace, "--cache", SMALL)
    assert tool.json("simulate", trace, "--restore", early) == whole

    rest = tool.json("simulate", trace, "--restore", early, "--reset-counters")
    before = tool.json("show", early)
    assert rest["instructions"] == LENGTH - 2000
    for name, counters in whole["caches"].items():
        assert (
            rest["caches"][name]["misses"] == counters["misses"] - before["caches"][name]["misses"]
        )

    resumed = warm("resumed.cms", "--restore", early)
    assert tool.json("show", resumed)["journal"] == "kept"
    tool.run("diff", warm("whole.cms"), resumed)


def test_restore_refuses_what_does_not_fit(tool, trace, warm, tmp_path):
    restore = trace, "--restore", warm("early.cms", "--to", "2k")
    assert "differ" in tool.error("simulate", *restore, "--cache", "default")
    assert "warm it with --classify" in tool.error("simulate", *restore, "--classify")
    assert "not one continuous run" in tool.run("simulate", *restore, "--from", "0").err
    gap = "warm", *restore, "--from", "3k", "-o", tmp_path / "gap.cms"
    assert "--allow-gap" in tool.error(*gap)
    assert tool.json(*gap, "--allow-gap")["instructions"] == LENGTH - 1000


def test_a_merge_equals_the_continuous_run(tool, warm, tmp_path):
    cuts = [0, 1000, 1001, 1001, 4500, LENGTH]
    windows = [warm(f"{i}.cms", "--from", cuts[i], "--to", cuts[i + 1]) for i in range(5)]
    merged, whole = tmp_path / "merged.cms", warm("whole.cms")
    report = tool.json("merge", *windows, "-o", merged)
    assert pick(report, "start", "end") == (0, LENGTH)
    assert report["caches"] == tool.json("show", whole)["caches"]
    assert tool.run("show", merged, "--lines").out == tool.run("show", whole, "--lines").out
    assert tool.json("diff", whole, merged)["equal"]

    message = tool.error("merge", *windows[:3], windows[4], "-o", merged)
    assert f"cannot merge {windows[2]} and {windows[4]}: " in message


@pytest.mark.parametrize(
    ("start", "options", "words"),
    [
        (2001, (), "gap"),
        (1999, (), "overlap"),
        (2000, ("--no-journal",), "journal"),
        (2000, ("--classify",), "differ"),
    ],
)
def test_a_merge_is_refused_with_the_reason(tool, warm, tmp_path, start, options, words):
    early, late = warm("early.cms", "--to", 2000), warm("late.cms", "--from", start, *options)
    message = tool.error("merge", early, late, "-o", tmp_path / "never.cms")
    assert words in message.replace(str(tmp_path), "")
    assert "late.cms" in message
    assert not (tmp_path / "never.cms").exists()


@pytest.mark.parametrize("method", ["state", "state-basic"])
def test_a_state_merge_needs_no_journal(tool, warm, din, tmp_path, method):
    setup = {"cache": "l1=256:4", "source": din("r 0 4", "r 40 4", "r 80 4")}
    early = warm("early.cms", "--to", 2, "--no-journal", **setup)
    late = warm("late.cms", "--from", 2, "--no-journal", **setup)
    tool.run("merge", early, late, "--method", method, "-o", early)
    addresses = [row["address"] for row in rows(tool.run("show", early, "--lines"))]
    assert addresses == ["0x0", "0x40", "0x80"]


LRU = "l1i=512:2,l1d=1K:4,l2=4K:4"
FIFO = "l1=1K:4:fifo"


@pytest.mark.parametrize(("cache", "fate"), [(LRU, "became a summary"), (FIFO, "was dropped")])
def test_a_journal_past_its_budget_is_warned_of(tool, trace, tmp_path, cache, fate):
    options = "--cache", cache, "--journal-budget", "0.5K", "--json"
    done = tool.run("warm", trace, *options, "-o", tmp_path / "a.cms")
    assert f"outgrew its budget and {fate}" in done.err
    report = json.loads(done.out)
    assert (report["journal"], report["has_summary"]) == ("over-budget", cache == LRU)


def test_a_merge_is_refused_for_a_dropped_journal(tool, warm, tmp_path):
    early = warm("early.cms", "--to", 2000, cache=FIFO)
    late = warm("late.cms", "--from", 2000, "--journal-budget", 100, cache=FIFO)
    assert "budget of 100 bytes" in tool.error("merge", early, late, "-o", tmp_path / "never.cms")


@pytest.mark.parametrize("record", [["--summary"], ["--journal-budget", "0.5K"]])
def test_summaries_merge_and_resume_but_are_not_retargeted(tool, warm, trace, tmp_path, record):
    def summarised(name, *options):
        tool.run("warm", trace, "--cache", LRU, *options, *record, "-o", tmp_path / name)
        report = tool.json("show", tmp_path / name)
        assert report["has_summary"]
        assert report["summary_bytes"] > report["journal_bytes"] == 0
        return tmp_path / name

    early, whole = warm("early.cms", "--to", 300, cache=LRU), warm("whole.cms", cache=LRU)
    middle = summarised("middle.cms", "--from", 300, "--to", 900)
    resumed = summarised("resumed.cms", "--restore", middle)
    output = tmp_path / "out.cms"
    tool.run("merge", middle, summarised("late.cms", "--from", 900), "-o", middle)
    for late in (middle, resumed):
        tool.run("merge", early, late, "-o", output)
        tool.run("diff", whole, output)
    refusal = tool.error("retarget", middle, "--cache", LRU + ",l3=16K:4", "-o", output)
    assert "has a summary" in refusal


def test_a_summary_that_cannot_be_kept_is_warned_of(tool, warm, trace, tmp_path):
    options = "--summary", "--json", "-o", tmp_path / "a.cms"
    done = tool.run("warm", trace, "--cache", FIFO, *options)
    assert "cannot be summarised" in done.err
    assert json.loads(done.out)["journal"] == "kept"

    bare = warm("bare.cms", "--to", 300, "--no-journal", cache=LRU)
    assert "no journal and no summary" in tool.run("warm", trace, "--restore", bare, *options).err
    assert "not both" in tool.error("warm", trace, "--no-journal", *options)


def test_retargeting_equals_warming_the_other_caches(tool, warm, tmp_path):
    other = "l1i=512:2,l1d=1K:4,l2=3K:3:fifo,l3=16K:8:srrip"
    original, output = warm("a.cms"), tmp_path / "b.cms"
    tool.run("retarget", original, "--cache", other, "-o", output)
    tool.run("diff", warm("direct.cms", cache=other), output)
    assert "a.cms" in tool.error("retarget", original, "--cache", "default", "-o", output)


def test_lines_are_listed_oldest_first(tool, warm, din):
    path = warm("a.cms", cache="l1=256:2", source=din("w 80 4", "r 0 4", "r ffffffffffffffff 1"))
    assert tool.run("show", path, "--lines").out.splitlines() == [
        "cache,core,set,address,dirty",
        "l1,0,0,0x80,1",
        "l1,0,0,0x0,0",
        "l1,0,1,0xffffffffffffffc0,0",
    ]
    first = tool.json("show", path, "--lines")["lines"][0]
    assert first == {"cache": "l1", "core": 0, "set": 0, "address": "0x80", "dirty": True}


def test_diff_counts_each_kind(tool, warm, din):
    a = warm("a.cms", cache="l1=512:8", source=din("r 0 4", "r 40 4", "r 80 4", "r c0 4"))
    b = warm("b.cms", cache="l1=512:8", source=din("r 40 4", "w 0 4", "r 100 4"))
    report = tool.json("diff", a, b, status=1)
    kinds = pick(report["caches"]["l1"], "missing", "extra", "wrong_dirty", "wrong_order")
    assert kinds == (2, 1, 1, 2)
    assert pick(report, "equal", "same_length") == (False, False)
    assert "differ" in tool.error("diff", a, warm("c.cms"))


def test_a_damaged_snapshot_is_named(tool, warm, trace):
    path = warm("cut.cms")
    path.write_bytes(path.read_bytes()[:-20])
    assert "cut.cms" in tool.error("show", path)
    assert "app.din" in tool.error("show", trace)


def test_info(tool, din):
    path = din("i 1000 4", "r 0 4", "i 1004 4", "w 0 4", "r 8 4")
    keys = "instructions", "fetches", "reads", "writes"
    assert pick(tool.json("info", path), *keys) == (2, 2, 2, 1)
    assert pick(tool.json("info", path, "--from", 1), *keys) == (1, 1, 1, 1)
    detected = tool.json("info", path)["format"]
    assert tool.json("info", path, "--format", detected)["references"] == 5
    assert detected in tool.error("info", path, "--format", "nonesuch")


def test_presets_are_what_cache_takes_and_the_manual_says(tool, din, root):
    manual = (root / "docs/configuration.md").read_text()
    presets = tool.json("presets")["presets"]
    assert [row["name"] for row in rows(tool.run("presets", "--csv"))] == [
        preset["name"] for preset in presets
    ]
    for preset in presets:
        assert f"`{preset['name']}`" in manual
        if preset["config"]:
            report = tool.json("simulate", din("r 0 4"), "--cache", preset["name"])
            assert report["config"] == preset["config"]


def test_the_caches_can_come_from_standard_input(tool, trace):
    report = tool.json("simulate", trace, "--cache", "-", stdin=SMALL.encode())
    assert report == tool.json("simulate", trace, "--cache", SMALL)
    assert "cannot both" in tool.error("simulate", "-", "--cache", "-", stdin=SMALL.encode())
