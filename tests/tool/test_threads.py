"""Every command that takes --threads gives the same output for any number of them."""

import json
import random
import resource
import subprocess

import pytest

# Long enough for three windows of `simulate`, and more under a write-through first level.
INSTRUCTIONS = 2_700_000
STRETCH = 10_000

COMMANDS = {
    "simulate": ["simulate"],
    "simulate-window": [
        "simulate",
        "--from",
        123_457,
        "--to",
        1_234_567,
        "--flush",
        "--cache",
        "l1i=8K:2,l1d=8K:2:write-through,l2=64K:8:random",
    ],
    "sample": ["sample", "--samples", 8, "--length", "5k", "--warmup", "fixed:50k"],
    "sample-adaptive": ["sample", "--to", "1M", "--samples", 4, "--first-warmup", "20k"],
    "reuse": ["reuse", "--to", "1200k", "--samples", 8],
    "intervals": ["intervals", "--to", "1200k", "--length", "100k"],
    "curve": ["curve", "--to", "1200k"],
    "sweep": ["sweep", "--to", "100k"],
}


@pytest.fixture(scope="module")
def trace(tool, tmp_path_factory):
    draw = random.Random(1)
    stretches = [
        "".join(
            f"i {0x400000 + 4 * (n % 5000):x} 4\n"
            f"{draw.choice('rrw')} {8 * int(draw.random() ** 8 * (20000 << k)):x} 8\n"
            for n in range(STRETCH)
        ).encode()
        for k in range(5)
    ]
    text = b"".join(draw.choices(stretches, k=INSTRUCTIONS // STRETCH))
    path = tmp_path_factory.mktemp("threads") / "app.cmt"
    tool.run("convert", "-", "-o", path, stdin=text)
    return path


@pytest.mark.parametrize("name", COMMANDS)
def test_any_number_of_threads_gives_the_same_report(tool, trace, name):
    command, *options = COMMANDS[name]
    runs = [tool.run(command, trace, *options, "--json", "--threads", n) for n in (1, 2, 3, 7)]
    assert len({(run.out, run.err) for run in runs}) == 1


@pytest.mark.parametrize("record", [[], ["--summary"], ["--journal-budget", "1K"]])
def test_any_number_of_threads_gives_the_same_snapshot(tool, trace, record):
    runs = [tool.run("warm", trace, *record, "-o", "-", "--threads", n) for n in (1, 2, 7)]
    assert len({run.stdout for run in runs}) == 1


@pytest.mark.parametrize(
    ("limit", "most"),
    [
        (resource.RLIMIT_AS, 300 << 20),
        (resource.RLIMIT_DATA, 30 << 20),
        (resource.RLIMIT_NOFILE, 10),
    ],
)
def test_a_job_uses_the_threads_that_its_limits_allow(tool, trace, limit, most):
    def restrict():
        resource.setrlimit(limit, (most, most))

    command = "simulate", trace, "--cache", "l1i=8K:2,l1d=8K:2:write-through,l2=64K:8"
    limited = tool.json(*command, "--threads", 64, preexec_fn=restrict)
    assert limited == tool.json(*command, "--threads", 1)


def test_a_pipe_gives_the_state_of_the_file(tool, trace, tmp_path):
    for threads in (1, 2):
        arguments = ["-o", tmp_path / f"{threads}.cms", "--threads", threads]
        tool.run("warm", "-", *arguments, stdin=trace.read_bytes())
    assert (tmp_path / "1.cms").read_bytes() == (tmp_path / "2.cms").read_bytes()

    piped, cut = (
        tool.json("show", tmp_path / "2.cms"),
        tool.json("warm", trace, "-o", tmp_path / "cut.cms"),
    )
    assert cut["journal_events"] > piped["journal_events"], "the file has no seams"
    tool.run("diff", tmp_path / "2.cms", tmp_path / "cut.cms")


def test_threads_can_share_a_file_on_standard_input(tool, trace):
    with trace.open("rb") as file:
        command = [tool.path, "simulate", "-", "--json", "--threads", "3"]
        done = subprocess.run(command, stdin=file, capture_output=True, check=True)
    assert json.loads(done.stdout) == tool.json("simulate", trace, "--threads", 1)


@pytest.mark.parametrize("count", ["0", "1025", "two"])
def test_a_bad_number_of_threads_is_refused(tool, trace, count):
    assert "--threads" in tool.error("simulate", trace, "--threads", count)
