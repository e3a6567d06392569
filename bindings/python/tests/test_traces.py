"""Reading and writing traces."""

import gzip
import io
import pickle

import cachemerge as cm
import numpy as np
import pytest


def test_a_trace_reads_back(cmt, program, tool):
    assert np.array_equal(cm.read_trace(cmt), program)
    with cm.Trace(cmt) as trace:
        pieces = [trace.read(1000), trace.read(0, 1000)]
        assert np.array_equal(np.concatenate(pieces[::-1]), program)
        assert trace.seek(10**9) == trace.position == trace.length() == 300_000
        assert trace.reopen().position == 0
        report = tool("info", cmt)
        assert all(report[name] == value for name, value in vars(trace.count()).items())
    assert trace.closed


def test_chosen_cores_are_written_compressed(program, tmp_path):
    refs = program[:3000].copy()
    refs["core"] = np.arange(len(refs)) // 100 % 3
    cm.write_trace(tmp_path / "one.csv.gz", refs, cores=[1])
    wanted = refs[refs["core"] == 1]
    wanted["core"] = 0
    assert gzip.decompress((tmp_path / "one.csv.gz").read_bytes()).startswith(b"kind")
    assert np.array_equal(cm.read_trace(tmp_path / "one.csv.gz"), wanted)


def test_a_flush_leaves_a_whole_compressed_file(program, tmp_path):
    with cm.Writer(tmp_path / "app.csv.zst", cores=0) as writer:
        writer.write(program[:100])
        writer.flush()
        assert np.array_equal(cm.read_trace(writer.temporary_path), program[:100])
        writer.write(program[100:200])
        assert writer.info.references == 200
    assert np.array_equal(cm.read_trace(tmp_path / "app.csv.zst"), program[:200])


def test_batches_notice_that_the_trace_has_moved(cmt):
    trace = cm.Trace(cmt)
    with pytest.raises(cm.ArgumentError, match="moved"):
        for _ in trace.batches():
            trace.read(0, 5)


def test_formats_and_compression_are_detected(tmp_path):
    path = tmp_path / "résumé \udcff.din.gz"
    path.write_bytes(gzip.compress(b"0 10\n1 a54f88ab02ece24d\n"))
    trace = cm.Trace(path)
    assert (trace.info.format, trace.info.codec, trace.length()) == ("din", "gzip", 2)
    assert trace.read()["kind"].tolist() == [cm.Kind.READ, cm.Kind.WRITE]
    assert {"xdin", "cmt"} <= set(cm.trace_formats()) & set(cm.writer_formats())


def test_the_reader_takes_options(tmp_path):
    (tmp_path / "t.txt").write_text("7,10\n8,20\n")
    trace = cm.Trace(tmp_path / "t.txt", format="csv", columns="core,address:hex")
    trace.fold_cores(2)
    with pytest.warns(cm.ResultWarning):
        refs = pickle.loads(pickle.dumps(trace)).read()
    assert refs[["core", "address"]].tolist() == [(1, 0x10), (0, 0x20)]


def test_a_bad_record_is_named(tmp_path):
    (tmp_path / "t.din").write_text("0 10\n" * 5000 + "0 12zz\n")
    with pytest.raises(cm.FormatError, match="5001"):
        cm.warm(tmp_path / "t.din")


def test_an_open_file_is_refused(cmt):
    with cmt.open("rb") as file, pytest.raises(TypeError, match="path"):
        cm.warm(file)


@pytest.mark.parametrize("use", [cm.warm, cm.read_trace, cm.miss_curve, cm.reuse_profile])
def test_a_short_trace_warns_once_at_the_callers_line(cmt, use):
    with pytest.warns(cm.ResultWarning, match="ends at instruction 300000") as heard:
        use(cmt, stop=400_000)
    assert [warning.filename for warning in heard] == [__file__]


def test_batches_are_made_on_demand_and_can_seek(program, spec):
    def batches(start):
        return cm.Trace(program).batches(start)

    trace = cm.Trace.from_batches(batches(0), seek=lambda n: (n // 2, batches(n // 2)))
    for start in (200_000, 1000):
        assert cm.warm(trace, spec, start=start) == cm.warm(program, spec, start=start)

    once = cm.Trace(batches(0))
    assert np.array_equal(once.spool().read(5, 50), cm.read_trace(program, 5, 50))
    with pytest.raises(cm.UnsupportedError):
        once.seek(0)


def test_a_writer_finishes_or_leaves_nothing(program, tmp_path):
    with pytest.raises(KeyError), cm.Writer(tmp_path / "a.cmt") as writer:
        writer.write(program)
        writer.flush()
        assert [str(path) for path in tmp_path.iterdir()] == [writer.temporary_path]
        raise KeyError
    cm.Writer(tmp_path / "forgotten.cmt").write(program)
    assert list(tmp_path.iterdir()) == []

    with cm.Writer(tmp_path / "a.cmt") as writer:
        writer.write(program[:100])
        writer.write(program[100:200])
    writer.close()
    assert np.array_equal(cm.read_trace(tmp_path / "a.cmt"), program[:200])


def test_a_writer_takes_a_file_that_writes_in_parts(cmt, program):
    class Slow(io.BytesIO):
        def write(self, data):
            return super().write(data[:1000])

    file = Slow()
    cm.write_trace(file, program)
    assert file.getvalue() == cmt.read_bytes()


def test_loss_is_an_error_or_a_warning(program, tmp_path):
    with pytest.raises(cm.UnsupportedError):
        cm.write_trace(tmp_path / "a.din", program, stop=100)
    assert list(tmp_path.iterdir()) == []
    with pytest.warns(cm.ResultWarning):
        cm.write_trace(tmp_path / "a.din", program, stop=100, allow_loss=True)
    assert cm.Trace(tmp_path / "a.din").length() == 100


def test_a_trace_with_no_instructions_gains_none(tmp_path):
    din, cmt = tmp_path / "a.din", tmp_path / "a.cmt"
    cm.write_trace(din, [0, 64, 128])
    cm.write_trace(cmt, din)
    assert not cm.Trace(cmt).info.has_instructions
    assert np.array_equal(cm.read_trace(cmt), cm.refs([0, 64, 128]))
