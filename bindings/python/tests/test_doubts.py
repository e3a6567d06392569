"""A result that may mislead draws the same warning in Python as in the tool."""

import os
import pickle
import subprocess
import warnings
from contextlib import contextmanager
from pathlib import Path

import cachemerge as cm
import pytest


@pytest.fixture
def stderr_of(root):
    path = Path(os.environ.get("CACHEMERGE_BUILD", root / "build")) / "cachemerge"

    def run(*arguments):
        command = [path, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    return run


@contextmanager
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


@pytest.mark.parametrize(
    ("name", "text", "load", "command"),
    [
        ("p.csv", "start,length\n0,1000\n5000,10", cm.Plan.load, "reuse {cmt} --plan {file}"),
        (
            "m.csv",
            "interval,lru\n0,1.5\n1,2",
            cm.Timeline.load,
            "intervals --mpki {file} --length 100",
        ),
        ("v.bb", "T:1:50 :2:50\nT:1:50 :2:5", cm.Vectors.load, "intervals {file}"),
        ("v.bb", "T:1:50 :2:50\nT:1:50 :2:5", cm.select_simpoint, "intervals {file}"),
    ],
)
def test_a_last_line_with_no_end_may_be_cut(name, text, load, command, cmt, tmp_path, stderr_of):
    file = tmp_path / name
    words = [word.format(cmt=cmt, file=file) for word in command.split()]
    file.write_text(text)
    with pytest.warns(cm.ResultWarning, match="may be cut"):
        load(file)
    assert stderr_of(*words).count("may be cut") == 1
    for ending in ("\n", "\r", "\r\n", "\n# the end"):
        file.write_text(text + ending)
        with no_warning():
            load(file)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_reuse_profile_that_lacks_its_history_says_so(cmt, threads):
    plan = [(200_100, 5000)]
    late = cm.reuse_profile(cmt, plan, start=200_000, threads=threads)
    with pytest.warns(cm.ResultWarning, match="too short"):
        cold = late.blrl(0)
    whole = cm.reuse_profile(cmt, plan, stop=200_000).extend(late)
    with no_warning():
        assert whole.blrl(0) > cold
        assert cm.reuse_profile(cmt, plan, start=1000).blrl(0) > cold
    with pytest.warns(cm.ResultWarning, match="long latencies are missing"):
        cm.reuse_profile(cmt, start=290_000, threads=threads).histogram()


def test_the_tool_says_so_too(cmt, stderr_of):
    assert "too short" in stderr_of("reuse", cmt, "--from", "290k", "--histogram", "data")
    assert stderr_of("reuse", cmt, "--histogram", "data") == ""


def test_a_loop_needs_no_history():
    with no_warning():
        profile = cm.reuse_profile([0, 64] * 1000, start=100)
        assert profile.histogram().info.first_uses == 2


def test_a_specification_that_also_names_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    default = cm.Config("default")
    Path("default").write_text("l1=1K:2\n")
    with pytest.warns(cm.ResultWarning, match="for the file, write './default'"):
        assert cm.Config("default") == default
    with no_warning():
        assert cm.Config("./default") == cm.Config(Path("default")) == cm.Config("l1=1K:2")


def test_set_sampling_names_references_that_reach_no_cache(cmt):
    with pytest.warns(cm.ResultWarning, match="instruction fetches reach no cache"):
        cm.SetSample("l1d=8K:2").feed(cmt)


def test_a_sweep_names_them_unless_one_stream_was_asked_for(cmt):
    with pytest.warns(cm.ResultWarning, match="instruction fetches reach no cache"):
        cm.sweep(cmt, "l1d=1K/2K:2", stop=1000)
    sent_to_a_worker = pickle.loads(pickle.dumps(cm.Space("l1=1K/2K:2", "data")[1:]))
    with no_warning():
        cm.sweep(cmt, sent_to_a_worker, stop=1000)
