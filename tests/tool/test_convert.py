"""`cachemerge convert`, and the example of a trace tool."""

import bz2
import gzip
import lzma
import os
import random
import resource
import signal
import subprocess

import pytest
from cmt_reader import Ref, read_cmt, sections

READ, WRITE, FETCH = range(3)
LETTERS = {READ: "r", WRITE: "w", FETCH: "i"}
INSTRUCTIONS = 4000


def program():
    """A loop over an array, an object's fields, a global and scattered data."""
    draw = random.Random(1)
    for turn in range(INSTRUCTIONS // 8):
        node = draw.getrandbits(draw.randrange(1, 64))
        data = [0x8000 + 8 * turn, node, node + 16, node + draw.randrange(3), 0x600000]
        for step in range(8):
            yield Ref(0x400000 + 0x100 * (turn % 3) + 4 * step, 4, 1, 0, FETCH, 0)
            if step < len(data):
                yield Ref(data[step], 8, 0, 0, step % 2, 0)


def as_din(refs):
    return "".join(f"{LETTERS[r.kind]} {r.address:x} {r.size:x}\n" for r in refs).encode()


REFS = list(program())
DIN = as_din(REFS)


@pytest.fixture
def din(tmp_path):
    (tmp_path / "app.din").write_bytes(DIN)
    return tmp_path / "app.din"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "app.cmt"


def test_the_file_follows_the_specification(tool, din, out):
    assert tool.json("convert", din, "-o", out) == {
        "output": str(out),
        "instructions": INSTRUCTIONS,
        "references": len(REFS),
        "bytes": out.stat().st_size,
    }
    assert read_cmt(out) == REFS


def test_a_chain_of_formats_gives_the_same_text(tool, din, tmp_path):
    source = din
    for name in ("a.cmt", "b.csv", "c.cmt", "d.din"):
        assert tool.run("convert", source, "-o", tmp_path / name).err == ""
        source = tmp_path / name
    assert source.read_bytes() == DIN


def test_both_ends_can_be_pipes(tool):
    packed = tool.run("convert", "-", "-o", "-", stdin=DIN).stdout
    assert tool.run("convert", "-", "-o", "-", "--output-format=xdin", stdin=packed).stdout == DIN


def test_windows_tile_the_trace(tool, din, out):
    tool.run("convert", din, "-o", out)
    windows = [["--to", 1], ["--from", 1, "--to", 2500], ["--from", 2500]]
    parts = [tool.run("convert", out, "-o", "-", "--output-format=xdin", *w) for w in windows]
    assert [part.out.count("i") for part in parts] == [1, 2499, INSTRUCTIONS - 2500]
    assert b"".join(part.stdout for part in parts) == DIN


def test_a_window_past_the_end_is_reported(tool, din, out):
    assert "only 4,000 instructions" in tool.error("convert", din, "-o", out, "--from", "5k")
    assert os.listdir(out.parent) == []
    assert "only 4,000 instructions" in tool.run("convert", din, "-o", out, "--to", "5k").err


def test_a_trace_with_no_instructions_gains_none(tool, out):
    data = [ref for ref in REFS if ref.kind != FETCH]
    tool.run("convert", "-", "-o", out, "--from", 10, stdin=as_din(data))
    assert read_cmt(out) == data[10:]


def test_a_loss_is_reported(tool, din, out):
    done = tool.run("convert", din, "-o", out.with_suffix(".champsim"))
    assert "cannot hold sizes" in done.err and f"{len(REFS)} references" in done.err


def test_a_cut_file_says_so_and_its_whole_blocks_are_recovered(tool, out):
    over_a_block = DIN * (2**20 // len(REFS) + 2)
    whole = tool.run("convert", "-", "-o", "-", stdin=over_a_block).stdout
    first, second, *_ = sections(whole)
    kept = int.from_bytes(first.payload[16:24], "little")
    assert second.tag == b"BLCK"
    out.write_bytes(whole[: second.offset + 200])
    for source, stdin in ((out, b""), ("-", out.read_bytes())):
        message = tool.error("simulate", source, stdin=stdin)
        assert "cut short" in message and "convert --recover" in message
    done = tool.run("convert", out, "--recover", "-o", "-", "--output-format=xdin")
    assert f"recovered the {kept} references" in done.err
    assert done.stdout.count(b"\n") == kept and over_a_block.startswith(done.stdout)


def test_an_error_leaves_the_old_file(tool, din, out):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    out.write_text("old")
    assert f"line {len(REFS) + 1}" in tool.error("convert", "-", "-o", out, stdin=DIN + b"r zz 4\n")
    assert "cannot write" in tool.error("convert", din, "-o", out, preexec_fn=small_disk)
    assert os.listdir(out.parent) == [out.name] and out.read_text() == "old"
    assert "is the input" in tool.error("convert", din, "-o", din)
    assert din.read_bytes() == DIN


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_file_even_if_the_input_stalls(tool, out, number):
    out.write_text("old")
    with subprocess.Popen(
        [tool.path, "convert", "-", "-o", out],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(DIN * 30)  # far more than a pipe holds, so it is writing by now
        process.stdin.flush()
        assert len(os.listdir(out.parent)) == 2
        process.send_signal(number)
        assert process.wait(timeout=60) == -number
    assert os.listdir(out.parent) == [out.name] and out.read_text() == "old"


def test_the_example_writes_a_trace(tool, build, out):
    example = build / "examples/write_trace"
    subprocess.run([example, out], check=True)
    about = tool.json("info", out)
    counts = [about[key] for key in ("instructions", "reads", "writes", "taken_branches")]
    assert counts == [3 * 256 * 256, 256 * 256, 256 * 256, 256 * 255]

    done = subprocess.run([example, out.with_suffix(".din")], capture_output=True, text=True)
    assert done.returncode == 1 and "cannot hold branches" in done.stderr
    assert os.listdir(out.parent) == [out.name]


@pytest.mark.parametrize("command", ["convert", "record"])
def test_the_usage_names_the_output_once(tool, command):
    assert tool.run(command, "--help").out.splitlines()[0].count("-o FILE") == 1


@pytest.mark.parametrize("name", ["a.din", "a.csv", "a.champsimtrace", "a.cmt"])
def test_a_last_extension_compresses(tool, din, tmp_path, name):
    tool.run("convert", din, "-o", tmp_path / name)
    plain = (tmp_path / name).read_bytes()
    for extension, codec in {"gz": gzip, "XZ": lzma, "bz2": bz2}.items():
        tool.run("convert", din, "-o", tmp_path / f"{name}.{extension}")
        assert codec.decompress((tmp_path / f"{name}.{extension}").read_bytes()) == plain
    tool.run("convert", din, "-o", tmp_path / f"{name}.zst")
    assert tool.json("info", tmp_path / f"{name}.zst")["codec"] == "zstd"
    copies = [
        tool.run("convert", tmp_path / source, "-o", "-").stdout for source in (name, f"{name}.zst")
    ]
    assert copies[0] == copies[1]


THREADS = b"kind,address,size,core\n" + b"".join(
    b"fetch,0x%x,4,%d\nread,0x%x,8,%d\n" % (0x400 + 4 * n, n % 3, 0x8000 + n, n % 3)
    for n in range(900)
)


def test_chosen_cores_are_numbered_as_listed(tool, out):
    report = tool.json("convert", "-", "--cores", "2,0", "-o", out, stdin=THREADS)
    assert (report["instructions"], report["references"]) == (600, 1200)
    wanted = [(0x8000 + n, {2: 0, 0: 1}[n % 3]) for n in range(900) if n % 3 != 1]
    assert [(ref.address, ref.core) for ref in read_cmt(out) if ref.kind == READ] == wanted


def test_cores_that_the_trace_lacks_are_named(tool, out):
    for cores, message in {"7": "no references", "1,1": "twice", "3-2": "as in 0,2-3"}.items():
        assert message in tool.error("convert", "-", "--cores", cores, "-o", out, stdin=THREADS)
        assert list(out.parent.iterdir()) == []
    done = tool.run("convert", "-", "--cores", "2-4", "-o", out, stdin=THREADS)
    assert "2 of the chosen cores had no references, the lowest being 3" in done.err
