"""Blocks give what their references give."""

import cachemerge as cm
import numpy as np
import pytest

KINDS = [cm.Kind.FETCH, cm.Kind.READ, cm.Kind.FETCH, cm.Kind.WRITE]


@pytest.fixture
def blocks():
    table = cm.Blocks()
    assert table.add(cm.refs([0x1000, 0, 0x1004, 0], kind=KINDS, size=4)) == 0
    assert table.add(cm.refs([0x2000], kind="fetch", size=4)) == 1
    return table


def test_a_batch_stands_for_its_references(blocks):
    records = blocks.expand([0, 1, 0], [8, 2**64 - 8, 24], core=3, last_length=2)
    assert records["address"].tolist() == [0x1000, 8, 0x1004, 2**64 - 8, 0x2000, 0x1000, 24]
    assert records["kind"].tolist() == [*KINDS, cm.Kind.FETCH, *KINDS[:2]]
    assert set(records["core"].tolist()) == {3}
    assert len(blocks.expand([])) == 0


def test_blocks_warm_and_are_written_as_references_are(blocks, tmp_path):
    draw = np.random.default_rng(1)
    numbers = draw.integers(0, 2, 5000)
    addresses = draw.integers(0, 2**17, 2 * np.count_nonzero(numbers == 0))
    records = blocks.expand(numbers, addresses)

    caches, expected = cm.Hierarchy(), cm.Hierarchy().warm(records)
    blocks.warm(caches, numbers, addresses)
    assert caches.counters("l1d").misses > 0
    assert all(caches.counters(name) == expected.counters(name) for name in ("l1i", "l1d", "l2"))

    with cm.Writer(tmp_path / "app.cmt") as writer:
        blocks.write(writer, numbers, addresses)
    assert np.array_equal(cm.read_trace(tmp_path / "app.cmt"), records)


@pytest.mark.parametrize(
    ("numbers", "addresses", "words"),
    [
        ([2], [], "number 2"),
        ([2**32], [1, 2], "4294967296"),
        ([-1], [], "-1"),
        ([0], [1], "take 2"),
    ],
)
def test_a_bad_batch_is_refused(blocks, numbers, addresses, words):
    with pytest.raises(cm.ArgumentError, match=words):
        blocks.warm(cm.Hierarchy(), numbers, addresses)


@pytest.mark.parametrize("cores", [None, [1]])
def test_a_writer_counts_blocks_and_keeps_the_chosen_cores(blocks, cores, tmp_path):
    with cm.Writer(tmp_path / "app.cmt", cores=cores) as writer:
        blocks.write(writer, [1, 1, 1], [], core=0)
        blocks.write(writer, [0, 1], [8, 16], core=1)
        assert (writer.info.instructions, writer.info.references) == ((3, 5) if cores else (6, 8))
    cm.write_trace(tmp_path / "one.cmt", tmp_path / "app.cmt", cores=0 if cores else 1)
    assert np.array_equal(cm.read_trace(tmp_path / "one.cmt"), blocks.expand([0, 1], [8, 16]))
