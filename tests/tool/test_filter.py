"""cachemerge filter, and the formats of memory simulators."""

import pytest

TRACE = """kind,address,size,instructions
write,0x1000,4,3
read,0x2000,4,5
write,0x3000,64,1
write,0x4000,64,1
read,0x4000,4,7
mark,0x0,0,60000
read,0x5000,4,10000
"""
LINES = {
    "dramsim3": [
        "0x1000 READ 2",
        "0x2000 READ 7",
        "0x1000 WRITE 7",
        "0x3000 WRITE 9",
        "0x5000 READ 70016",
        "0x4000 WRITE 70016",
    ],
    "ldst": ["LD 0x1000", "LD 0x2000", "ST 0x1000", "ST 0x3000", "LD 0x5000", "ST 0x4000"],
    "ramulator": ["2 4096", "4 8192 4096", "70008 20480 12288"],
}


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "source.csv"
    path.write_text(TRACE)
    return path


@pytest.mark.parametrize("extension", LINES)
def test_each_simulators_lines(tool, source, tmp_path, extension):
    output = tmp_path / f"out.{extension}"
    result = tool.run("filter", source, "--cache", "l1=64:1", "-o", output)
    assert output.read_text().splitlines() == LINES[extension]
    assert ("more writes than reads" in result.err) == (extension == "ramulator")


def test_a_warm_up_is_not_written_and_a_flush_is(tool, source, tmp_path):
    output = tmp_path / "out.dramsim3"
    window = "--from", 9, "--to", 17, "--warmup", "full", "--flush"
    tool.run("filter", source, "--cache", "l1=64:1,l2=1K:2", "--level", 1, *window, "-o", output)
    assert output.read_text().splitlines() == ["0x3000 WRITE 0", "0x4000 WRITE 7"]


def test_a_missing_level_leaves_no_file(tool, source, tmp_path):
    assert "no level 3" in tool.error("filter", source, "--level", 3, "-o", tmp_path / "out.cmt")
    assert list(tmp_path.iterdir()) == [source]
