"""`cachemerge record`, on programs whose references are known."""

import json
import os
import platform
import pty
import re
import resource
import select
import shutil
import signal
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from cmt_reader import read_cmt

GUESTS = Path(__file__).parent / "guests"
QEMU = f"qemu-{platform.machine()}"
READ, WRITE, FETCH = range(3)
STORES = 1000
PLUGIN = "cachemerge-qemu.so"

# An instrumented plugin needs its sanitizer's runtime, which QEMU does not have.
needs_qemu = pytest.mark.skipif(
    not shutil.which(QEMU) or "-fsanitize" in os.environ.get("CFLAGS", ""),
    reason="needs qemu-user, and a plugin without sanitizers",
)
needs_valgrind = pytest.mark.skipif(not shutil.which("valgrind"), reason="needs valgrind")
each_tracer = pytest.mark.parametrize(
    "tracer",
    [pytest.param("qemu", marks=needs_qemu), pytest.param("valgrind", marks=needs_valgrind)],
)


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    path = tmp_path_factory.mktemp("guest") / "guest"
    subprocess.run(["cc", "-O1", "-static", "-pthread", GUESTS / "guest.c", "-o", path], check=True)
    return path


@pytest.fixture
def out(tmp_path):
    (tmp_path / "a, b").mkdir()
    return tmp_path / "a, b" / "x,y=z.cmt"


def address_of(program, symbol):
    lines = subprocess.check_output(["nm", program], text=True).splitlines()
    return next(int(line.split()[0], 16) for line in lines if line.endswith(f" {symbol}"))


def stores(guest, trace):
    """Counts the stores of the guest by (counter, core)."""
    start = address_of(guest, "counters")
    writes = (ref for ref in read_cmt(trace) if ref.kind == WRITE)
    return Counter(
        ((r.address - start) // 8, r.core) for r in writes if 0 <= r.address - start < 32
    )


def no_core_file():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


@each_tracer
def test_arguments_and_output_are_the_programs_own(tool, guest, out, tracer):
    words = [str(guest), "echo", "", "a b", "$HOME;*", "--json", "-o", "x,y", "'\"\\\n"]
    done = tool.run("record", "-o", out, "--tracer", tracer, "--", *words)
    assert done.out.split("\0") == [*words, ""]
    assert f"with {tracer}" in done.err and "warning" not in done.err
    assert stores(guest, out) == {(0, 0): 2 * STORES}
    assert os.listdir(out.parent) == [out.name]


@needs_qemu
def test_threads_become_cores(tool, guest, out):
    tool.run("record", "-o", out, guest, "threads")
    assert stores(guest, out) == {(0, 0): 2 * STORES} | {(i, i): STORES for i in (1, 2, 3)}


@needs_qemu
def test_a_window_is_that_part_of_the_whole(tool, out):
    """A dynamically linked program has instructions that cross pages, which skipping must count."""
    environment = os.environ | {"QEMU_RAND_SEED": "1"}
    command = [
        "--tracer",
        "qemu",
        "--",
        "sort",
        Path(__file__),
        GUESTS / "guest.c",
        "-R",
        "--random-source",
        __file__,
    ]
    whole, part, cut = (out.with_name(name) for name in ("whole.cmt", "part.cmt", "cut.cmt"))
    tool.run("record", "-o", whole, "--to", "1M", *command, env=environment)
    for start in (0, 1, 70_000, 900_001):
        window = ["--from", start, "--to", start + 30_000]
        tool.run("record", "-o", part, *window, *command, env=environment)
        assert tool.json("convert", whole, "-o", cut, *window)["instructions"] == 30_000
        assert read_cmt(part) == read_cmt(cut), start


@each_tracer
def test_to_ends_the_program(tool, guest, out, tracer):
    arguments = ["-o", out, "--tracer", tracer, "--from", "100k", "--to", "150k", guest, "forever"]
    assert "warning" not in tool.run("record", *arguments, timeout=60).err
    assert sum(ref.instructions for ref in read_cmt(out)) == 50_000


@each_tracer
def test_a_window_past_the_end_is_reported(tool, guest, out, tracer):
    common = ["record", "-o", out, "--tracer", tracer]
    assert "ended before --from" in tool.error(*common, "--from", "1e9", guest, "nothing")
    assert os.listdir(out.parent) == []
    assert "before --to" in tool.run(*common, "--to", "1e9", guest, "nothing").err


@each_tracer
def test_the_exit_status_is_reported(tool, guest, out, tracer):
    done = tool.run("record", "--json", "-o", out, "--tracer", tracer, guest, "fail")
    assert "exited with status 3" in done.err
    refs = read_cmt(out)
    assert json.loads(done.out) == {
        "output": str(out),
        "tracer": tracer,
        "instructions": sum(ref.instructions for ref in refs),
        "references": len(refs),
        "exit_status": 3,
        "signal": None,
    }


@needs_qemu
def test_a_signal_is_reported(tool, guest, out):
    arguments = ["record", "-o", out, guest, "abort"]
    assert "killed by signal 6" in tool.run(*arguments, preexec_fn=no_core_file).err
    assert stores(guest, out) == {(0, 0): STORES}


@needs_qemu
def test_a_crash_keeps_the_whole_blocks(tool, guest, out):
    done = tool.run("record", "--tracer", "qemu", "-o", out, guest, "trap", preexec_fn=no_core_file)
    assert "killed by signal" in done.err and "missing" in done.err
    assert stores(guest, out)[1, 0] > 100_000


@each_tracer
def test_a_child_stays_out_of_the_trace(tool, guest, out, tracer):
    done = tool.run("record", "-o", out, "--tracer", tracer, guest, "fork")
    assert "not recorded" in done.err
    assert stores(guest, out) == {(0, 0): 2 * STORES}


@needs_qemu
def test_exec_ends_the_trace_unless_it_fails(tool, guest, out):
    done = tool.run("record", "--tracer", "qemu", "-o", out, guest, "exec", guest, "echo")
    assert "replaced itself" in done.err and done.out.endswith("echo\0")
    assert stores(guest, out) == {(0, 0): STORES}
    assert "warning" not in tool.run("record", "-o", out, guest, "exec", "/nonexistent").err
    assert stores(guest, out) == {(0, 0): 2 * STORES}


@needs_qemu
def test_the_program_may_take_any_descriptor_and_directory(tool, guest, out):
    tool.run("record", "-o", out.name, guest, "descriptors", "own", cwd=out.parent)
    assert out.with_name("own").read_bytes() == b""
    assert stores(guest, out) == {(0, 0): 2 * STORES}


@needs_qemu
def test_other_formats_can_be_recorded(tool, guest, out):
    done = tool.run("record", "-o", out.with_name("x.din"), guest, "nothing")
    assert "cannot hold branches" in done.err
    assert tool.json("info", out.with_name("x.din"))["writes"] > 2 * STORES
    assert os.listdir(out.parent) == ["x.din"]


@each_tracer
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file_and_no_process(tool, guest, out, tracer, number):
    out.write_text("old")
    command = [tool.path, "record", "-o", out, "--tracer", tracer, guest, "forever"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"running\n"
        # A terminal signals the whole group, and `kill` only the tool.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        process.communicate(timeout=60)
    assert process.returncode == -number
    assert os.listdir(out.parent) == [out.name] and out.read_text() == "old"


@pytest.mark.parametrize(
    ("tracer", "option", "label"),
    [
        pytest.param("qemu", "--from", b"skipping", marks=needs_qemu),
        pytest.param("qemu", "--to", b"recording", marks=needs_qemu),
        pytest.param("valgrind", "--to", b"recording", marks=needs_valgrind),
    ],
)
def test_progress_is_shown_on_a_terminal(tool, guest, out, tracer, option, label):
    screen, terminal = pty.openpty()
    command = [tool.path, "record", "-o", out, "--tracer", tracer, option, "1e13", guest, "forever"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment
    ) as p:
        shown = b""
        while (
            b"left" not in shown and len(shown) < 20_000 and select.select([screen], [], [], 60)[0]
        ):
            shown += os.read(screen, 4096)
        p.terminate()
    os.close(terminal)
    os.close(screen)
    assert re.search(label + rb" \[\.+\] +0% [\d.]+\w? instructions, [\d.]+\w?/s, .* left", shown)


@needs_qemu
def test_a_full_disk_is_an_error(tool, guest, out):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5 << 20, 5 << 20))

    arguments = ["record", "-o", out.with_suffix(".csv"), guest, "forever"]
    assert "cannot write" in tool.error(*arguments, preexec_fn=limit, timeout=60)
    assert os.listdir(out.parent) == []


@needs_valgrind
def test_valgrind_stands_in_for_a_qemu_without_plugins(tool, guest, out, tmp_path):
    (tmp_path / QEMU).write_text("#!/bin/sh\necho \"qemu: unknown option 'plugin'\" >&2\nexit 1\n")
    (tmp_path / QEMU).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    arguments = ["-o", out, guest, "nothing"]
    assert "did not load" in tool.error("record", "--tracer", "qemu", *arguments, env=environment)
    assert os.listdir(out.parent) == []
    assert "with valgrind" in tool.run("record", *arguments, env=environment).err
    assert stores(guest, out) == {(0, 0): 2 * STORES}


@needs_qemu
def test_an_installed_tool_finds_its_plugin(tool, build, guest, out, tmp_path):
    (tmp_path / "bin").mkdir()
    installed = type(tool)(shutil.copy(tool.path, tmp_path / "bin"))
    arguments = ["record", "--tracer", "qemu", "-o", out, guest, "nothing"]
    assert "CACHEMERGE_QEMU_PLUGIN" in installed.error(*arguments)
    installed.run(*arguments, env=os.environ | {"CACHEMERGE_QEMU_PLUGIN": build / PLUGIN})
    (tmp_path / "lib/cachemerge").mkdir(parents=True)
    shutil.copy(build / PLUGIN, tmp_path / "lib/cachemerge")
    installed.run(*arguments)


def test_what_cannot_work_is_refused_before_the_program_runs(tool, guest, out, tmp_path):
    script = tmp_path / "script"
    script.write_text("#!/no/such/shell\n")
    script.chmod(0o755)
    assert "no such interpreter" in tool.error("record", "-o", out, script)
    assert "no such program" in tool.error("record", "-o", out, "no-such-program")
    bare = {"PATH": tmp_path, "CACHEMERGE_TRACERS": tmp_path}
    assert "not on PATH" in tool.error("record", "-o", out, guest, "echo", env=bare)
    for arguments, words in [
        (["-o", "-"], "belongs to the program"),
        (["-o", out.with_name("x.txt")], "names no format"),
        (["-o", tmp_path / "missing/x.cmt"], "cannot create"),
        (["-o", out, "--from", 5, "--to", 5], "must be after"),
    ]:
        done = tool.run("record", *arguments, guest, "echo", status=2)
        assert words in done.err and done.out == ""
    assert os.listdir(out.parent) == []
