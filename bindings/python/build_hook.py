"""Builds the C library and the tool with the project's Makefile, and puts them in the wheel."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).resolve().parents[2]


class Requirement(NamedTuple):
    name: str
    debian: str
    fedora: str
    conda: str


COMPILER = Requirement("a C compiler", "build-essential", "gcc", "c-compiler")
PROGRAMS = {
    "make": Requirement("GNU make", "make", "make", "make"),
    "pkg-config": Requirement("pkg-config", "pkg-config", "pkgconf-pkg-config", "pkg-config"),
}
LIBRARIES = {
    "libzstd": Requirement("libzstd", "libzstd-dev", "libzstd-devel", "zstd"),
    "jansson": Requirement("Jansson", "libjansson-dev", "jansson-devel", "jansson"),
}


def header_version() -> str:
    header = (ROOT / "include/cachemerge/base.h").read_text()
    return ".".join(re.findall(r"#define CM_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", header))


def succeeds(command: list[str], text: str = "") -> bool:
    try:
        return subprocess.run(command, input=text, text=True, capture_output=True).returncode == 0
    except OSError:
        return False


def missing_requirements() -> list[Requirement]:
    compiler = shlex.split(os.environ.get("CC", "cc"))
    pkg_config = shlex.split(os.environ.get("PKG_CONFIG", "pkg-config"))
    found = {
        COMPILER: succeeds([*compiler, "-fsyntax-only", "-x", "c", "-"], "#include <stdio.h>\n"),
        PROGRAMS["make"]: succeeds(["make", "--version"]),
        PROGRAMS["pkg-config"]: succeeds([*pkg_config, "--version"]),
    }
    for package, requirement in LIBRARIES.items():
        found[requirement] = succeeds([*pkg_config, "--exists", package])
    return [requirement for requirement, is_found in found.items() if not is_found]


def advice(missing: list[Requirement]) -> str:
    names, debian, fedora, conda = zip(*missing, strict=True)
    return (
        f"cachemerge builds a C library, and could not find {', '.join(names)}. Install with\n"
        f"  Debian, Ubuntu:  sudo apt install {' '.join(debian)}\n"
        f"  Fedora, RHEL:    sudo dnf install {' '.join(fedora)}\n"
        f"  conda:           conda install -c conda-forge {' '.join(conda)}"
    )


def install_into(prefix: Path, objects: Path) -> None:
    """Leaves a tree that can be moved, and that has no links, which a wheel cannot hold."""
    # An enclosing make's settings, and folders for `make install`, are not meant for this build.
    foreign = ("MAKEFLAGS", "MFLAGS", "BINDIR", "LIBDIR", "INCLUDEDIR", "PKGCONFIGDIR", "WERROR")
    environment = {name: value for name, value in os.environ.items() if name not in foreign}
    environment.setdefault("CFLAGS", "-O2")
    jobs = f"-j{len(os.sched_getaffinity(0))}"
    settings = [f"BUILD={objects}", f"DESTDIR={prefix}", "PREFIX="]
    subprocess.run(
        ["make", "-s", jobs, "install", *settings], cwd=ROOT, env=environment, check=True
    )

    library = (prefix / "lib/libcachemerge.so").resolve()
    for link in filter(Path.is_symlink, list(library.parent.iterdir())):
        link.unlink()
        shutil.copy(library, link)
    library.unlink()
    description = prefix / "lib/pkgconfig/libcachemerge.pc"
    text = re.sub(r"(?m)^prefix=.*", "prefix=${pcfiledir}/../..", description.read_text())
    description.write_text(text.replace("Libs: ", "Libs: -Wl,-rpath,${libdir} "))


class BuildHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if missing := missing_requirements():
            raise SystemExit(advice(missing))
        self.scratch = tempfile.TemporaryDirectory(prefix="cachemerge-")
        is_editable = version == "editable"
        prefix = ROOT / "build/python/prefix" if is_editable else Path(self.scratch.name, "prefix")
        shutil.rmtree(prefix, ignore_errors=True)
        install_into(prefix, Path(self.scratch.name, "objects"))

        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        # The tool is the program itself, and looks for the tracers in ../lib/cachemerge.
        build_data["shared_scripts"][str(prefix / "bin/cachemerge")] = "cachemerge"
        build_data["shared_data"][str(prefix / "lib/cachemerge")] = "lib/cachemerge"
        if not is_editable:
            # The library looks for them beside itself, so they come a second time.
            tracers = shutil.copytree(prefix / "lib/cachemerge", Path(self.scratch.name, "tracers"))
            build_data["force_include"][str(tracers)] = "cachemerge/prefix/lib/cachemerge"
            for part in [prefix / "include", prefix / "lib/pkgconfig", *prefix.glob("lib/lib*")]:
                build_data["force_include"][str(part)] = (
                    f"cachemerge/prefix/{part.relative_to(prefix)}"
                )

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
