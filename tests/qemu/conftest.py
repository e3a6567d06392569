"""Runs each test under the QEMU on PATH, and under those that the variable QEMUS lists."""

import csv
import os
import resource
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

GUESTS = Path(__file__).parent / "guests"
TARGET_FLAGS = {
    "x86_64": [],
    "aarch64": ["-march=armv8.2-a"],
    "riscv64": ["-march=rv64gc", "-mno-relax"],
}


class Ref(NamedTuple):
    kind: str
    address: int
    size: int
    core: int
    flags: int


def no_core_file():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


class Qemu:
    def __init__(self, tool, plugin, path, folder):
        self.plugin, self.path = plugin, os.path.abspath(path)
        self.tool, self.folder = tool, folder
        self.machine = path.rsplit("-", 1)[1]
        (folder / f"qemu-{self.machine}").symlink_to(os.path.abspath(path))
        self.environment = {
            "PATH": f"{folder}:/usr/bin:/bin",
            "QEMU_LD_PREFIX": f"/usr/{self.machine}-linux-gnu",
        }
        self.major = int(subprocess.check_output([path, "-version"]).split()[2].split(b".")[0])

    def build(self, source, *flags):
        """With no C library."""
        program = self.folder / "guest"
        command = ["clang", f"--target={self.machine}-linux-gnu", *TARGET_FLAGS[self.machine]]
        command += ["-nostdlib", "-static", "-fuse-ld=lld", *flags, GUESTS / source, "-o", program]
        subprocess.run(command, check=True)
        return program

    def build_with_libc(self, source, *flags):
        compiler = f"{self.machine}-linux-gnu-gcc"
        if not shutil.which(compiler):
            pytest.skip(f"needs {compiler}")
        program = self.folder / "guest"
        subprocess.run([compiler, "-O1", *flags, GUESTS / source, "-o", program], check=True)
        return program

    def record(self, *arguments, name="out.cmt", variables=None):
        """Gives the finished command, whose `trace` is the file."""
        trace = self.folder / name
        done = self.tool.run(
            *("record", "--tracer", "qemu", "-o", trace, *arguments),
            env=self.environment | (variables or {}),
            preexec_fn=no_core_file,
            timeout=120,
        )
        done.trace = trace
        return done

    def alone(self, options, *arguments):
        """Runs the plugin with no tool, in the test's folder."""
        return subprocess.run(
            [self.path, "-plugin", f"{self.plugin},{options}", *map(str, arguments)],
            env=self.environment,
            cwd=self.folder,
            preexec_fn=no_core_file,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def refs(self, *arguments, **options):
        done = self.record(*arguments, name="out.csv", **options)
        assert "warning" not in done.err
        with open(done.trace) as file:
            return [
                Ref(row[0][0].upper(), int(row[1], 0), int(row[2]), int(row[4]), int(row[5], 0))
                for row in list(csv.reader(file))[1:]
            ]

    def instructions(self, *arguments):
        return self.tool.json("info", self.record(*arguments).trace)["instructions"]


def pytest_generate_tests(metafunc):
    """A test's `machines` attribute limits it to those. An emulator's name ends in its machine."""
    machines = getattr(metafunc.function, "machines", TARGET_FLAGS)
    paths = [shutil.which(f"qemu-{machine}") for machine in machines]
    paths += os.environ.get("QEMUS", "").split()
    chosen = [path for path in paths if path and path.rsplit("-", 1)[1] in machines]
    metafunc.parametrize("emulator", chosen, ids=["/".join(p.split("/")[-3:]) for p in chosen])


@pytest.fixture
def qemu(tool, build, emulator, tmp_path):
    if "-fsanitize" in os.environ.get("CFLAGS", ""):
        pytest.skip("QEMU lacks the runtime that an instrumented plugin needs")
    if not shutil.which("clang") or not shutil.which("ld.lld"):
        pytest.skip("needs clang and lld")
    if b"-plugin" not in subprocess.run([emulator, "-help"], capture_output=True).stdout:
        assert emulator not in os.environ.get("QEMUS", "").split(), "it has no plugins"
        pytest.skip("this QEMU was built without plugins")
    return Qemu(tool, build / "cachemerge-qemu.so", emulator, tmp_path)
