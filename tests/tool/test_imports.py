"""Other simulators' configuration files as --cache."""

import json

import pytest

TRACE = b"2 400\n0 1000\n"
PORTS = ("icache_port", "dcache_port", "cpu_side", "mem_side", "mem_side_ports", "master")


def cache(size, assoc, mem_side, **more):
    return {"type": "Cache", "size": size, "assoc": assoc, "mem_side": mem_side, **more}


def gem5(cores=1):
    """Private first levels over one L2, with an I/O cache behind a bridge."""
    system = {
        "system": {"type": "System", "cache_line_size": 64, "m5ops_base": 2**64 - 1},
        "system.bus": {"type": "CoherentXBar", "mem_side_ports": ["system.watch.cpu_side_port"]},
        "system.watch": {"type": "CommMonitor", "mem_side_port": "system.last.cpu_side"},
        "system.last": cache(2**20, 16, "system.membus.cpu_side_ports[0]"),
        "system.membus": {"type": "CoherentXBar", "master": ["system.bridge.slave"]},
        "system.bridge": {"type": "Bridge", "master": "system.iocache.cpu_side"},
        "system.iocache": cache(1024, 8, "system.membus.cpu_side_ports[1]"),
        "system.switch_cpus": {"type": "BaseO3CPU", "switched_out": True},
    }
    for cpu in (f"system.cpu{i}" for i in range(cores)):
        ports = {"icache_port": f"{cpu}.a.cpu_side", "dcache_port": f"{cpu}.b.cpu_side"}
        system[cpu] = {"type": "BaseAtomicSimpleCPU", **ports}
        bus = "system.bus.cpu_side_ports[0]"
        system[f"{cpu}.a"] = cache(16384, 2, bus, is_read_only=True, writeback_clean=True)
        system[f"{cpu}.b"] = cache(65536, 4, bus, prefetcher=None)
    return system


def attach(system, owner, key, **values):
    system[owner][key] = f"{owner}.{key}"
    system[f"{owner}.{key}"] = values


def as_ini(system):
    def word(value):
        if isinstance(value, list):
            return " ".join(value)
        return value if isinstance(value, str) else json.dumps(value).replace("null", "Null")

    return "[root]\ntype=Root\n" + "".join(
        f"\n[{path}]\n" + "".join(f"{key}={word(value)}\n" for key, value in values.items())
        for path, values in system.items()
    )


def as_json(system):
    objects = {"": {"type": "Root", "path": "root"}}
    for path, values in sorted(system.items()):
        parent, _, name = path.rpartition(".")
        objects[path] = {k: {"peer": v} if k in PORTS else v for k, v in values.items()}
        objects[path]["path"] = path
        objects[parent][name] = [objects[path]] if name.startswith("cpu") else objects[path]
    return json.dumps(objects[""], indent=4)


@pytest.fixture
def load(tool, tmp_path):
    """Gives the canonical text, which is None after a refusal, and the messages."""

    def run(text, status=0):
        (tmp_path / "config").write_bytes(text if isinstance(text, bytes) else text.encode())
        words = ("simulate", "-", "--cache", tmp_path / "config", "--json")
        done = tool.run(*words, stdin=TRACE, status=status)
        return json.loads(done.out)["config"] if status == 0 else None, done.err

    return run


@pytest.fixture(params=[as_ini, as_json])
def form(request):
    return request.param


FIRST = "l1i=16K:2:writeback-clean,l1d=64K:4"


def test_gem5_is_followed_by_its_ports(load, form):
    spec, messages = load(form(gem5(cores=12)))
    assert spec == f"{FIRST},l2=1M:16,cores=12,protocol=gem5"
    assert "system.iocache: left out" in messages


def rrip(btp, bits=2, zeroes=False):
    return {"type": "BRRIPRP", "btp": btp, "num_bits": bits, "hit_priority": zeroes}


@pytest.mark.parametrize(
    ("key", "values", "options", "warning"),
    [
        ("replacement_policy", {"type": "TreePLRURP"}, "16:plru", None),
        ("replacement_policy", rrip(100), "16:srrip:rrip-hit=decrement", None),
        ("replacement_policy", rrip(100, bits=1), "16:nru", None),
        ("replacement_policy", rrip(5, zeroes=True), "16:brrip:rrip-percent=5", None),
        ("replacement_policy", {"type": "SHiPPCRP"}, "16", "system.last: the policy SHiPPCRP"),
        ("tags", {"type": "FALRU"}, "full", None),
        ("tags", {"type": "RandomRepl"}, "16:random", None),
        ("tags", {"type": "SectorTags"}, "16", "SectorTags has no counterpart"),
        ("prefetcher", {"type": "BOPPrefetcher"}, "16", "the prefetcher BOPPrefetcher"),
    ],
)
def test_parts_of_a_gem5_cache(load, form, key, values, options, warning):
    system = gem5()
    attach(system, "system.last", key, **values)
    spec, messages = load(form(system))
    assert spec == f"{FIRST},l2=1M:{options},protocol=gem5"
    assert warning in messages if warning else "no counterpart" not in messages


def test_an_old_gem5_has_the_old_protocol(load, form):
    system = gem5()
    system["system"]["cache_line_size"] = 32
    for values in system.values():
        if values["type"] == "Cache":
            values.update(type="BaseCache", hit_latency=2, clusivity="mostly_incl")
    system["system.last"]["clusivity"] = "mostly_excl"
    assert load(form(system))[0] == f"{FIRST},l2=1M:16:exclusive,line=32,protocol=gem5-2016"


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        ("system.switch_cpus", {"type": "RubySystem"}, "belongs to Ruby"),
        ("system.cpu1.b", {"assoc": 8}, "all cores must have the same caches"),
        ("system.last", {"size": "big"}, "system.last: size must be a whole number"),
        ("system.last", {"mem_side": "system.lost.port"}, "system.lost.port has no section"),
        ("system.last", {"mem_side": "system.last.cpu_side"}, "at one level"),
        ("system.bus", {"master": ["system.iocache.cpu_side"]}, "divide the addresses"),
    ],
)
def test_a_gem5_that_cannot_be_described_is_refused(load, form, path, change, message):
    system = gem5(cores=2)
    system[path].update(change)
    assert message in load(form(system), status=2)[1]


def test_files_as_windows_saves_them(load, form):
    text = form(gem5())
    for saved in (text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16")):
        assert load(saved)[0] == load(text)[0]


def test_a_foreign_file_may_be_longer_than_a_specification(load, form):
    assert load(form(gem5()) + "\n" * 2**21)[0] == f"{FIRST},l2=1M:16,protocol=gem5"


STOCK = {"L1D": {"sets": 64}, "STLB": {"sets": 128}}
L1 = "l1i=32K:8,l1d=48K:12"
L2 = "l2=512K:8:write-hit=ignore"
L3 = "l3=2M:16:write-hit=ignore"
TLBS = "itlb=64:4,dtlb=64:4,stlb=1536:12"


@pytest.mark.parametrize(
    ("keys", "wanted", "warning"),
    [
        ({}, f"{L1},{L2},{L3},{TLBS}", None),
        ({"num_cores": 3}, f"{L1},{L2},l3=8M:16:write-hit=ignore,{TLBS},cores=3", None),
        (
            {"LLC": {"size": "4MiB", "replacement": "srrip"}},
            f"{L1},{L2},l3=4M:16:srrip,{TLBS}",
            None,
        ),
        ({"LLC": {"sets": 1500}}, f"{L1},{L2},{L3},{TLBS}", "LLC: 1500 sets become 2048"),
        ({"LLC": {"replacement": "ship"}}, f"{L1},{L2},{L3},{TLBS}", "LLC: the policy ship"),
        ({"L2C": {"prefetcher": "spp_dev"}}, f"{L1},{L2},{L3},{TLBS}", "the prefetcher spp_dev"),
        ({"L2C": {"lower_level": "DRAM"}}, f"{L1},{L2},{TLBS}", None),
        (
            {"ooo_cpu": [{"L1D": {"log2_ways": 2}}]},
            f"l1i=32K:8,l1d=16K:4,{L2},{L3},{TLBS}",
            None,
        ),
        (
            {"ooo_cpu": [{"L2C": "mine"}], "caches": [{"name": "mine", "ways": 4}]},
            f"{L1},l2=256K:4:write-hit=ignore,{L3},{TLBS}",
            None,
        ),
    ],
)
def test_champsim(load, keys, wanted, warning):
    spec, messages = load(json.dumps(STOCK | keys))
    assert spec == wanted
    assert warning in messages if warning else "no counterpart" not in messages


def test_champsims_default_sets_grow_with_a_caches_inputs(load):
    tlbs = "itlb=64:4,dtlb=64:4,stlb=3072:12"
    assert load("{}")[0] == f"l1i=32K:8,l1d=96K:12,{L2},{L3},{tlbs}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"LLC": {"sets": 1,}}', "line 1, column 20: the JSON is malformed"),
        ('{"version": 1}', "neither gem5's config.json nor ChampSim's"),
        ('{"LLC": {"ways": 1.5}}', 'LLC: "ways" must be a whole number'),
        ('{"LLC": {"lower_level": "L4"}}', '"L4", but no cache is'),
        ('{"num_cores": 257}', "the limit of 256"),
        ("[general]\nsize=1\n", "not gem5's configuration"),
        ("[root]\nsize\n", "line 2: expected [SECTION] or KEY=VALUE"),
    ],
)
def test_other_files_are_refused(load, text, message):
    assert message in load(text, status=2)[1]
