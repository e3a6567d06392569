"""A reader of .cms that follows docs/snapshot-format.md and shares nothing with the library."""

import io
import struct
import subprocess
import zlib
from collections import deque, namedtuple
from dataclasses import dataclass, field

Event = namedtuple("Event", "address code detail core")
Line = namedtuple("Line", "set way flags address")
Window = namedtuple(
    "Window", "flags start instructions references uncounted_instructions uncounted_references "
    "journal budget"
)  # fmt: skip
Counters = namedtuple(
    "Counters", "accesses misses writes write_misses cold_misses evictions invalidations "
    "writebacks bytes_read bytes_written prefetches prefetch_misses compulsory capacity conflict"
)  # fmt: skip

CACHES = (("l1i", "l1d", "l1"), ("l2",), ("l3",), ("l4",))
TLBS = (("itlb", "dtlb", "tlb"), ("stlb",))


@dataclass
class Instance:
    counters: Counters
    lines: list
    twin: list = field(default_factory=list)
    seen: dict = field(default_factory=dict)


def sections(data):
    assert struct.unpack_from("<8sI", data) == (b"\x89CMS\r\n\x1a\n", 1)
    at, crc = 12, zlib.crc32(data[:12])
    while at < len(data):
        tag, stored, size = struct.unpack_from("<4sQQ", data, at)
        end = at + 20 + stored
        crc = zlib.crc32(data[at:end], crc)
        assert struct.unpack_from("<I", data, end) == (crc,)
        content = data[at + 20 : end]
        if stored != size:
            content = subprocess.check_output(["zstd", "-dc"], input=content)
        assert len(content) == size
        if tag == b"smry" or not tag[:1].islower():
            yield tag.decode(), content
        at = end + 4


def size_of(text):
    return int(text.rstrip("KMGT")) << 10 * ("KMGT".find(text[-1]) + 1)


def settings_of(items):
    return {key: value for key, _, value in (item.partition("=") for item in items)}


class Cache:
    def __init__(self, name, config):
        size, ways, *options = config[name].split(":")
        self.name = name
        self.options = settings_of(options)
        unit, usual = ("page", "4K") if "tlb" in name else ("line", "64")
        self.line = size_of(self.options.get(unit, config.get(unit, usual)))
        lines = size_of(size) // (1 if "tlb" in name else self.line)
        self.ways = lines if ways == "full" else int(ways)

    def policy_bytes(self):
        sizes = {"plru": self.ways - 1, "nmru": 4}
        sizes |= dict.fromkeys(("nru", "srrip", "brrip", "drrip"), self.ways)
        built_in = sum(size for policy, size in sizes.items() if policy in self.options)
        return int(self.options.get("policy-bytes", built_in))

    def shift(self):
        passes_writes = self.options.keys() & {"write-through", "no-allocate"}
        return 0 if passes_writes and self.name != "l1i" else self.line.bit_length() - 1


def lines_of(content, line_size, policy_bytes):
    stream = io.BytesIO(content[12:])
    while head := stream.read(12):
        number, warm, count = struct.unpack("<III", head)
        stream.read(policy_bytes)
        for way, flags, line in struct.iter_unpack("<IBQ", stream.read(13 * count)):
            assert way < warm
            yield Line(number, way, flags, line * line_size)


def stream_of(code):
    return 1 + (code >> 8) if code >> 8 else code >> 1 & 1


def events_of(chunk, shifts):
    at, core, context, previous = 0, 0, 0, [0] * 5
    while at < len(chunk):
        if chunk[at] & 7:
            length = (chunk[at] & 7) + 1
            record = int.from_bytes(chunk[at : at + length], "little")
            code, step = context << 5 | record >> 3 & 31, record >> 14
            stream = stream_of(code)
            previous[stream] = (previous[stream] + (step >> 1 ^ -(step & 1))) % 2**64
            yield Event(previous[stream] << shifts[stream], code, record >> 8 & 63, core)
        elif chunk[at] == 0x08:
            length, core = 2, chunk[at + 1]
        elif chunk[at] == 0x10:
            length, context = 2, chunk[at + 1]
        else:
            layout = {0x00: "<xBBHQ", 0x18: "<xBHIQ"}[chunk[at]]
            length = struct.calcsize(layout)
            own_core, code, detail, address = struct.unpack_from(layout, chunk, at)
            if code & 0xE0 in (0x00, 0x20, 0x40, 0xC0):
                previous[stream_of(code)] = address >> shifts[stream_of(code)]
            yield Event(address, code, detail, own_core)
        at += length
    assert at == len(chunk)


class Snapshot:
    def __init__(self, data):
        self.sections = deque(sections(data))
        self.text = self.take("CONF").decode()
        self.config = settings_of(self.text.split(","))
        self.window = Window(*struct.unpack_from("<8Q", self.take("WNDW")))
        self.instances = {}

        shifts = self.read_instances(CACHES)
        self.frames = self.read_table("FRAM") if "translate" in self.config else {}
        self.events = self.read_journal(shifts)
        self.tlb_events = self.read_journal(self.read_instances(TLBS))
        assert list(self.sections) == [("DONE", b"")]

    def take(self, due):
        tag, content = self.sections.popleft()
        assert tag == due
        return content

    def read_table(self, tag):
        return dict(struct.iter_unpack("<QQ", self.take(tag)))

    def read_instance(self, cache):
        counters = Counters(*struct.unpack_from("<15Q", self.take("CNTR")))
        lines = list(lines_of(self.take("LINE"), cache.line, cache.policy_bytes()))
        if "classify" not in self.config:
            return Instance(counters, lines)
        twin = list(lines_of(self.take("LINE"), cache.line, 0))
        return Instance(counters, lines, twin, self.read_table("SEEN"))

    def read_instances(self, chain):
        """Returns the shifts of the chain's journal."""
        levels = [[Cache(n, self.config) for n in names if n in self.config] for names in chain]
        levels = [level for level in levels if level]
        shared, shifts = False, [0] * 5
        for depth, level in enumerate(levels):
            if depth > 0:
                smallest = min(cache.line for above in levels[: depth + 1] for cache in above)
                shifts[1 + depth] = smallest.bit_length() - 1
            options = level[0].options
            is_last = chain is CACHES and 0 < depth == len(levels) - 1
            shared = shared or "shared" in options or (is_last and "private" not in options)
            for core in range(1 if shared else int(self.config.get("cores", 1))):
                for cache in level:
                    self.instances[cache.name, core] = self.read_instance(cache)
                    if depth == 0:
                        shifts[cache.name in ("l1i", "itlb")] = cache.shift()
        return shifts

    def read_journal(self, shifts):
        events, tag = [], "smry" if self.window.flags & 8 else "JRNL"
        while self.sections[0][0] == tag:
            events += events_of(self.take(tag), shifts)
        return events
