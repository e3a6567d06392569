"""Writing a snapshot into a gem5 checkpoint. tests/gem5 has the format and the refusals."""

import gzip

import cachemerge as cm
import pytest

INDEX = """[system.cpu0.xc.0]
[system.cpu1.xc.0]
[system.physmem]
nbr_of_stores=1
[system.physmem.store0]
filename=memory.pmem
range_size=256
[root.globals]
curTick=7
version_tags=ruby-block-size-bytes
"""


def test_every_option_reaches_the_trace(tmp_path):
    (tmp_path / "m5.cpt").write_text(INDEX)
    (tmp_path / "memory.pmem").write_bytes(gzip.compress(bytes(range(256))))
    state = cm.simulate(cm.refs([0x1040, 0x1080], core=1), "l1=128:2,cores=2")
    new = tmp_path / "new"
    with pytest.raises(cm.ArgumentError, match="memory start"):
        cm.export_ruby(state, tmp_path, new)
    result = cm.export_ruby(
        state, tmp_path, new, ruby_system="system.r", controllers=[1, 2], memory_starts=[0x1000]
    )
    assert result == cm.RubyResult(records=2, old_tick=7, new_tick=4098 * 10**6)
    record = gzip.decompress((new / "system.r.cache.gz").read_bytes())
    assert (record[0], record[36:100]) == (2, bytes(range(64, 128)))
