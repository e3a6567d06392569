"""A reader written from docs/snapshot-format.md finds in a file what the tool says is there."""

import random

import pytest
from cms_reader import Snapshot

SPECS = [
    "default",
    "l1i=512:2:plru,l1d=768:3:nmru,l2=4K:8:drrip,l3=6K:full:random",
    "l1=512:2:fifo:write-through:prefetch=tagged,l2=4K:4:line=128:nru,line=32",
    "l1i=512:2,l1d=512:4,l2=2K:4,l3=8K:8:srrip,cores=3,protocol=gem5",
    "l1d=1K:2,l2=4K:4,itlb=4:2,dtlb=4:4:page=256,stlb=16:4,translate=first-touch,classify",
]
TALLY, MAINTENANCE, SYNC, COUNT = 0x80, 0x60, 0xC0, 0xE0


@pytest.fixture(scope="module")
def addresses():
    draw = random.Random(1)
    return [draw.choice((0, 2**40, 2**64 - 2**16)) + 4 * draw.randrange(5000) for _ in range(3000)]


def warm(tool, addresses, path, *options):
    trace = "".join(f"{'iirw'[i % 4]} {address:x} 4\n" for i, address in enumerate(addresses))
    options = (*options, "--format", "xdin", "--from", 1, "-o", path)
    tool.run("warm", "-", *options, stdin=trace.encode())
    return path


@pytest.fixture(scope="module", params=SPECS)
def path(request, tool, addresses, tmp_path_factory):
    path = tmp_path_factory.mktemp("format") / "state.cms"
    return warm(tool, addresses, path, "--cache", request.param)


@pytest.fixture(scope="module")
def snapshot(path):
    return Snapshot(path.read_bytes())


def test_window_and_counters(tool, path, snapshot):
    report = tool.json("show", path)
    window = snapshot.window
    assert (snapshot.text, window.start) == (report["config"], 1)
    assert (window.instructions, window.references) == (report["instructions"], 2999)
    assert len(snapshot.events + snapshot.tlb_events) == report["journal_events"]
    assert len(snapshot.instances) == len(report["instances"])
    for row in report["instances"]:
        counters = snapshot.instances[row["cache"], row["core"]].counters._asdict()
        assert counters == {key: row.get(key, 0) for key in counters}


def test_lines(tool, path, snapshot):
    rows = [
        f"{cache},{core},{line.set},{line.address:#x},{line.flags & 1}"
        for (cache, core), instance in sorted(snapshot.instances.items())
        for line in instance.lines
    ]
    listed = tool.run("show", path, "--lines").out.splitlines()[1:]
    assert rows
    assert rows == sorted(listed, key=lambda row: row.split(",")[:2])


def test_events_name_the_traces_lines_and_tally_its_accesses(snapshot, addresses):
    first_level = [i for (name, _), i in snapshot.instances.items() if name.startswith("l1")]
    accesses = {event.address // 64 for event in snapshot.events if event.code < MAINTENANCE}
    tallies = [event.address for event in snapshot.events if event.code & 0xE0 == TALLY]
    assert len(accesses) > 100
    assert accesses <= {address // 64 for address in addresses}
    assert sum(tallies) == sum(instance.counters.accesses for instance in first_level)


def test_tables(snapshot):
    assert sorted(snapshot.frames.values()) == list(range(1, len(snapshot.frames) + 1))
    assert bool(snapshot.frames) == ("first-touch" in snapshot.text)
    for instance in snapshot.instances.values():
        assert sum(map(int.bit_count, instance.seen.values())) == instance.counters.compulsory
        assert bool(instance.twin) == ("classify" in snapshot.text)


@pytest.mark.parametrize(
    "spec", ["l1=512:2,l2=4K:4", "l1i=512:2,l1d=512:4:line=32,l2=2K:4,l3=16K:full:line=128"]
)
def test_a_summary_syncs_the_traces_lines_at_every_level(tool, addresses, tmp_path, spec):
    path = warm(tool, addresses, tmp_path / "a.cms", "--cache", spec, "--summary")
    snapshot = Snapshot(path.read_bytes())
    assert (snapshot.window.flags & 8, snapshot.window.journal) == (8, 0)
    assert any(event.code & 0xE0 == COUNT for event in snapshot.events)
    for (name, _), instance in snapshot.instances.items():
        level = int(name[1]) - 1
        named = {
            e.address for e in snapshot.events if e.code >> 8 == level and e.code & 0xE0 == SYNC
        }
        assert named
        assert {address // 32 for address in named} <= {
            address // size * size // 32 for address in addresses for size in (32, 64, 128)
        }
        assert named & {line.address for line in instance.lines}
