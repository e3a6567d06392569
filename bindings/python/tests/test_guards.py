"""Inputs are never replaced, and a forked child harms nothing of its parent's."""

import gzip
import os
import shutil
import signal

import cachemerge as cm
import numpy as np
import pytest


@pytest.fixture
def trace(cmt, tmp_path):
    return shutil.copy(cmt, tmp_path / "s.cmt")


def copy_by_hand(source, target):
    with cm.Trace(source) as opened, cm.Writer(target) as writer:
        for batch in opened.batches(0, 10):
            writer.write(batch)


@pytest.mark.parametrize("by_link", [False, True])
@pytest.mark.parametrize(
    "write",
    [
        lambda source, target: cm.write_trace(target, source, stop=10),
        lambda source, target: cm.write_trace(target, cm.Trace(source), stop=10),
        copy_by_hand,
        lambda source, target: cm.warm(source).save(target),
        lambda source, target: cm.Plan.spread(0, cm.Trace(source).length()).save(target),
    ],
)
def test_a_trace_is_not_replaced_by_what_came_of_it(cmt, trace, tmp_path, write, by_link):
    (tmp_path / "link.cmt").symlink_to(trace)
    with pytest.raises(cm.ArgumentError, match="is the input"):
        write(trace, tmp_path / "link.cmt" if by_link else trace)
    assert trace.read_bytes() == cmt.read_bytes()
    assert len(os.listdir(tmp_path)) == 2


def test_other_inputs_are_not_replaced(cmt, tmp_path):
    spec, plan, saved = tmp_path / "s.cache", tmp_path / "p.csv", tmp_path / "a.cms"
    spec.write_text("l1=1K:2")
    plan.write_text("start,length\n0,10\n")
    state = cm.warm(cmt, spec, stop=10)
    state.save(saved)
    for write, path in [
        (state.save, spec),
        (state.save, plan),
        (cm.Plan.load(plan).save, saved),
    ]:
        cm.Snapshot.load(saved)
        with pytest.raises(cm.ArgumentError, match="is the input"):
            write(path)


def test_a_file_can_be_made_anew(program, trace, tmp_path):
    with cm.Trace(trace):
        cm.write_trace(trace, program[:100])
    state, path = cm.warm(trace), tmp_path / "a.cms"
    path.write_text("damaged")
    with pytest.raises(cm.FormatError):
        cm.Snapshot.load(path)
    state.save(path)
    cm.Snapshot.load(path).save(path)
    assert cm.Snapshot.load(path).window.references == 100


def test_cancelled_outputs_leave_the_old_file(cmt, trace):
    cm.cancel_outputs()
    try:
        with pytest.raises(cm.CancelledError):
            cm.write_trace(trace, [1, 2, 3])
    finally:
        cm.cancel_outputs(False)
    assert trace.read_bytes() == cmt.read_bytes()


def in_child(action):
    if (child := os.fork()) == 0:
        try:
            signal.alarm(20)
            action()
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_a_child_leaves_its_parents_file(program, tmp_path):
    def finish():
        with pytest.raises(cm.UnsupportedError, match="fork"):
            writer.close()

    with cm.Writer(tmp_path / "s.cmt") as writer:
        writer.write(program[:100])
        in_child(writer.discard)
        in_child(finish)
        writer.write(program[100:200])
    assert np.array_equal(cm.read_trace(tmp_path / "s.cmt"), program[:200])


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core gets no decoding thread")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_child_does_not_wait_for_its_parents_thread(tmp_path):
    path = tmp_path / "s.din.gz"
    path.write_bytes(gzip.compress(b"0 1000\n" * 1_000_000))

    def read():
        with pytest.raises(cm.UnsupportedError, match="fork"):
            trace.count()
        assert trace.reopen().length() == 1_000_000
        trace.close()

    with cm.Trace(path, decode_thread=True) as trace:
        in_child(read)
        in_child(trace.close)
        assert trace.length() == 1_000_000


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="new in NumPy 2")
def test_kinds_may_be_strings_of_any_length():
    kinds = np.array(["write", "read", "fetch", "write"], np.dtypes.StringDType())
    assert cm.refs([0, 1, 2, 3], kinds)["kind"].tolist() == [1, 0, 2, 1]


def test_a_policys_state_size_may_be_a_number():
    sizes = set()

    class First(cm.Policy):
        state_size = 16

        def victim(self, cache_set):
            sizes.add(len(cache_set.state))
            return 0

    state = cm.simulate([0, 64, 128, 64], cm.Config("l1=128:2", policies={"l1": First()}))
    assert (state.counters("l1").misses, sizes) == (3, {16})


def test_a_snapshot_replaces_no_native_trace(trace, tmp_path):
    state = cm.warm([0, 64])
    with pytest.raises(cm.ArgumentError, match="is a trace"):
        state.save(trace)
    with pytest.warns(cm.ResultWarning, match="name of a trace"):
        state.save(tmp_path / "new.cmt")


def test_a_manifest_that_was_the_plan_is_kept(cmt, tmp_path):
    cm.sample(cmt, plan=[(100, 10)], warmup="cold", snapshots=tmp_path)
    with pytest.warns(cm.ResultWarning, match="NAME.old: 1"):
        cm.sample(cmt, plan=tmp_path / "manifest.csv", warmup="cold", snapshots=tmp_path)
    assert cm.Plan.load(tmp_path / "manifest.csv.old") == cm.Plan([(100, 10)])


def test_a_table_is_updated_in_place(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("start,length\n0,10\n")
    cm.Plan.load(path).save(path)
    assert "weight" in path.read_text()


def test_a_selections_two_files_are_two(tmp_path):
    selection = cm.Selection({0: 1.0})
    with pytest.raises(cm.ArgumentError, match="one file"):
        selection.save(tmp_path / "out", f"{tmp_path}/./out")


def test_a_table_replaces_no_table_of_another_kind(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("start,length\n0,10\n")
    cm.Plan.load(path)
    with pytest.raises(cm.ArgumentError, match="read as a plan"):
        cm.Selection({0: 1.0}).save(path, tmp_path / "weights")


def test_a_trace_is_refused_as_its_own_output_before_the_work(trace):
    with cm.Trace(trace) as source:
        with pytest.raises(cm.ArgumentError, match="is the input"):
            cm.write_trace(trace, source)
        assert source.position == 0
