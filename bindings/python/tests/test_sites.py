"""Counts by PC."""

import cachemerge as cm
import pytest

SPEC = "l1i=64:1,l1d=64:1,l2=1K:16"
STEPS = [(0x104, 0x1000), (0x104, 0x2000), (0x108, 0x1000), (0x108, 0x2000), (0x108, 0x1000)]
TRACE = {
    "address": [address for step in STEPS for address in step],
    "kind": [cm.Kind.FETCH, cm.Kind.READ] * len(STEPS),
    "instructions": [1, 0] * len(STEPS),
}


def test_sites_are_counted_ranked_and_grouped():
    sites = cm.measure_sites(TRACE, SPEC)
    assert list(sites) == [cm.Site("", 0x104, 2, None), cm.Site("", 0x108, 3, None)]
    assert sites.table()["l2_misses"].tolist() == [3, 0]
    assert sites.group(rank="l1d").table()["name"].tolist() == ["0x108", "0x104"]
    (whole,) = sites.group(["main", "main"]).table()
    assert (whole["name"], whole["l1d_misses"]) == ("main", 5)
    with pytest.raises(cm.ArgumentError, match="1 names for 2 sites"):
        sites.group(["main"])


def test_warm_caches_go_on():
    caches = cm.Hierarchy(SPEC).warm(TRACE, 0, 2)
    sites = cm.measure_sites(TRACE, caches, start=2)
    assert len(sites) == 1
    assert (sites.counters(0, "l1d").misses, sites.counters(0, "l2").misses) == (3, 0)


def test_a_profile_has_the_lines_that_it_is_given(tmp_path):
    sites, path = cm.measure_sites(TRACE, SPEC), tmp_path / "profile"
    sites.save(path, [("a.c", "f", 7), ("a.c", "f", 9)], command="app")
    assert "cmd: app\n" in path.read_text()
    assert "fl=a.c\nfn=f\n7 2 2 1 " in path.read_text()
    sites.save(path)
    assert "fn=0x108\n0 3 3 0 " in path.read_text()
