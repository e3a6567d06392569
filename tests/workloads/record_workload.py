"""Records one workload of the benchmark suite: record_workload.py TOOL FOLDER/NAME.cmt"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import inputs

MILLION = 1_000_000
LENGTH = 100 * MILLION

# A fixed environment keeps stack addresses, hash tables and collation the same from run to run.
ENVIRONMENT = {
    "PATH": "/usr/bin:/bin",
    "LC_ALL": "C",
    "PERL_HASH_SEED": "1",
    "PYTHONHASHSEED": "1",
    "QEMU_RAND_SEED": "1",
}


class Workload(NamedTuple):
    package: str
    command: str  # a first word that ends in .c is compiled from programs/
    start: int  # in millions of instructions
    input: Iterator[str] | None = None  # becomes the file `input`


WORKLOADS = {
    "cc1": Workload("gcc", "cc1 -quiet -O2 input -o output", 1000, inputs.c_program(200)),
    "sqlite": Workload("sqlite3", "sqlite3 -init orders.sql :memory: .quit", 3000),
    "xz": Workload("xz-utils", "xz -6 -T1 -c input", 6000, inputs.prose(200_000)),
    "perl": Workload("perl", "perl concordance.pl input", 500, inputs.prose(50_000)),
    "python": Workload("python3", "python3 -S search_graph.py", 1000),
    "sort": Workload(
        "coreutils", "sort --parallel=1 -S 512M input", 1500, inputs.records(1_000_000)
    ),
    "bzip2": Workload("bzip2", "bzip2 -9 -c input", 400, inputs.prose(100_000)),
    "awk": Workload("mawk", "mawk -f totals.awk input", 600, inputs.records(1_000_000)),
    "chase": Workload("gcc", "chase.c 100", 200),
    "stream": Workload("gcc", "stream.c 20", 100),
}


def find_program(name: str, package: str) -> str:
    path = shutil.which("gcc" if name == "cc1" else name, path=ENVIRONMENT["PATH"])
    if not path:
        sys.exit(f"{name} is missing; install the package {package}")
    if name == "cc1":
        return subprocess.check_output([path, "-print-prog-name=cc1"], text=True).strip()
    return path


@contextmanager
def prepared(workload: Workload) -> Iterator[tuple[str, list[str]]]:
    """Gives a folder with the workload's files, and the command to run there."""
    name, *arguments = workload.command.split()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parent / "programs", folder, dirs_exist_ok=True)
        with open(Path(folder, "input"), "w") as file:
            file.writelines(workload.input or ())
        if name.endswith(".c"):
            program = f"./{name.removesuffix('.c')}"
            compiler = find_program("gcc", workload.package)
            subprocess.run([compiler, "-O2", name, "-o", program], cwd=folder, check=True)
        else:
            program = find_program(name, workload.package)
        yield folder, [program, *arguments]


def record(tool: Path, trace: Path) -> None:
    workload = WORKLOADS[trace.stem]
    start = workload.start * MILLION
    command = [tool, "record", "-o", trace, "--from", str(start), "--to", str(start + LENGTH)]
    with prepared(workload) as (folder, program):
        quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
        command += ["--", *program]
        if subprocess.run(command, cwd=folder, env=ENVIRONMENT, **quiet).returncode != 0:
            sys.exit(f"could not record {trace.stem}")

    about = json.loads(subprocess.check_output([tool, "info", "--json", trace]))
    if about["instructions"] != LENGTH:
        trace.unlink()
        sys.exit(f"this build of {trace.stem} ends inside its window; give it an earlier start")


if __name__ == "__main__":
    if len(sys.argv) != 3 or Path(sys.argv[2]).stem not in WORKLOADS:
        sys.exit(f"{__doc__}\nNAME is one of {', '.join(WORKLOADS)}")
    record(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
