"""No output is an input or another output, and an interrupt leaves an old file."""

import os
import signal
import subprocess

import pytest

INPUTS = {
    "s.din": "".join(f"i {4 * n:x} 4\nr {64 * (n % 97):x} 8\n" for n in range(2000)),
    "s.cache": "l1=1K:2\n",
    "p.csv": "start,length,weight\n100,100,1\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in INPUTS.items():
        (tmp_path / name).write_text(text)


def as_is(name):
    return name


def by_folder(name):
    os.mkdir("sub")
    return f"sub/../{name}"


def by_symbolic_link(name):
    os.symlink(name, "link")
    return "link"


def by_hard_link(name):
    os.link(name, "link")
    return "link"


@pytest.mark.parametrize("spell", [as_is, by_folder, by_symbolic_link, by_hard_link])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("reuse s.din --plan p.csv --histogram data -o", "p.csv"),
        ("warm s.din --cache s.cache -o", "s.cache"),
        ("warm s.din -o", "s.din"),
        ("intervals s.din --length 100 --cache s.cache -o", "s.cache"),
        ("intervals s.din --length 100 --save-vectors", "s.din"),
    ],
)
def test_no_output_is_an_input(tool, tmp_path, command, victim, spell):
    assert "is the input" in tool.error(*command.split(), spell(victim))
    assert (tmp_path / victim).read_text() == INPUTS[victim]


def test_a_snapshot_is_updated_in_place_but_never_replaces_its_specification(tool):
    tool.run("warm", "s.din", "--cache", "s.cache", "--to", 500, "-o", "a.cms")
    assert tool.json("warm", "s.din", "--restore", "a.cms", "-o", "a.cms")["end"] == 2000
    assert "is the input" in tool.error("retarget", "a.cms", "--cache", "s.cache", "-o", "s.cache")


def test_a_preset_is_no_input(tool, tmp_path):
    (tmp_path / "default").write_text("old")
    tool.run("warm", "s.din", "--cache", "default", "-o", "default")


def test_standard_output_is_not_appended_to_the_input(tool, tmp_path):
    with open("s.din", "a") as trace:
        done = subprocess.run([tool.path, "convert", "s.din", "-o", "-"], stdout=trace)
    assert done.returncode == 2
    assert (tmp_path / "s.din").read_text() == INPUTS["s.din"]


@pytest.mark.parametrize("exists", [False, True])
def test_two_outputs_are_two_files(tool, tmp_path, exists):
    if exists:
        (tmp_path / "out").write_text("old")
    arguments = "intervals", "s.din", "--length", 100, "-o", "out", "--save-vectors"
    assert "are one file" in tool.error(*arguments, by_folder("out"))


@pytest.fixture(scope="module")
def interrupter(tmp_path_factory):
    """A library that sends Ctrl-C when the last bytes of a file have been written."""
    path = tmp_path_factory.mktemp("preload") / "interrupter.so"
    source = b"#include <signal.h>\nint fsync(int file) { (void)file; return raise(SIGINT); }"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", path], input=source, check=True)
    return path


@pytest.mark.parametrize(
    "command",
    ["warm s.din", "convert s.din", "reuse s.din --histogram data", "intervals s.din --length 100"],
)
def test_an_interrupt_in_the_last_write_leaves_the_old_file(tool, tmp_path, interrupter, command):
    (tmp_path / "old").write_text("old")
    tool.run(
        *command.split(),
        "-o",
        "old",
        status=-signal.SIGINT,
        env=os.environ | {"LD_PRELOAD": str(interrupter)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (tmp_path / "old").read_text() == "old"
    assert set(os.listdir()) == {*INPUTS, "old"}


@pytest.mark.parametrize(
    ("command", "larger", "smaller", "name"),
    [
        ("sample s.din --length 50 --warmup cold --samples", 4, 2, "sample-{:06}.cms"),
        ("sweep s.din --space", "l1=1K..8K:2", "l1=1K..2K:2", "{}.cms"),
    ],
)
def test_a_smaller_run_sets_the_rest_aside(tool, tmp_path, command, larger, smaller, name):
    out = tmp_path / "out"
    for _ in range(2):
        tool.run(*command.split(), larger, "--snapshots", out)
        (out / name.format(4)).write_text("the user's")
        assert "NAME.old: 2" in tool.run(*command.split(), smaller, "--snapshots", out).err
    assert {path.name for path in out.glob("*.cms")} == {name.format(n) for n in (0, 1, 4)}
    assert len(list(out.glob("*.old*"))) == 4


def test_a_users_manifest_is_kept(tool, tmp_path):
    (tmp_path / "manifest.csv").write_text("the user's")
    tool.run("sample", "s.din", "--plan", "p.csv", "--snapshots", ".")
    assert (tmp_path / "manifest.csv.old").read_text() == "the user's"
    arguments = "sample", "s.din", "--plan", "manifest.csv", "--snapshots", tmp_path
    assert "is the input" in tool.error(*arguments)
