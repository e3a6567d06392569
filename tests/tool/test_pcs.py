"""The PCs of a trace without fetches reach every command, as they reach `simulate`."""

import csv
import random

import pytest

LOWER = ["l2=8K:8:ship", "l2=8K:8:hawkeye", "l2=8K:8:prefetch=stride"]
SPECS = [f"l1d=1K:2,{lower}" for lower in LOWER]
CACHES = [word for spec in SPECS for word in ("--cache", spec)]
LENGTH = 6000


def write_trace(path, pcs):
    """One instruction reuses a few lines, while another scans."""
    draw = random.Random(1)
    path.write_text(
        "".join(
            f"{pcs[0]:#x}: R {0x100000 + 192 * i:#x}\n"
            if draw.randrange(3)
            else f"{pcs[1]:#x}: {draw.choice('RRW')} {0x1000 + 64 * draw.randrange(80):#x}\n"
            for i in range(LENGTH)
        )
    )
    return path


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    return write_trace(tmp_path_factory.mktemp("pcs") / "pinatrace.out", (0x400, 0x500))


def misses_of(report):
    return report["caches"]["l2"]["misses"]


@pytest.fixture(scope="module")
def truths(tool, trace):
    return [misses_of(tool.json("simulate", trace, "--cache", spec)) for spec in SPECS]


def test_the_pcs_matter(tool, truths, tmp_path):
    blind = write_trace(tmp_path / "pinatrace.out", (0x400, 0x400))
    for spec, truth in zip(SPECS, truths, strict=True):
        assert misses_of(tool.json("simulate", blind, "--cache", spec)) != truth


def test_a_sweep(tool, trace, truths):
    report = tool.json("sweep", trace, "--space", ";".join(SPECS))
    assert [row["l2_misses"] for row in report["designs"]] == truths


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("method, start", [("full", 0), ("fixed:1500", 2500)])
def test_a_sampled_run(tool, trace, tmp_path, spec, method, start):
    plan = tmp_path / "plan.csv"
    plan.write_text("start,length\n4000,1000\n")
    sampled = tool.json("sample", trace, "--cache", spec, "--plan", plan, "--warmup", method)
    before, after = (
        misses_of(tool.json("simulate", trace, "--cache", spec, "--from", start, "--to", end))
        for end in (4000, 5000)
    )
    assert sampled["caches"]["l2"]["mpki"] == pytest.approx(after - before)


def test_checkpoints(tool, trace, truths, tmp_path):
    folder, direct = tmp_path / "study", tmp_path / "direct.cms"
    report = tool.json("checkpoints", trace, *CACHES, "--length", 1000, "--max-k", 2, "-o", folder)
    assert [row["misses"] for row in report["caches"] if row["cache"] == "l2"] == truths

    rows = list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))
    assert any(int(row["warmup"]) for row in rows)
    for row in rows:
        start = int(row["start"])
        window = ("--from", start - int(row["warmup"]), "--to", start)
        tool.run("warm", trace, "--cache", row["config"], *window, "-o", direct)
        restore = ("--restore", direct, "--reset-counters")
        tool.run("warm", trace, *restore, "--to", start, "-o", direct)
        tool.run("diff", folder / row["snapshot"], direct)
