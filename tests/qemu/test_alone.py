"""The QEMU plugin with no tool: `-plugin cachemerge-qemu.so,out=FILE`."""

import pytest
from test_plugin import WITH_LIBC, address_of, only


def as_text(qemu, trace, *options):
    return qemu.tool.run("convert", trace, *options, "-o", "-", "--output-format", "csv").out


def test_it_writes_what_record_does(qemu):
    program = qemu.build(f"branches_{qemu.machine}.s")
    whole = qemu.record(program).trace
    for options, window in [("", []), (",from=3,to=11", ["--from", 3, "--to", 11])]:
        done = qemu.alone(f"out=alone.cmt{options}", program)
        assert (done.returncode, done.stderr) == (0, "")
        assert as_text(qemu, qemu.folder / "alone.cmt") == as_text(qemu, whole, *window)


@only(*WITH_LIBC)
def test_a_window_is_skipped_to_and_ends_the_program(qemu):
    program = qemu.build_with_libc("with_libc.c", "-static")
    arguments = ["-seed", 1, program, "crash", 200_000]
    assert qemu.alone("out=first.cmt,to=700000", *arguments).returncode == 0
    assert qemu.alone("out=later.cmt,from=600001,to=700000", *arguments).returncode == 0
    first, later = qemu.folder / "first.cmt", qemu.folder / "later.cmt"
    assert qemu.tool.json("info", later)["instructions"] == 99_999
    assert as_text(qemu, later) == as_text(qemu, first, "--from", 600_001)


@only(*WITH_LIBC)
def test_no_ending_loses_references_or_looks_whole(qemu):
    program = qemu.build_with_libc("with_libc.c", "-static")
    trace, store = qemu.folder / "alone.cmt", f"write,{address_of(program, 'counters'):#x},"
    assert "not recorded" in qemu.alone("out=alone.cmt", program, "fork", 1000).stderr
    assert as_text(qemu, trace).count(store) == 1000
    for action in ("exec", "kill"):
        qemu.alone("out=alone.cmt", program, action, 1000)
        assert "--recover" in qemu.tool.error("simulate", trace)
        assert as_text(qemu, trace, "--recover").count(store) == 1000


@only("x86_64")
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("from=1", "needs out=FILE"),
        ("out=alone.cmt,from=2,to=1", "must not exceed"),
        ("out=alone.cmt,to=1k", "to=1k: give a number"),
        ("out=alone.cmt,form=1", "form=1: the options are"),
        ("out=alone.cmt,progress=99", "progress=99: Bad file"),
        ("out=missing/alone.cmt", "cannot create missing/alone.cmt"),
        ("out=.", "not a regular file"),
    ],
)
def test_wrong_options_are_named(qemu, options, words):
    done = qemu.alone(options, "/bin/true")
    assert done.returncode != 0
    assert words in done.stderr
    assert not (qemu.folder / "alone.cmt").exists()
