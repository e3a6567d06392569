"""A reader of .cmt that follows docs/trace-format.md and shares nothing with the library."""

import struct
import subprocess
import zlib
from collections import namedtuple

Ref = namedtuple("Ref", "address size instructions core kind flags")
Section = namedtuple("Section", "offset tag payload")

NEXT, JUMP, FIXED, OWN, TIED, NEAR = range(6)
WORD = 1 << 64


def sections(data):
    magic, version, crc = struct.unpack_from("<8sII", data)
    assert (magic, version, crc) == (b"\x89CMT\r\n\x1a\n", 1, zlib.crc32(data[:12]))
    at = 16
    while at < len(data):
        tag, size, payload_crc, crc = struct.unpack_from("<4sIII", data, at)
        payload = data[at + 16 : at + 16 + size]
        assert (payload_crc, crc) == (zlib.crc32(payload), zlib.crc32(data[at : at + 12]))
        yield Section(at, tag, payload)
        at += 16 + size


def streams(payload):
    at = 104
    for stored, size in struct.iter_unpack("<II", payload[32:104]):
        frame = payload[at : at + stored]
        stream = subprocess.check_output(["zstd", "-dc"], input=frame) if stored else b""
        assert len(stream) == size
        yield stream
        at += stored
    assert at == len(payload)


def varints(stream):
    value = shift = 0
    for byte in stream:
        value |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            yield value
            value = shift = 0


def signed(number):
    return -(number + 1) // 2 if number % 2 else number // 2


def residuals(codes, extras):
    at = 0
    for code in codes:
        width = (0, 1, 2, 3, 4, 5, 6, 8)[code >> 5]
        yield signed((int.from_bytes(extras[at : at + width], "little") << 5 | code & 31) % WORD)
        at += width
    assert at == len(extras)


def read_dictionary(shapes, lengths, entries, jumps, bases, offsets):
    """Returns the runs, as lists of (reference, mode, slot, base, offset), and `last`."""
    shapes = list(struct.iter_unpack("<HHHBB", shapes))
    entries, jumps, bases, offsets = map(varints, (entries, jumps, bases, offsets))
    runs, last, code = [], [], 0
    for length in lengths:
        runs.append([])
        for _ in range(length):
            size, instructions, core, kind, flags = shapes[next(entries)]
            mode, kind = divmod(kind, 16)
            slot = base = offset = None
            if mode in (NEXT, JUMP):
                address = (code + (signed(next(jumps)) if mode == JUMP else 0)) % WORD
                code = address + size
            else:
                slot = len(last)
                base, offset = slot - signed(next(bases)), signed(next(offsets))
                last.append(0)
                if mode in (FIXED, OWN):
                    last[slot] = (last[base] + offset) % WORD
                address = last[slot]
            ref = Ref(address, size, instructions, core, kind, flags)
            runs[-1].append((ref, mode, slot, base, offset))
    assert not [*entries, *jumps, *bases, *offsets]
    return runs, last


def read_block(payload):
    *dictionary, order, codes, extras = streams(payload)
    runs, last = read_dictionary(*dictionary)
    steps = residuals(codes, extras)
    number = -1
    for (step,) in struct.iter_unpack("<H", order):
        number = (number + 1 + step) % 65536
        for ref, mode, slot, base, offset in runs[number]:
            if mode >= OWN:
                address = last[slot] if mode == OWN else last[base] + offset
                last[slot] = (address + (0 if mode == TIED else next(steps))) % WORD
                ref = Ref(last[slot], *ref[1:])
            yield ref
    assert not list(steps)


def read_cmt(path):
    *body, index, tail = sections(path.read_bytes())
    refs, instructions, places = [], 0, []
    for block in body:
        if block.tag[:1].islower():
            continue
        assert block.tag == b"BLCK"
        new = list(read_block(block.payload))
        added = sum(ref.instructions for ref in new)
        assert struct.unpack_from("<4Q", block.payload) == (
            len(refs),
            instructions,
            len(new),
            added,
        )
        places.append((block.offset, len(refs), instructions))
        refs += new
        instructions += added
    assert (index.tag, tail.tag) == (b"INDX", b"TAIL")
    assert list(struct.iter_unpack("<3Q", index.payload)) == places
    assert struct.unpack("<3Q", tail.payload) == (index.offset, len(refs), instructions)
    return refs
