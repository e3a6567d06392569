"""The map of modules that the QEMU plugin gives."""

import os
import subprocess
from pathlib import Path

import cachemerge as cm
import pytest

GUEST = Path(__file__).resolve().parents[3] / "tests/live/guests/lives.c"


@pytest.mark.skipif("-fsanitize" in os.environ.get("CFLAGS", ""), reason="QEMU has no sanitizer")
def test_modules_are_placed_and_follow_dlclose(tmp_path):
    path = tmp_path / "lives"
    subprocess.run(["cc", "-O1", "-pie", "-fpie", GUEST, "-ldl", "-o", path], check=True)
    try:
        program = cm.Program([path, "plugin"], tracer="qemu")
    except cm.UnsupportedError as error:
        pytest.skip(str(error))
    with program:
        refs = program.read()
        modules = {Path(module.path).name: module for module in program.modules}
    own, library = modules["lives"], modules["libm.so.6"]
    assert own.loaded < library.loaded < library.unloaded and own.unloaded is None
    symbols = subprocess.check_output(["nm", path], text=True).splitlines()
    main = own.bias + next(int(line[:16], 16) for line in symbols if line.endswith(" main"))
    fetched = set(refs["address"][refs["instructions"] > 0].tolist())
    assert main in fetched
    assert all(any(m.start <= at < m.end for m in modules.values()) for at in fetched)
