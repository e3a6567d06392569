"""Checkpoints and adaptive warming on a running program, against its own recording."""

import subprocess

import pytest

FIRST = "l1i=1K:2,l1d=4K:4"
CACHES = ("--cache", f"{FIRST},l2=64K:8", "--cache", f"{FIRST},l2=256K:8")

# Each run writes one byte, and then walks over a megabyte.
SOURCE = """.globl _start; _start:
    mov $1, %eax; mov $2, %edi; mov $cells, %esi; movb $'@', (%rsi); mov $1, %edx; syscall
    mov $100000, %ecx
1:  imul %ecx, %edx; add %ecx, %edx; mov %edx, %eax; and $0xfffc0, %eax; mov %ecx, cells(%rax)
    dec %ecx; jnz 1b
    mov $60, %eax; xor %edi, %edi; syscall
    .lcomm cells, 0x100000
"""


@pytest.fixture
def program(tool, build, tmp_path, monkeypatch):
    if not (build / "cachemerge-valgrind").exists():
        pytest.skip("the Valgrind tool was not built")
    monkeypatch.chdir(tmp_path)
    command = ["cc", "-nostdlib", "-static", "-x", "assembler", "-", "-o", "walk"]
    subprocess.run(command, input=SOURCE, text=True, check=True)
    tool.run("record", "-o", "walk.cmt", "./walk")
    return "--run", "--", "./walk"


def test_checkpoints_take_two_runs(tool, program):
    command = ("checkpoints", *CACHES, "--length", "50k", "--max-k", 3, "--csv")
    live = tool.run(*command, "-o", "live", *program)
    assert live.out == tool.run(*command, "-o", "file", "walk.cmt").out
    assert live.err.count("@") == 2
    tool.run("diff", "live/design-1/sample-000002.cms", "file/design-1/sample-000002.cms")


def test_adaptive_warming_of_a_plan_takes_one_run(tool, program, tmp_path):
    (tmp_path / "plan.csv").write_text("start,length\n100k,5k\n130k,5k\n600k,5k\n")
    search = ("--first-warmup", "2k", "--max-warmup", "90k", "--warmup", "adaptive:0.001")
    command = ("sample", *CACHES, "--plan", "plan.csv", *search, "--csv")
    live = tool.run(*command, "--snapshots", "live", *program)
    assert live.out == tool.run(*command, "--snapshots", "file", "walk.cmt").out
    assert live.err.count("@") == 1
    tool.run("diff", "live/design-1/sample-000002.cms", "file/design-1/sample-000002.cms")
