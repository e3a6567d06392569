"""`simulate --by`, on traces and on programs, and against cachegrind."""

import collections
import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

WALKS = Path(__file__).parent / "guests" / "walks.c"
CACHES = ["--cache", "l1i=32K:8,l1d=16K:4,l2=2M:8"]
UNADDED = {"miss_ratio", "mpki", "fill"}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DEBUGINFOD_URLS", raising=False)


@pytest.fixture(scope="module")
def tracer(build):
    if not (build / "cachemerge-valgrind").exists():
        pytest.skip("the Valgrind tool was not built")
    if b"this build lacks elfutils" in (build / "cachemerge").read_bytes():
        pytest.skip("the tool was built without libdw")


@pytest.fixture(scope="module")
def walks(tracer, tool, tmp_path_factory):
    path = tmp_path_factory.mktemp("guest") / "walks"
    subprocess.run(["cc", "-O1", "-g", WALKS.name, "-o", path], cwd=WALKS.parent, check=True)
    tool.run("record", "-o", path.with_suffix(".cmt"), path)
    return path


def spinner(name, function, turns, *flags):
    """Builds a program without libc, whose one function takes 2 * turns + 4 instructions."""
    code = (
        f".globl _start; _start: {function}: mov ${turns}, %ecx; 1: dec %ecx; jnz 1b;"
        f"mov $60, %eax; xor %edi, %edi; syscall; .size {function}, . - {function}\n"
    )
    command = ["cc", "-nostdlib", "-static", *flags, "-x", "assembler", "-", "-o", name]
    subprocess.run(command, input=code, text=True, check=True)


def live(tool, program, *options):
    done = tool.run("simulate", "--by=function", "--json", *options, "--run", "--", program)
    return json.loads(done.out)


def instructions_in(report):
    return {site["name"]: site["instructions"] for site in report["sites"]}


def expect_sums(report):
    assert sum(site["instructions"] for site in report["sites"]) == report["instructions"]
    for cache, counters in report["caches"].items():
        for counter in counters.keys() - UNADDED:
            total = sum(site[f"{cache}_{counter}"] for site in report["sites"])
            assert total == counters[counter], (cache, counter)


def read_profile(path):
    """The counts of each function, by event."""
    functions = collections.defaultdict(collections.Counter)
    for line in Path(path).read_text().splitlines():
        if line.startswith("events:"):
            events = line.split()[1:]
        elif line.startswith("fn="):
            function = functions[line[3:]]
        elif line[0].isdigit():
            function.update(dict(zip(events, map(int, line.split()[1:]), strict=True)))
    return functions


def test_pcs_beside_the_references_change_no_total(tool):
    Path("app.csv").write_text("pc,address,kind\n" + "0x10,0x1000,r\n0x20,0x2000,w\n" * 3)
    arguments = "simulate", "app.csv", "--cache", "l1d=64:1"
    report = tool.json(*arguments, "--by", "pc")
    expect_sums(report)
    found = [(s["name"], s["l1d_misses"], s["l1d_writebacks"]) for s in report.pop("sites")]
    assert found == [("0x10", 3, 2), ("0x20", 3, 0)]
    assert report == {**tool.json(*arguments), "sites_not_shown": 0}

    rows = tool.run(*arguments, "--by", "pc", "--top", "1", "--csv").out.splitlines()
    assert [(row["name"], row["l1d_misses"]) for row in csv.DictReader(rows)] == [("0x10", "3")]


def test_what_cannot_be_had_is_said(tool):
    Path("app.din").write_text("0 1000\n1 2000\n")
    assert "no fetches and no PCs" in tool.run("simulate", "app.din", "--by", "pc").err
    assert "--by pc" in tool.error("simulate", "app.din", "--by", "function")
    assert "need --by" in tool.error("simulate", "app.din", "--top", "3")
    assert "l9" in tool.error("simulate", "app.din", "--by", "pc", "--rank", "l9")
    assert "add up" in tool.error("simulate", "app.din", "--by", "pc", "--flush")
    assert "app.din" in tool.error("simulate", "app.din", "--cachegrind-out", "app.din")


@pytest.mark.parametrize("unit", ["pc", "function", "line"])
def test_sites_add_up_after_a_warm_up(tool, walks, unit):
    spec = "l1i=4K:2,l1d=4K:2,l2=64K:8:prefetch=tagged,dtlb=16:4,classify"
    window = "--from", "100k", "--to", "600k", "--warmup", "fixed:50k"
    arguments = "simulate", walks.with_suffix(".cmt"), "--cache", spec, *window
    report = tool.json(*arguments, "--by", unit)
    expect_sums(report)
    assert report["caches"] == tool.json(*arguments)["caches"]
    misses = [site["l2_misses"] for site in report["sites"]]
    assert misses == sorted(misses, reverse=True)


@pytest.mark.parametrize("option", ["opt", "ship", "prefetch=stride"])
def test_sites_add_up_under_what_needs_pcs_or_the_future(tool, walks, option):
    spec = f"l1i=4K:2,l1d=4K:2,l2=64K:8:{option}"
    arguments = "simulate", walks.with_suffix(".cmt"), "--cache", spec, "--to", "700k"
    report = tool.json(*arguments, "--by", "function")
    expect_sums(report)
    assert report["caches"] == tool.json(*arguments)["caches"]


def test_functions_agree_with_cachegrind(tool, walks):
    if not shutil.which("valgrind"):
        pytest.skip("needs Valgrind")
    shapes = "--I1=32768,8,64", "--D1=16384,4,64", "--LL=2097152,8,64"
    cachegrind = "valgrind", "--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=theirs"
    # With chasing, cachegrind counts instructions that a branch has skipped.
    subprocess.run(
        [*cachegrind, "--vex-guest-chase=no", *shapes, walks], check=True, capture_output=True
    )
    theirs = read_profile("theirs")
    report = live(tool, walks, *CACHES, "--rank=l1d")
    top = [site for site in report["sites"] if site["module"] == str(walks)][:10]
    assert len(top) == 10
    for site in top:
        counts = theirs[site["name"]]
        assert site["instructions"] == counts["Ir"]
        assert site["l1d_misses"] == pytest.approx(counts["D1mr"] + counts["D1mw"], rel=0.01)
        fills = site["l2_misses"] - site["l2_write_misses"]
        assert fills == pytest.approx(counts["ILmr"] + counts["DLmr"] + counts["DLmw"], rel=0.01)


def test_lines_reach_the_report_and_cg_annotate(tool, walks):
    arguments = "simulate", walks.with_suffix(".cmt"), *CACHES, "--by", "line"
    report = tool.json(*arguments, "--cachegrind-out", "ours")
    source = WALKS.read_text().splitlines()
    number = 1 + next(i for i, line in enumerate(source) if "one miss each" in line)
    (site,) = (site for site in report["sites"] if site["name"] == f"{WALKS}:{number}")
    assert (site["function"], site["l1d_write_misses"]) == ("strides", 1000)
    assert f"{len(report['sites']) - 20:,}" in tool.run(*arguments).out.splitlines()[-1]

    if not shutil.which("cg_annotate"):
        pytest.skip("needs cg_annotate")
    command = ["cg_annotate", "--show=l1dMisses", "--sort=l1dMisses", "--auto=yes", "ours"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    first_words = {line: line.split()[0] for line in done.stdout.splitlines() if line.strip()}
    for text, count in ("TOTALS", report["caches"]["l1d"]["misses"]), ("one miss each", 1000):
        assert [word for line, word in first_words.items() if text in line] == [f"{count:,}"]


def test_a_separate_debug_file_is_found_and_names_are_demangled(tool, tracer):
    spinner("app", "_ZN5space4spinEi", 10)
    subprocess.run(["objcopy", "--only-keep-debug", "app", "app.debug"], check=True)
    subprocess.run(["objcopy", "--strip-all", "--add-gnu-debuglink=app.debug", "app"], check=True)
    tool.run("record", "-o", "app.cmt", "./app")
    assert instructions_in(tool.json("simulate", "app.cmt", "--by", "function")) == {
        "space::spin(int)": 24
    }
    Path("app.debug").unlink()
    assert instructions_in(tool.json("simulate", "app.cmt", "--by", "function")) == {
        "??? (app)": 24
    }


@pytest.mark.parametrize(
    ("flag", "words"), [("--build-id", "has changed"), ("--build-id=none", "may have changed")]
)
def test_a_module_that_has_changed_or_gone_is_not_read(tool, tracer, flag, words):
    def run():
        done = tool.run("simulate", "app.cmt", "--by", "function", "--csv")
        return done.out.splitlines()[1].split(",")[0], done.err

    spinner("app", "before", 10, f"-Wl,{flag}")
    tool.run("record", "-o", "app.cmt", "./app")
    assert run()[0] == "before"
    spinner("app", "after", 11, f"-Wl,{flag}")
    name, warning = run()
    assert name == "??? (app)"
    assert words in warning
    os.remove("app")
    assert "has gone" in run()[1]


def test_programs_at_the_same_addresses_stay_apart(tool, tracer):
    code = (
        ".globl _start; _start: first: mov $next, %edi; lea 8(%rsp), %rsi; xor %edx, %edx;"
        'mov $59, %eax; syscall; .size first, . - first; next: .asciz "./second"\n'
    )
    command = ["cc", "-nostdlib", "-static", "-x", "assembler", "-", "-o", "first"]
    subprocess.run(command, input=code, text=True, check=True)
    spinner("second", "second", 10)
    expected = {"first": 5, "second": 24}
    assert instructions_in(live(tool, "./first")) == expected

    tool.run("record", "-o", "both.cmt", "./first")
    assert instructions_in(tool.json("simulate", "both.cmt", "--by=function")) == expected
    piped = tool.run("simulate", "-", "--by=function", stdin=Path("both.cmt").read_bytes())
    assert "at the same addresses" in piped.err
    assert "second" not in piped.out
