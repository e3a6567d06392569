"""The tool gives Dinero IV's counts: on real traces, and on Dinero's own test suite.

Each case of that suite is run, or skipped for a reason in `Skip`; docs/caches.md lists those, and
so does `pytest -rs`.
"""

import csv
import os
import re
from collections import Counter, defaultdict
from enum import Enum
from itertools import cycle
from pathlib import Path

import pytest

TRAFFIC = ("accesses", "misses", "bytes_read", "bytes_written")
CLASSES = ("compulsory", "capacity", "conflict")


def read_table():
    """The rows of dinero.tsv, as {(trace, spec): {cache: row}}."""
    runs = defaultdict(dict)
    with (Path(os.environ["CACHEMERGE_DATA"]) / "dinero.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            runs[row["trace"], row["spec"]][row["cache"]] = row
    return runs


TABLE = read_table()
TRACES = sorted({trace for trace, _ in TABLE})
SPECS = sorted({spec for _, spec in TABLE})
CLASSIFIED = [
    run for run, rows in TABLE.items() if any(r["conflict"] != "-" for r in rows.values())
]


def assert_matches_table(report, trace, spec, columns):
    rows = TABLE[trace, spec]
    expected = {
        cache: {column: int(row[column]) for column in columns if row[column] != "-"}
        for cache, row in rows.items()
    }
    assert report["caches"].keys() == rows.keys()
    assert_counts(report, expected)


def assert_counts(report, expected):
    actual = {
        cache: {key: report["caches"][cache][key] for key in counts}
        for cache, counts in expected.items()
    }
    assert actual == expected


@pytest.fixture(scope="module")
def native_traces(tool, data, tmp_path_factory):
    """The traces in the native format, which is quick to read again and again."""
    folder = tmp_path_factory.mktemp("traces")
    paths = {trace: folder / f"{trace}.cmt" for trace in TRACES}
    for trace, path in paths.items():
        tool.run("convert", data / "traces" / f"{trace}.xdin.xz", "-o", path)
    return paths


def test_counts_straight_from_compressed_text(tool, data):
    trace, spec = next(iter(TABLE))
    report = tool.json("simulate", data / "traces" / f"{trace}.xdin.xz", "--cache", spec)
    assert_matches_table(report, trace, spec, TRAFFIC)


@pytest.mark.parametrize(("trace", "spec"), TABLE)
def test_counts(tool, native_traces, trace, spec):
    report = tool.json("simulate", native_traces[trace], "--cache", spec)
    assert_matches_table(report, trace, spec, TRAFFIC)


@pytest.mark.parametrize(("trace", "spec"), CLASSIFIED)
def test_counts_with_classification(tool, native_traces, trace, spec):
    report = tool.json("simulate", native_traces[trace], "--cache", spec, "--classify")
    assert_matches_table(report, trace, spec, TRAFFIC + CLASSES)


@pytest.mark.parametrize(("trace", "spec"), list(zip(cycle(TRACES), SPECS)))
def test_counts_merged_from_two_windows(tool, native_traces, tmp_path, trace, spec):
    early, late, merged = (tmp_path / f"{name}.cms" for name in ("early", "late", "merged"))
    tool.run("warm", native_traces[trace], "--cache", spec, "--to", 777_777, "-o", early)
    tool.run("warm", native_traces[trace], "--cache", spec, "--from", 777_777, "-o", late)
    tool.run("merge", early, late, "-o", merged)
    assert_matches_table(tool.json("show", merged), trace, spec, TRAFFIC)


class Skip(Enum):
    RANDOM = "its victims come from Dinero's own random numbers"


POLICIES = {"l": "lru", "f": "fifo", "p": "plru", "r": "random"}
PREFETCHERS = {"d": "none", "a": "always", "m": "miss", "t": "tagged"}
PREFETCHERS |= {"l": "always:prefetch-edge=stop", "s": "always:prefetch-edge=wrap"}
ALLOCATION = {"a": "write-allocate", "n": "no-allocate", "f": "allocate-whole"}
# Dinero's "nofetch" asks whether the bytes are valid only once it has made them so.
WRITE_BACK = {"a": "write-back", "n": "write-through", "f": "write-back"}
NUMBERS = {"pfdist": "prefetch-distance", "pfabort": "prefetch-abort", "sbsize": "sub-block"}

# The pixie input has no reader here. Its expansion to extended din holds the same references.
INPUTS = {"d": "mm.32.din", "D": "mm.32.xdin", "b": "mm.32.bin", "p": "mm.32.xdin"}

REPORT_ROWS = {
    "Demand Fetches": "accesses",
    "Demand Misses": "misses",
    "Prefetch Fetches": "prefetches",
    "Prefetch Misses": "prefetch_misses",
    "Compulsory misses": "compulsory",
    "Capacity misses": "capacity",
    "Conflict misses": "conflict",
    "Bytes From Memory": "bytes_read",
    "Bytes To Memory": "bytes_written",
}
WRITE_ROWS = {"Demand Fetches": "writes", "Demand Misses": "write_misses"}
WRITE_COLUMN = 4


def cache_name(level, side):
    return level if side == "u" else level + side


def scaled(text):
    return int(text.rstrip("km")) << {"k": 10, "m": 20}.get(text[-1], 0)


class Case:
    """One file of expected/, with the options that test-parms gives for its tag."""

    def __init__(self, path, options):
        self.path = path
        self.input = path.name.partition(".good.")[0]
        self.options = dict(re.findall(r"-(\S+)(?:\s+([^-\s]\S*))?", options))
        self.caches = defaultdict(dict)
        for option, value in self.options.items():
            if match := re.fullmatch(r"(l\d)-([uid])(\w+)", option):
                self.caches[cache_name(match[1], match[2])][match[3]] = value

    def skip(self):
        # The 8 MiB caches never fill a set, and one way leaves no choice.
        drawing = [cache for cache in self.caches.values() if cache.get("repl") == "r"]
        if any(cache["size"] != "8m" and cache["assoc"] != "1" for cache in drawing):
            return Skip.RANDOM
        return None

    def spec(self):
        items = []
        for name, cache in self.caches.items():
            fields = [
                f"{name}={cache['size']}:{cache['assoc']}:line={cache['bsize']}",
                POLICIES[cache.get("repl", "l")],
                ALLOCATION[cache.get("walloc", "a")],
                WRITE_BACK[cache.get("wback", "a")],
                "prefetch=" + PREFETCHERS[cache.get("fetch", "d")],
            ]
            fields += [f"{NUMBERS[key]}={cache[key]}" for key in NUMBERS if key in cache]
            items.append(":".join(fields))
        if any("ccc" in cache for cache in self.caches.values()):
            items.append("classify")
        return ",".join(items)

    def trace(self, samples, scratch):
        folder = samples / "dinero"
        if self.input != "mm.32":
            return folder / self.input
        if "flushcount" not in self.options:
            return folder / "derived" / INPUTS[self.options["informat"]]

        # Dinero's -flushcount is a copy-back and an invalidation of all lines, every so often.
        period = scaled(self.options["flushcount"])
        records = (folder / "derived" / INPUTS["D"]).read_text().splitlines(keepends=True)
        for position in reversed(range(period, len(records) + 1, period)):
            records.insert(position, "c 0 0\nv 0 0\n")
        path = scratch / "flushed.xdin"
        path.write_text("".join(records))
        return path

    def published_counts(self):
        """{cache: counts}. Under -stat-idcombine the one key is "l1i+l1d"."""
        counts = {}
        for line in self.path.read_text().partition("Simulation complete")[2].splitlines():
            if heading := re.fullmatch(r"(l\d)-([uid]|I/D)caches?", line.strip()):
                level, side = heading.groups()
                name = f"{level}i+{level}d" if side == "I/D" else cache_name(level, side)
                cache = counts[name] = {}
            elif row := re.fullmatch(r"\s*([A-Za-z ]+?)\s+(\d[\d\s]*)", line):
                label, numbers = row[1], [int(number) for number in row[2].split()]
                if label in REPORT_ROWS:
                    cache[REPORT_ROWS[label]] = numbers[0]
                if label in WRITE_ROWS:
                    cache[WRITE_ROWS[label]] = numbers[WRITE_COLUMN]
        return counts


def read_suite():
    folder = Path(os.environ["CACHEMERGE_SAMPLES"]) / "dinero"
    lines = (folder / "test-parms").read_text().splitlines()
    options = dict(line.split(maxsplit=1) for line in lines if line.strip() and line[0] != "#")
    return [
        Case(path, options[path.name.partition(".good.")[2]])
        for path in sorted((folder / "expected").iterdir())
    ]


SUITE = read_suite()


@pytest.mark.parametrize("case", SUITE, ids=lambda case: case.path.name)
def test_dineros_own_suite(tool, samples, tmp_path, case):
    if case.skip():
        pytest.skip(f"{case.path.name}: {case.skip().value}")
    expected = case.published_counts()
    assert expected
    assert all(counts.keys() >= set(TRAFFIC) for counts in expected.values())

    # Dinero writes all dirty lines back at the end.
    report = tool.json("simulate", case.trace(samples, tmp_path), "--cache", case.spec(), "--flush")
    caches = report["caches"]
    if combined := expected.get("l1i+l1d"):
        caches["l1i+l1d"] = {key: caches["l1i"][key] + caches["l1d"][key] for key in combined}
    assert_counts(report, expected)


def test_no_case_is_lost_or_skipped_unnoticed():
    assert sum(map(len, TABLE.values())) == 164
    assert Counter(case.skip() for case in SUITE) == {None: 89, Skip.RANDOM: 3}
