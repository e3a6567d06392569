"""`cachemerge ruby`, on checkpoints that are written here in gem5's form."""

import configparser
import gzip
import random
import struct

import pytest

LOAD, STORE, FETCH = 0, 1, 5
RECORD = struct.Struct("<i4xQQQi64s4x")
SETTLING_HITS = 4096
SPEC = "l1i=256:2,l1d=256:2,l2=2K:4"
TAGS = "cpu-pid ruby-block-size-bytes x86-add-xcr0"
STORES = {0x1000: 0x3000, 0x10000: 0x2000}
MEMORY = {start: random.Random(start).randbytes(size) for start, size in STORES.items()}
LINES = [start + offset for start, size in STORES.items() for offset in range(0, size, 64)]


def make_checkpoint(folder, *, system="system", cores=1, full_system=False, tick=10**12):
    folder.mkdir()
    text = "## checkpoint generated: today\n"
    text += "".join(f"\n[{system}.cpu{core}.xc.0]\n_status=1\n" for core in range(cores))
    text += f"\n[{system}.physmem]\nlal_addr=\nnbr_of_stores={len(STORES)}\n"
    for number, (start, size) in enumerate(STORES.items()):
        name = f"{system}.physmem.store{number}"
        (folder / f"{name}.pmem").write_bytes(gzip.compress(MEMORY[start]))
        text += f"\n[{name}]\nstore_id={number}\nfilename={name}.pmem\nrange_size={size}\n"
        if not full_system:
            text += f"\n[{system}.workload.mempools.pool{number}]\npage_shift=12\n"
            text += f"start_page={start >> 12}\nfree_page_num=3\ntotal_pages={size >> 12}\n"
    text += f"\n[root]\nFullSystem={str(full_system).lower()}\n"
    text += f"\n[root.globals]\ncurTick={tick}\nversion_tags={TAGS}\n"
    (folder / "m5.cpt").write_text(text)
    (folder / "disk.cow").write_bytes(bytes(range(256)) * 300)
    return folder


def make_snapshot(tool, folder, spec=SPEC, cores=1, lines=LINES):
    draw = random.Random(1)
    rows = ["type,address,core"]
    for _ in range(3000):
        kind = draw.choice(["fetch", "read", "read", "write"])
        address = draw.choice(lines[:40] if kind == "fetch" else lines[40:])
        rows.append(f"{kind},{address:#x},{draw.randrange(cores)}")
    (folder / "trace.csv").write_text("\n".join(rows) + "\n")
    path = folder / "warm.cms"
    tool.run("warm", folder / "trace.csv", "--cache", f"{spec},cores={cores}", "-o", path)
    return path


def lines_of(tool, snapshot, cache):
    """Each line's core, address and dirty bit, with every set oldest first."""
    rows = tool.json("show", snapshot, "--lines")["lines"]
    return [(r["core"], int(r["address"], 16), r["dirty"]) for r in rows if r["cache"] == cache]


def read_index(folder):
    index = configparser.ConfigParser()
    index.read(folder / "m5.cpt")
    return index


def records_in(folder, section="system.ruby"):
    entry = read_index(folder)[section]
    trace = gzip.decompress((folder / entry["cache_trace_file"]).read_bytes())
    assert (len(trace), 64) == (int(entry["cache_trace_size"]), int(entry["block_size_bytes"]))
    found = [(c, address, kind, data) for c, _, address, _, kind, data in RECORD.iter_unpack(trace)]
    lines, repeats = found[:-SETTLING_HITS], found[-SETTLING_HITS:]
    assert repeats == lines[-2:] * (SETTLING_HITS // 2)
    return lines


def true_bytes(address):
    start = max(start for start in STORES if start <= address)
    return MEMORY[start][address - start :][:64]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def snapshot(tool, tmp_path):
    return make_snapshot(tool, tmp_path)


@pytest.fixture
def old(tmp_path):
    return make_checkpoint(tmp_path / "old")


@pytest.fixture
def new(tmp_path):
    return tmp_path / "new"


def test_the_copy_adds_a_trace_and_the_old_checkpoint_stays(tool, snapshot, old, new):
    before = contents(old)
    report = tool.json("ruby", snapshot, old, "-o", new)
    assert report == {"checkpoint": str(new), "records": 40, "old_tick": 10**12, "new_tick": 10**12}
    assert contents(old) == before
    after = contents(new)
    assert after.pop("m5.cpt").startswith(before.pop("m5.cpt"))
    assert after.pop("system.ruby.cache.gz")
    assert after == before
    assert not (new / "disk.cow").samefile(old / "disk.cow")


@pytest.mark.parametrize("cores", [1, 2])
def test_each_level_follows_the_one_below_oldest_first_with_true_bytes(tool, tmp_path, new, cores):
    snapshot = make_snapshot(tool, tmp_path, f"{SPEC},dtlb=4:4", cores)
    old = make_checkpoint(tmp_path / "old", cores=cores)
    controllers = [0] if cores == 1 else [7, 3]
    tool.run("ruby", snapshot, old, "-o", new, *(["--controllers", "7,3"] if cores > 1 else []))
    records = records_in(new)
    assert {kind for _, _, kind, _ in records} == {LOAD, STORE, FETCH}
    for cache, sets, clean in ("l2", 8, LOAD), ("l1d", 2, LOAD), ("l1i", 2, FETCH):
        expected = [
            (controllers[core], address, STORE if dirty else clean, true_bytes(address))
            for core, address, dirty in lines_of(tool, snapshot, cache)
        ]
        part, records = records[: len(expected)], records[len(expected) :]
        part.sort(key=lambda record: (controllers.index(record[0]), record[1] // 64 % sets))
        assert part == expected
    assert not records


def test_a_replay_gives_the_first_level_its_lines_in_order(tool, tmp_path, snapshot, old, new):
    tool.run("ruby", snapshot, old, "-o", new)
    letters = {LOAD: 0, STORE: 1, FETCH: 2}
    replay, replayed = tmp_path / "replay.din", tmp_path / "replayed.cms"
    replay.write_text(
        "".join(f"{letters[k]} {address:x}\n" for _, address, k, _ in records_in(new))
    )
    tool.run("warm", replay, "--cache", SPEC, "-o", replayed)
    for cache in "l1i", "l1d":
        ours, theirs = lines_of(tool, snapshot, cache), lines_of(tool, replayed, cache)
        assert [line[1] for line in theirs] == [line[1] for line in ours]


@pytest.mark.parametrize(
    ("system", "options", "section"),
    [
        ("board", [], "board.cache_hierarchy.ruby_system"),
        ("machine", [], "machine.ruby"),
        ("system", ["--ruby-system", "system.caches"], "system.caches"),
    ],
)
def test_the_trace_is_named_after_the_ruby_system(tool, snapshot, new, system, options, section):
    old = make_checkpoint(new.with_name("old"), system=system)
    tool.run("ruby", snapshot, old, "-o", new, *options)
    assert len(records_in(new, section)) == 40


def test_an_early_clock_moves_past_the_replay(tool, snapshot, new):
    old = make_checkpoint(new.with_name("old"), tick=500)
    report = tool.json("ruby", snapshot, old, "-o", new)
    assert (report["old_tick"], report["new_tick"]) == (500, 4136 * 10**6)
    assert dict(read_index(new)["root.globals"]) == {"curtick": "4136000000", "version_tags": TAGS}


def test_a_full_system_needs_the_starts_of_its_memory_and_time(tool, snapshot, new):
    old = make_checkpoint(new.with_name("old"), full_system=True)
    early = make_checkpoint(new.with_name("early"), full_system=True, tick=500)
    command = "ruby", snapshot, "-o", new
    assert "give 2 memory starts" in tool.error(*command, old)
    assert "overlap" in tool.error(*command, old, "--memory-starts", "0x10000,0x10000")
    assert "cannot be moved" in tool.error(*command, early, "--memory-starts", "4K,0x10000")
    tool.run(*command, old, "--memory-starts", "4K,0x10000")
    assert all(data == true_bytes(address) for _, address, _, data in records_in(new))


@pytest.mark.parametrize(
    ("was", "becomes", "words"),
    [
        ("[root.globals]", "[Globals]", "cpt_upgrader.py"),
        ("ruby-block-size-bytes", "", "the version tag ruby-block-size-bytes"),
        ("cpu-pid", "ruby-wider-records", "'ruby-wider-records' is of a later gem5"),
        ("[root]", "[system.ruby]\ncache_trace_file=a.gz\n[root]", "has a Ruby trace already"),
        ("[root]", "[other.physmem]\nnbr_of_stores=1\n[root]", "two systems, system and other"),
        ("[root]", "[system.cpu9.xc.0]\n[root]", "has 2 cores, but the snapshot has 1"),
        ("## checkpoint", "checkpoint", "m5.cpt: line 1: 'checkpoint generated"),
        ("nbr_of_stores=2", "nbr_of_stores=0", "has a store of memory"),
        ("nbr_of_stores=2", "nbr_of_stores=3", "store2] lacks filename"),
        ("nbr_of_stores=2", "nbr_of_stores=65", "past the limit of 64"),
        ("curTick=", "curTick=x", "curTick 'x1000"),
        ("filename=", "filename=../", "not a name that gem5 gives"),
        ("filename=", "filename=absent.", "cannot open"),
        ("total_pages=3", "total_pages=2", "give 2 memory starts"),
        ("start_page=16", "start_page=32", "where the checkpoint has no memory"),
    ],
)
def test_another_checkpoint_is_refused_by_name(tool, snapshot, old, new, was, becomes, words):
    index = old / "m5.cpt"
    index.write_text(index.read_text().replace(was, becomes))
    assert words in tool.error("ruby", snapshot, old, "-o", new)
    assert not new.exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(MEMORY[0x1000][:-1]), "holds fewer than the 12288 bytes"),
        (gzip.compress(MEMORY[0x1000] + b"x"), "holds more than the 12288 bytes"),
        (gzip.compress(MEMORY[0x1000])[:-8] + bytes(8), "gzip"),
    ],
    ids=["short", "long", "damaged"],
)
def test_a_wrong_store_is_refused(tool, snapshot, old, new, content, words):
    (old / "system.physmem.store0.pmem").write_bytes(content)
    message = tool.error("ruby", snapshot, old, "-o", new)
    assert "store0.pmem: " in message
    assert words in message
    assert not new.exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--ruby-system", "board.ruby"], "not the path of an object within system"),
        (["--ruby-system", "system.a]\n[b"], "not the path of an object"),
        (["--controllers", "1,2"], "for each of the 1 cores"),
        (["--controllers", "3e9"], "no controller 3000000000"),
        (["--controllers", "1,,2"], "takes numbers"),
        (["--memory-starts", "0,0x10000"], "store 0 starts at 0x1000"),
        (["--memory-starts", "0xg"], "takes numbers"),
    ],
)
def test_a_wrong_option_is_refused(tool, snapshot, old, new, options, words):
    assert words in tool.error("ruby", snapshot, old, "-o", new, *options)
    assert not new.exists()


def test_a_snapshot_that_ruby_cannot_take_is_refused(tool, tmp_path, old, new):
    mixed = make_snapshot(tool, tmp_path, "l1=256:2,l2=2K:4:line=128")
    assert "Ruby has one line size" in tool.error("ruby", mixed, old, "-o", new)
    empty = tmp_path / "empty.cms"
    tool.run("warm", tmp_path / "trace.csv", "--from", 0, "--to", 0, "-o", empty)
    assert "needs two lines" in tool.error("ruby", empty, old, "-o", new)
    two = make_snapshot(tool, tmp_path, cores=2), make_checkpoint(tmp_path / "two", cores=2)
    assert "for each of the 2 cores" in tool.error("ruby", *two, "-o", new)


def test_no_folder_is_overwritten(tool, snapshot, old, new):
    before = contents(old)
    assert "File exists" in tool.error("ruby", snapshot, old, "-o", old)
    assert contents(old) == before
    assert "m5.cpt" in tool.error("ruby", snapshot, old.parent, "-o", new)
