"""The QEMU plugin, on programs whose references are known."""

import re
import subprocess
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

GUESTS = Path(__file__).parent / "guests"
CONDITIONAL, JUMP, INDIRECT_JUMP, CALL, INDIRECT_CALL, RETURN, TAKEN = 1, 2, 3, 4, 5, 6, 8
WITH_LIBC = ("x86_64", "aarch64")


def only(*machines):
    def limit(test):
        test.machines = machines
        return test

    return limit


def address_of(program, symbol):
    lines = subprocess.check_output(["nm", program], text=True).splitlines()
    return next(int(line.split()[0], 16) for line in lines if line.endswith(f" {symbol}"))


def by_instruction(refs):
    """Gives each fetch with its accesses."""
    instructions = []
    for ref in refs:
        if ref.kind == "F":
            instructions.append((ref, []))
        else:
            instructions[-1][1].append(ref)
    return instructions


def spell(accesses, data):
    return " ".join(f"{ref.kind}{ref.size}@{ref.address - data}" for ref in accesses)


def taken(*types):
    return [TAKEN | kind for kind in types]


CALLS = taken(JUMP, CALL, RETURN, INDIRECT_CALL, RETURN, INDIRECT_JUMP)
LOOP = [CONDITIONAL | TAKEN, CONDITIONAL]
COMPRESSED = [CONDITIONAL, *taken(CONDITIONAL, JUMP, INDIRECT_CALL, RETURN, INDIRECT_JUMP)]
BRANCHES = {
    "x86_64": (20, [*LOOP, *CALLS]),
    "aarch64": (21, [*LOOP, CONDITIONAL, CONDITIONAL | TAKEN, *CALLS]),
    "riscv64": (34, [*LOOP, *CALLS, *taken(CALL, RETURN), *COMPRESSED]),
}


def test_each_kind_of_branch(qemu):
    program = qemu.build(f"branches_{qemu.machine}.s")
    fetches = [ref for ref in qemu.refs(program) if ref.kind == "F"]
    assert fetches[0].address == address_of(program, "_start")
    assert (len(fetches), [ref.flags for ref in fetches if ref.flags]) == BRANCHES[qemu.machine]
    for one, two in pairwise(fetches):
        assert (two.address != one.address + one.size) == bool(one.flags & TAKEN)


def test_each_kind_of_access(qemu):
    source = f"accesses_{qemu.machine}.s"
    expected = []
    for line in re.findall(r"^    [a-z].*|^1:.*", (GUESTS / source).read_text(), re.MULTILINE):
        expected += [part.strip() for part in line.split(" = ")[1:]] or [""]
    program = qemu.build(source)
    data = address_of(program, "data")
    instructions = by_instruction(qemu.refs(program))
    assert [spell(accesses, data) for _, accesses in instructions] == expected
    assert not any(fetch.flags for fetch, _ in instructions)


@only("x86_64")
def test_blocks_that_qemu_breaks_off_are_counted_once(qemu):
    program = qemu.build("pages_x86_64.s")
    total = 1 + 9 * 100_000 + 2 + 200_000 + 3
    whole = qemu.tool.json("info", qemu.record(program).trace)
    assert (whole["instructions"], whole["reads"], whole["writes"]) == (total, 100_001, 300_000)
    for start in (500_000, total - 10):
        assert qemu.instructions("--from", start, program) == total - start


def work_of(qemu, disturbance):
    """The start of signals.c, with the handler's instructions taken out and counted."""
    program = qemu.build("signals.c", "-O1", f"-DDISTURBANCE={disturbance}")
    end = address_of(program, "__start_handlers")
    instructions = by_instruction(qemu.refs("--to", 50_000, program))
    work = [(fetch, accesses) for fetch, accesses in instructions if fetch.address < end]
    return work[:40_000], len(instructions) - len(work)


def test_signals_add_only_their_handlers(qemu):
    undisturbed, handled = work_of(qemu, 0)
    assert handled == 0
    faulting, handled = work_of(qemu, 1)
    assert faulting == undisturbed and handled > 1000

    # A signal just after a conditional branch hides where that went.
    timed, handled = work_of(qemu, 2)
    assert handled > 0
    assert [(f.address, a) for f, a in timed] == [(f.address, a) for f, a in undisturbed]


def test_skipping_is_exact_among_faults(qemu):
    program = qemu.build("signals.c", "-O1", "-DDISTURBANCE=1")
    assert qemu.instructions("--from", 500_000, program) == qemu.instructions(program) - 500_000


@only("aarch64")
def test_dc_zva_is_recorded_or_named(qemu):
    program = qemu.build("wide_aarch64.s")
    if qemu.major < 9:
        assert "`dc zva` are missing" in qemu.record(program).err
        return
    data = address_of(program, "data")
    for variables, expected in [(None, "W64@64"), ({"QEMU_CPU": "max"}, "W512@0")]:
        writes = [ref for ref in qemu.refs(program, variables=variables) if ref.kind == "W"]
        assert spell(writes, data) == expected


@only("aarch64")
def test_sve_is_recorded_or_named(qemu):
    program = qemu.build("wide_aarch64.s")
    if qemu.major < 9:
        assert "uses SVE" in qemu.record(program, "sve", variables={"QEMU_CPU": "max"}).err
        return
    data = address_of(program, "data")
    instructions = by_instruction(qemu.refs(program, "sve"))
    loads = [accesses for _, accesses in instructions[8:-3:6]]
    assert [
        sum((2**ref.size - 1) << (ref.address - data) for ref in load) for load in loads
    ] == list(range(4096))
    assert spell(loads[0b1101110], data) == "R3@1 R2@5"


@only("x86_64")
def test_saved_state_is_recorded_or_named(qemu):
    program = qemu.build("state_x86_64.s")
    data = address_of(program, "data")
    for arguments in ([], ["fxsave"]):
        done = qemu.record(program, *arguments, name="out.csv")
        is_recorded = f"write,{data:#x}," in done.trace.read_text()
        assert is_recorded != ("`xsave` and its kin are missing" in done.err)


@only(*WITH_LIBC)
def test_the_c_library_hides_no_access(qemu):
    program = qemu.build_with_libc("with_libc.c", "-static", "-fno-builtin")
    refs = qemu.refs(program, "copy")

    def touched(kind, symbol):
        start = address_of(program, symbol)
        inside = (r for r in refs if r.kind == kind and 0 <= r.address - start < 1 << 16)
        return {r.address - start + i for r in inside for i in range(r.size)}

    copied = {at for at in range(1 << 16) if at % 64 < 24}
    assert touched("R", "source") == touched("W", "target") == copied
    assert touched("W", "source") == set(range(1 << 16))


def stores(program, refs):
    """Counts them by (counter, core)."""
    start = address_of(program, "counters")
    writes = (ref for ref in refs if ref.kind == "W" and 0 <= ref.address - start < 32)
    return Counter(((ref.address - start) // 8, ref.core) for ref in writes)


@only(*WITH_LIBC)
def test_threads_lose_nothing_and_can_be_skipped(qemu):
    program = qemu.build_with_libc("with_libc.c", "-static", "-pthread")
    assert stores(program, qemu.refs(program, "threads", 3000)) == {(i, i): 3000 for i in range(4)}

    # Waiting for threads takes a few more instructions in one run than in another.
    arguments = [program, "threads", 300_000]
    left = qemu.instructions(*arguments) - 2_000_000
    assert qemu.instructions("--from", 2_000_000, *arguments) == pytest.approx(left, abs=2000)


@only(*WITH_LIBC)
def test_one_thread_gives_the_same_trace_each_time(qemu):
    program = qemu.build_with_libc("with_libc.c")
    window, arguments = ["--from", 600_000, "--to", 620_000], [program, "nothing", 200_000]
    whole = qemu.record(*arguments, name="whole.cmt").trace
    assert qemu.record(*arguments).trace.read_bytes() == whole.read_bytes()
    cut = qemu.tool.run("convert", whole, *window, "-o", "-", "--output-format", "csv").out
    assert qemu.record(*window, *arguments, name="part.csv").trace.read_text() == cut


@only(*WITH_LIBC)
def test_no_ending_passes_unmentioned(qemu):
    program = qemu.build_with_libc("with_libc.c", "-static")
    for action, words in [
        ("fork", "not recorded: true"),
        ("exec", "replaced itself with /bin/true"),
        ("crash", "killed by signal"),
        ("kill", "may be missing"),
    ]:
        done = qemu.record(program, action, 1000, name="out.csv")
        assert words in done.err
        text = done.trace.read_text()
        counts = [
            text.count(f"write,{address_of(program, 'counters') + 8 * i:#x},") for i in (0, 1)
        ]
        assert counts == [1000, 0] or ("may be missing" in done.err and action == "crash")


@only("x86_64")
def test_a_release_that_hangs_after_a_reset_is_exact_without_one(qemu):
    program = qemu.build("signals.c", "-O1", "-DDISTURBANCE=1")
    window = ["--from", 500_000, program]
    expected = qemu.record(*window, name="usual.csv").trace.read_text()
    if qemu.major > 10:
        pytest.skip("it accepts no plugin for an older release")
    link = qemu.folder / "qemu-x86_64"
    real = link.resolve()
    link.unlink()
    link.write_text(
        '#!/bin/sh\n[ "$1" = -version ] && exec echo qemu-x86_64 version 9.2.2\n'
        f'exec "{real}" "$@"\n'
    )
    link.chmod(0o755)
    fetches = re.compile("^fetch.*", re.MULTILINE)
    found = qemu.record(*window, name="old.csv").trace.read_text()
    assert fetches.findall(found) == fetches.findall(expected)
