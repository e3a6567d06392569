"""A program in place of a trace, under our Valgrind tool."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

GUESTS = Path(__file__).parent / "guests"
CACHES = ["--cache", "l1i=1K:2,l1d=4K:4,l2=64K:8"]


@pytest.fixture(autouse=True)
def _needs_the_tool(build, tmp_path, monkeypatch):
    if not (build / "cachemerge-valgrind").exists():
        pytest.skip("the Valgrind tool was not built")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def lives(tmp_path_factory):
    path = tmp_path_factory.mktemp("guest") / "lives"
    subprocess.run(["cc", "-O1", "-no-pie", GUESTS / "lives.c", "-ldl", "-o", path], check=True)
    return path


def address_of(program, symbol):
    lines = subprocess.check_output(["nm", program], text=True).splitlines()
    return next(int(line.split()[0], 16) for line in lines if line.endswith(f" {symbol}"))


def recorded(tool, *arguments):
    """The kind's letter, the address and the size of each reference."""
    tool.run("record", "-o", "all.csv", *arguments)
    rows = (line.split(",") for line in Path("all.csv").read_text().splitlines()[1:])
    return [(row[0][0].upper(), int(row[1], 0), int(row[2])) for row in rows]


@pytest.mark.skipif("fma" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX and FMA")
def test_known_accesses_are_recorded_exactly(tool):
    subprocess.run(["cc", "-nostdlib", "-static", GUESTS / "known.s", "-o", "known"], check=True)
    refs = recorded(tool, "./known")
    data = address_of("known", "data")
    assert sum(kind == "F" for kind, _, _ in refs) == 20 + 2 + 1
    assert [(kind, at - data, size) for kind, at, size in refs if kind != "F"] == [
        ("R", 8, 8),
        *[("R", 4, 4), ("W", 4, 4), ("R", 16, 8), ("W", 16, 8)],
        *[("W", 0, 1), ("W", 1, 1), ("W", 2, 1)],
        *[("R", 48, 1), ("R", 32, 1), ("R", 49, 1), ("R", 33, 1)],
        *[("R", 64, 32), ("R", 128, 16), ("W", 100, 4), ("W", 108, 4)],
    ]


@pytest.mark.parametrize("tracer", ["valgrind", "lackey"])
def test_each_turn_of_a_rep_is_one_instruction(tool, tracer):
    code = "mov %rsp, %rdi; mov $3, %ecx; rep stosb; rep stosb; mov $60, %eax; syscall"
    command = ["cc", "-nostdlib", "-static", "-x", "assembler", "-", "-o", "rep"]
    subprocess.run(command, input=f".globl _start; _start: {code}\n", text=True, check=True)
    kinds = "".join(kind for kind, _, _ in recorded(tool, "--tracer", tracer, "./rep"))
    assert kinds == "FF" + "FW" * 3 + "F" + "FF"


def test_faults_inside_blocks_are_counted_and_skipped_exactly(tool, lives):
    refs = recorded(tool, lives, "faults", 0)
    cells, guarded = address_of(lives, "cells"), address_of(lives, "guarded")
    watched = [at for kind, at, _ in refs if kind == "W" and at in (cells, cells + 8, guarded)]
    assert watched == [cells, guarded, cells + 8] * 2000

    tool.run("record", "-o", "all.cmt", lives, "faults", 500_000)
    start = tool.json("info", "all.cmt")["instructions"] - 30_000
    window = ["--from", start, "--to", start + 20_000]
    tool.run("record", "-o", "part.cmt", *window, lives, "faults", 500_000)
    tool.run("convert", "all.cmt", "-o", "cut.cmt", *window)
    assert tool.run("convert", "part.cmt", "-o", "-", "--output-format", "csv").out == (
        tool.run("convert", "cut.cmt", "-o", "-", "--output-format", "csv").out
    )


@pytest.mark.parametrize(
    "command",
    [
        ["simulate", *CACHES],
        ["simulate", *CACHES, "--from", "900k", "--to", "1000k"],
        ["curve"],
        ["sweep", "--space", "l1=1K..4K:2"],
        ["intervals", *CACHES, "--length", "100k", "--max-k", 3],
        ["reuse", "--samples", 4, "--length", "10k"],
        ["sample", *CACHES, "--samples", 4, "--length", "10k", "--warmup", "full"],
        ["sample", *CACHES, "--samples", 4, "--length", "10k", "--warmup", "mrrl"],
    ],
    ids=lambda command: command[0],
)
def test_a_live_run_equals_a_run_on_its_recording(tool, lives, command):
    program = [lives, "nothing", 150_000]
    tool.run("record", "-o", "all.cmt", *program)
    live = tool.run(*command, "--json", "--run", "--", *program)
    assert json.loads(live.out) == tool.json(*command, "all.cmt")


def test_states_of_separate_runs_merge(tool, lives):
    program = ["--run", "--", lives, "nothing", 200_000]
    for name, start, end in [("a", 0, "700k"), ("b", "700k", "1M"), ("whole", 0, "1M")]:
        tool.run("warm", *CACHES, "--from", start, "--to", end, "-o", f"{name}.cms", *program)
    assert "warning" not in tool.run("merge", "a.cms", "b.cms", "-o", "both.cms").err
    tool.run("diff", "both.cms", "whole.cms")


def test_states_of_adjacent_recordings_merge(tool, lives):
    for name, start, end in [("a", 3, 6), ("b", 6, 9), ("c", 9, 12), ("whole", 3, 12)]:
        window = ["--from", f"{start}00k", "--to", f"{end}00k"]
        tool.run("record", "-o", f"{name}.cmt", *window, lives, "nothing", 200_000)
        tool.run("warm", *CACHES, f"{name}.cmt", "-o", f"{name}.cms")
    assert "warning" not in tool.run("merge", "a.cms", "b.cms", "c.cms", "-o", "all.cms").err
    tool.run("diff", "all.cms", "whole.cms")
    assert "gap" in tool.error("merge", "a.cms", "c.cms", "-o", "bad.cms")
    assert "wrong order" in tool.error("merge", "b.cms", "a.cms", "-o", "bad.cms")


def test_a_second_run_reads_the_same_input_or_is_refused(tool, lives):
    Path("input").write_text("a")
    command = ["sample", "--samples", 2, "--length", "10k", "--warmup", "mrrl"]
    tool.run(*command, "--program-input", "input", "--run", "--", lives, "input")
    with open("input") as file:
        arguments = [tool.path, *map(str, command), "--run", "--", lives, "input"]
        subprocess.run(arguments, stdin=file, capture_output=True, check=True)
    assert "runs of the program differ" in tool.error(*command, "--run", lives, "input", stdin=b"a")
    assert "runs of the program differ" in tool.error(*command, "--run", lives, "pid")


def test_the_programs_output_stays_apart(tool, lives):
    done = tool.run("simulate", "--program-output", "said", "--run", lives, "nothing")
    assert Path("said").read_text() == "done\n" and "done" not in done.out + done.err
    assert "need --run" in tool.error("simulate", "--program-output", "said", "x.cmt")
    assert "needs -- PROGRAM" in tool.error("simulate", "--run")


def test_exec_is_followed_and_children_are_named(tool, lives):
    Path("script").write_text(f"#!/bin/sh\n/bin/true\nexec env A=1 {lives} nothing 1000\n")
    Path("script").chmod(0o755)
    environment = os.environ | {"VALGRIND_OPTS": "--leak-check=full"}
    done = tool.run("simulate", "--run", "./script", env=environment)
    assert "not recorded: true" in done.err
    assert ("W", address_of(lives, "cells") + 72, 8) in recorded(tool, "./script")


def test_a_crash_gives_no_counts_unless_they_are_asked_for(tool, lives):
    done = tool.run("simulate", "--run", lives, "crash", status=2)
    assert "killed by signal" in done.err and done.out == ""
    done = tool.run("simulate", "--recover", "--run", lives, "crash")
    assert "killed by signal" in done.err and "l1d" in done.out


def test_a_program_may_close_its_descriptors_or_leave_a_daemon(tool, lives):
    assert "warning" not in tool.run("simulate", "--run", lives, "close").err
    assert "not recorded" in tool.run("simulate", "--run", lives, "daemon", timeout=60).err


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGINT", "SIGKILL", "the program is killed"])
def test_a_hanging_program_leaves_no_process(tool, lives, how):
    with subprocess.Popen(
        [tool.path, "simulate", "--json", "--run", lives, "hang"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        program = int(process.stderr.readline())
        if how == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        elif how.startswith("SIG"):
            process.send_signal(getattr(signal, how))
        else:
            os.kill(program, signal.SIGKILL)
        # The pipe ends only once every process that could write to it is gone.
        out, err = process.communicate(timeout=60)
    if how in ("Ctrl-C", "SIGINT"):
        assert process.returncode == -signal.SIGINT and b"was stopped after" in err
        assert json.loads(out)["interrupted"] is True
    else:
        assert process.returncode == (-signal.SIGKILL if how == "SIGKILL" else 2) and out == b""


@pytest.mark.skipif("-fsanitize" in os.environ.get("CFLAGS", ""), reason="measures memory")
def test_memory_does_not_grow_with_the_run(tool, lives):
    def peak(steps):
        command = [tool.path, "simulate", "--run", lives, "hang", str(steps)]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
            process.stderr.readline()
            status = Path(f"/proc/{process.pid}/status").read_text()
            process.kill()
        return int(status.split("VmHWM:")[1].split()[0])

    assert peak(30_000_000) < peak(1_000_000) + 512


def test_a_moved_tree_finds_the_tool_or_falls_back(tool, build, lives, tmp_path):
    (tmp_path / "bin").mkdir()
    moved = type(tool)(shutil.copy(tool.path, tmp_path / "bin"))
    arguments = ["record", "-o", "x.cmt", "--tracer", "valgrind", "--to", 1000, lives, "nothing"]
    missing = moved.error(*arguments, env={"PATH": tmp_path})
    assert "CACHEMERGE_TRACERS" in missing and "valgrind is not on PATH" in missing
    assert "falling back to lackey" in moved.run(*arguments).err
    (tmp_path / "lib/cachemerge").mkdir(parents=True)
    for file in build.glob("cachemerge-valgrind*"):
        shutil.copy(file, tmp_path / "lib/cachemerge")
    assert "with valgrind" in moved.run(*arguments, env={"PATH": tmp_path}).err
