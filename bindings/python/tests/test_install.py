"""Installs into clean environments outside the checkout. Each way compiles the whole library."""

import os
import shlex
import subprocess
import sys
import venv
import zipfile

import pytest

MAIN_JOB = """
import sys, numpy as np, cachemerge as cm
assert cm.__file__.startswith(sys.prefix) and str(cm.library_path()).startswith(sys.prefix)
cm.write_trace("app.cmt", np.arange(1000) % 100 * 64)
early, late = cm.warm("app.cmt", stop=400), cm.warm("app.cmt", start=400)
assert cm.merge(early, late) == cm.warm("app.cmt")
cm.merge(early, late).save("merged.cms")
print(cm.__version__, cm.merge(early, late).counters("l1d").misses)
"""


def run(*command, cwd=None, check=True, **variables):
    ours = ("CACHEMERGE_LIBRARY", "CFLAGS", "LD_LIBRARY_PATH", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert (done.returncode == 0) == check, done.stdout + done.stderr
    return done.stdout if check else done.stdout + done.stderr


def build(root, kind, folder, **options):
    return run(sys.executable, "-m", "build", kind, "--no-isolation", "-o", folder, root, **options)


def install_and_use(requirement, folder, **variables):
    """Returns the environment's programs."""
    venv.create(folder / "clean venv", symlinks=True)
    programs = folder / "clean venv/bin"
    pip = sys.executable, "-m", "pip", "--python", programs / "python"
    run(*pip, "install", "--no-compile", requirement, cwd=folder, **variables)

    version, misses = run(programs / "python", "-c", MAIN_JOB, cwd=folder).split()
    assert misses == "100"
    assert run(programs / "cachemerge", "--version") == f"cachemerge {version}\n"
    assert '"misses": 100' in run(
        programs / "cachemerge", "show", "merged.cms", "--json", cwd=folder
    )
    return programs


def test_wheel(root, tmp_path):
    build(root, "--wheel", tmp_path)
    (wheel,) = tmp_path.glob("cachemerge-*-py3-none-linux_*.whl")
    assert "cachemerge/py.typed" in zipfile.ZipFile(wheel).namelist()
    programs = install_and_use(wheel, tmp_path)
    assert (programs.parent / "lib/cachemerge/cachemerge-qemu.so").is_file()
    tracing = "import cachemerge as cm; print(cm.Program(['true']).process.tracer)"
    assert run(programs / "python", "-c", tracing, cwd=tmp_path) in ("valgrind\n", "qemu\n")

    config = programs / "cachemerge-config"
    search_path = {"PKG_CONFIG_PATH": run(config, "--pkgconfig-dir").strip()}
    for flags in (
        run(config, "--cflags", "--libs"),
        run("pkg-config", "--cflags", "--libs", "libcachemerge", **search_path),
    ):
        run("cc", root / "examples/warm_and_count.c", *shlex.split(flags), "-o", tmp_path / "host")
        printed = run(tmp_path / "host", tmp_path / "app.cmt", "l1=32K:8")
        assert printed == "l1: 100 misses in 1000 accesses\n"


def test_git_url(root, tmp_path):
    """Of the last commit. The wheel has shown the usual flags, and these compile much faster."""
    install_and_use(f"git+{root.as_uri()}", tmp_path, CFLAGS="-O0")


def test_sdist(root, tmp_path):
    build(root, "--sdist", tmp_path)
    (archive,) = tmp_path.glob("cachemerge-*.tar.gz")
    install_and_use(archive, tmp_path, CFLAGS="-O0")


@pytest.mark.parametrize(
    ("variables", "advice"),
    [
        ({"CC": "no-such-compiler"}, "apt install build-essential\n"),
        ({"PKG_CONFIG_LIBDIR": os.devnull, "PKG_CONFIG_PATH": ""}, "apt install libzstd-dev"),
    ],
    ids=["compiler", "libzstd"],
)
def test_what_is_missing_is_named(root, tmp_path, variables, advice):
    printed = build(root, "--wheel", tmp_path, check=False, **variables)
    assert advice in printed and "Traceback" not in printed
