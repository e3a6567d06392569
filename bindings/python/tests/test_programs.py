"""A running program as a trace."""

import os
import pickle
import signal
import subprocess
import threading
from pathlib import Path

import cachemerge as cm
import numpy as np
import pytest

GUEST = Path(__file__).resolve().parents[3] / "tests/live/guests/lives.c"

pytestmark = pytest.mark.skipif(
    not cm.library_path().with_name("cachemerge-valgrind").exists(),
    reason="the Valgrind tool was not built",
)


@pytest.fixture(scope="module")
def lives(tmp_path_factory):
    path = tmp_path_factory.mktemp("guest") / "lives"
    subprocess.run(["cc", "-O1", "-pie", "-fpie", GUEST, "-ldl", "-o", path], check=True)
    return path


def test_seeking_and_reopening_give_the_same_references(lives, tmp_path):
    with cm.Program([lives, "nothing", "300000"], stdout=tmp_path / "out", env={}) as program:
        whole = program.read()
        assert program.process == cm.ProgramInfo("valgrind", runs=1, exit_status=0, signal=None)
        assert not program.info.seeks_fast and program.process.tracer in cm.tracers()
        for start in (1_500_001, 70_000, 900_000):
            expected = cm.read_trace(whole, start, start + 5000)
            assert np.array_equal(program.read(start, start + 5000), expected)
        assert program.process.runs == 3
        assert np.array_equal(program.reopen().read(), whole)
        with pytest.raises(cm.UnsupportedError):
            pickle.dumps(program)
    assert (tmp_path / "out").read_text() == "done\n"


def test_runs_that_differ_are_refused(lives):
    with cm.Program([lives, "pid"]) as program:
        program.count()
        with pytest.raises(cm.MismatchError, match="runs of the program differ"):
            program.count(400_000, 400_010)


def test_modules_follow_exec_and_dlclose(lives):
    with cm.Program(["env", lives, "plugin"]) as program:
        fetched = program.read()["address"]
        modules = {Path(module.path).name: module for module in program.modules}
    own, library = modules["lives"], modules["libm.so.6"]
    assert modules["env"].unloaded == own.loaded < library.loaded < library.unloaded
    assert own.unloaded is None
    assert own.build_id in subprocess.check_output(["readelf", "-n", lives], text=True).split()
    symbols = subprocess.check_output(["nm", lives], text=True).splitlines()
    main = own.bias + next(int(line[:16], 16) for line in symbols if line.endswith(" main"))
    assert own.start <= main < own.end and main in fetched


def test_a_recording_keeps_the_modules_of_its_window(lives, tmp_path):
    with cm.Program([lives, "plugin"]) as program:
        cm.write_trace(tmp_path / "all.cmt", program)
        assert cm.Trace(tmp_path / "all.cmt").modules == program.modules
        library = program.modules[-1]
    cm.write_trace(tmp_path / "part.cmt", tmp_path / "all.cmt", start=library.loaded + 10)
    kept = cm.Trace(tmp_path / "part.cmt").modules[-1]
    assert (kept.loaded, kept.unloaded) == (0, library.unloaded - library.loaded - 10)


def test_ctrl_c_ends_the_wait_for_a_hanging_program(lives):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with cm.Program([lives, "hang"]) as program, pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
        program.seek(10**12)
    signal.signal(signal.SIGINT, previous)


def test_bad_requests_are_refused():
    with pytest.raises(TypeError, match="give a list"):
        cm.Program("ls -l")
    with pytest.raises(cm.ArgumentError, match="no tracer"):
        cm.Program(["true"], tracer="pin")
    with pytest.raises(OSError, match="no such program"):
        cm.Program(["no-such-program"])
