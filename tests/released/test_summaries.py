"""The first saved summaries open and merge. Never write the files in summaries/ again."""

from pathlib import Path

import pytest

HERE = Path(__file__).parent
TRACE = HERE / "version1" / "trace.cmt"


def expect_exact_merge(tool, late, folder):
    report = tool.json("show", late)
    early, whole, merged = (folder / f"{part}.cms" for part in range(3))
    warm = ["warm", TRACE, "--cache", report["config"]]
    tool.run(*warm, "--to", report["start"], "-o", early)
    tool.run(*warm, "-o", whole)
    tool.run("merge", early, late, "-o", merged)
    assert report["start"] > 0
    assert tool.json("diff", whole, merged)["equal"]
    return tool.json("show", merged)


@pytest.mark.parametrize("name", ["lru.cms", "mixed.cms"])
def test_a_saved_summary_merges_exactly(tool, name, tmp_path):
    assert expect_exact_merge(tool, HERE / "summaries" / name, tmp_path)["has_summary"]


def test_a_journal_of_the_first_release_becomes_a_summary(tool, tmp_path):
    late = tmp_path / "late.cms"
    tool.run(
        "warm", TRACE, "--restore", HERE / "summaries" / "journal.cms", "--summary", "-o", late
    )
    assert tool.json("show", late)["has_summary"]
    expect_exact_merge(tool, late, tmp_path)
