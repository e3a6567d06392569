"""Ways, policies' bytes and attachments."""

import pickle

import cachemerge as cm
import numpy as np
import pytest

SPEC = "l1=256:2,l2=1K:4:drrip"


def window(addresses, spec=SPEC):
    caches = cm.Hierarchy(spec, journal=True)
    caches.warm(addresses)
    return caches.snapshot()


def test_ways_have_their_rrip_values():
    ways = window([0, 64, 128, 64], "l1=256:4:srrip").ways("l1")
    assert ways[["address", "way", "value"]].tolist() == [(0, 0, 2), (128, 2, 2), (64, 1, 0)]


def test_a_built_state_goes_on_as_its_source():
    addresses = np.random.default_rng(1).integers(0, 64, 2000) * 64
    source, builder = window(addresses[:1000]), cm.Builder(SPEC)
    for name in ("l1", "l2"):
        builder.add_ways(name, source.ways(name))
        builder.set_policy_state(name, source.policy_state(name))
    merged, whole = builder.snapshot().merge(window(addresses[1000:])), window(addresses)
    assert merged.ways("l2").tolist() == whole.ways("l2").tolist()
    assert merged.policy_state("l2") == whole.policy_state("l2") != window([]).policy_state("l2")


def test_attachments_stand_for_the_end_of_the_window():
    tables = {"system.l2.prefetcher": bytes(range(256)) * 9, "empty": b""}
    plain = window([64])
    early, late = window([0]).attach({"early": b"x"}), plain.attach(tables)
    assert plain.attachments == {} == late.attach({}).attachments
    assert late == plain
    assert pickle.loads(pickle.dumps(late)).attachments == tables
    assert late.retarget("l1=256:2,l2=2K:4").attachments == tables
    assert early.merge(late).attachments == tables
    assert early.merge(plain).attachments == {}
    assert early.merge(late, "state").attachments == tables
    caches = cm.Hierarchy(SPEC)
    caches.restore(late)
    assert caches.snapshot().attachments == {}


@pytest.mark.parametrize("name", ["", "a\n", "é", "n" * 256])
def test_a_bad_name_is_refused(name):
    with pytest.raises(cm.ArgumentError, match="printable ASCII"):
        window([0]).attach({name: b"x"})


def test_the_number_of_attachments_is_limited():
    most = {str(number): b"x" for number in range(1024)}
    assert cm.Snapshot.from_bytes(window([0]).attach(most).to_bytes()).attachments == most
    with pytest.raises(cm.LimitError, match="1024"):
        window([0]).attach(most | {"more": b""})
