"""Lifetimes, threads, callbacks and Ctrl-C: nothing here may crash or miscount."""

import contextlib
import gc
import inspect
import io
import itertools
import os
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import cachemerge as cm
import numpy as np
import pytest
from cachemerge._abi.handle import Handle

pytestmark = [
    pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning"),
    pytest.mark.filterwarnings("ignore:.*interval:cachemerge.ResultWarning"),
]


class Trouble(Exception):
    pass


def trouble(*arguments):
    raise Trouble


@pytest.fixture
def one_of_each(program, tmp_path):
    refs, spec = program[:3000], "l1=1K:2,l2=8K:4"
    early, late = cm.warm(refs, spec, stop=500), cm.warm(refs, spec, start=500)
    timeline, vectors = cm.measure_intervals(refs, spec, length=500)
    profile = cm.reuse_profile(refs)
    return [
        *(early, timeline, vectors, profile, profile.histogram(), cm.Seam(early, late)),
        *(cm.Adaptive(spec, 9), cm.Builder(spec), cm.Config(spec), cm.CostModel("cache latency=1")),
        *(cm.Curve(), cm.Hierarchy(spec), cm.Plan([(0, 1)]), cm.sample(refs, spec, length=99)),
        *(cm.Selection({0: 1}), cm.SetSample(spec), cm.Space(spec), cm.Sweep(spec)),
        *(cm.Trace(refs), cm.Writer(io.BytesIO()), cm.Blocks()),
        cm.checkpoints(refs, spec, tmp_path / "study", plan=[(500, 100)]),
        *(cm.tally(refs, spec, length=500), cm.measure_sites(refs, spec)),
    ]


def uses_of(handle):
    """Every property, and every method that needs no argument."""
    for name, member in inspect.getmembers(type(handle)):
        if isinstance(member, property) and name != "closed":
            yield lambda name=name: getattr(handle, name)
        elif inspect.isfunction(member) and name[0] != "_" and name not in ("close", "discard"):
            with contextlib.suppress(TypeError):
                inspect.signature(member).bind(handle)
                if not inspect.isgeneratorfunction(member):
                    yield getattr(handle, name)


def test_use_after_close_raises(one_of_each):
    public = {c for c in vars(cm).values() if isinstance(c, type) and issubclass(c, Handle)}
    assert set(map(type, one_of_each)) == public - {cm.Program}  # a Trace that needs a tracer
    for handle in one_of_each:
        assert type(handle).__name__ in repr(handle)
        with handle:
            assert not handle.closed
        handle.close()
        assert "closed" in repr(handle)
        for use in (handle.__enter__, *uses_of(handle)):
            with pytest.raises(cm.ClosedError):
                use()


def test_a_closed_or_wrong_argument_raises(one_of_each):
    for wrong in (*one_of_each[1:], 1234, "a.cms"):
        for use in (cm.Hierarchy().restore, cm.merge, one_of_each[0].compare):
            with pytest.raises(TypeError, match="expected a snapshot"):
                use(wrong)
    one_of_each[0].close()
    with pytest.raises(cm.ClosedError):
        cm.merge(one_of_each[0])


def test_what_a_handle_needs_outlives_its_owner(program, spec):
    expected = cm.warm(program, spec)
    array = program.copy()
    alive = weakref.ref(array)
    with cm.Trace(array) as original, cm.Config(spec) as config:
        trace, caches = original.reopen(), cm.Hierarchy(config)
    del array, original, config
    gc.collect()
    assert caches.warm(trace).snapshot() == expected
    assert alive() is not None
    trace.close()
    assert alive() is None


def test_a_clone_keeps_the_callbacks():
    original = cm.Hierarchy("l1=1K:2", translate=lambda core, page: 3)
    twin = original.copy()
    original.set_translation(None)
    del original
    gc.collect()
    assert twin.warm([0]).snapshot().lines("l1")["address"].tolist() == [0x3000]


def test_the_collector_frees_even_in_a_cycle(tmp_path):
    writer = cm.Writer(tmp_path / "a.cmt")
    writer.itself = writer
    del writer
    gc.collect()
    assert list(tmp_path.iterdir()) == []


def test_threads_on_one_handle_take_turns(program, spec):
    caches, trace, expected = cm.Hierarchy(spec), cm.Trace(program), cm.Hierarchy(spec)

    def work(_):
        caches.warm(program)
        caches.warm(trace, allow_gap=True)
        return len(caches.snapshot().lines("l2")), trace.count().references

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(6))) == {(512, len(program))}
    for _ in range(12):
        expected.warm(program)
    assert caches.snapshot() == expected.snapshot()


def test_two_handles_in_either_order_do_not_deadlock():
    a, b = cm.ReuseProfile(), cm.ReuseProfile()
    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(lambda x=x, y=y: [x.extend(y) for _ in range(500)])
            for x, y in [(a, b), (b, a)]
        ]
        assert [len(run.result(timeout=60)) for run in runs] == [500, 500]


def test_closing_under_a_running_call_lets_it_finish(cmt, spec):
    caches, trace, heard = cm.Hierarchy(spec), cm.Trace(cmt), []

    def close_both(done, total):
        heard.append(done)
        closer = threading.Thread(target=lambda: (caches.close(), trace.close(), gc.collect(0)))
        closer.start()
        closer.join()

    caches.warm(trace, progress=close_both)
    assert caches.closed and heard[-1] == 300_000


def test_a_callback_cannot_reenter_its_handle(cmt):
    caches = cm.Hierarchy()
    with pytest.raises(cm.ArgumentError, match="own callback"):
        caches.warm(cmt, progress=lambda done, total: caches.reset())
    assert caches.warm(cmt).window.end == 300_000


@contextlib.contextmanager
def pipe_of(produce):
    """Gives the path of a pipe that a Python thread fills by `produce(write)`."""
    reading, writing = os.pipe()

    def fill():
        with contextlib.suppress(BrokenPipeError), open(writing, "wb", 0) as pipe:
            produce(pipe.write)

    producer = threading.Thread(target=fill, daemon=True)
    producer.start()
    try:
        yield f"/dev/fd/{reading}"
    finally:
        os.close(reading)
        producer.join(30)
    assert not producer.is_alive()


def test_the_gil_is_released():
    """Otherwise the library would wait for good, since the producer needs the GIL."""
    with pipe_of(lambda write: [write(b"0 10\n" * 1000) for _ in range(100)]) as path:
        assert cm.warm(path).window.references == 100_000


LONG_CALLS = [
    cm.warm,
    cm.miss_curve,
    cm.reuse_profile,
    cm.sample,
    cm.measure_intervals,
    cm.select_simpoint,
    lambda trace, **how: cm.warm(trace, threads=2, **how),
    lambda trace, **how: cm.sweep(trace, "l1=1K..2K:1", **how),
    lambda trace, **how: cm.write_trace(io.BytesIO(), trace, **how),
]


@pytest.mark.parametrize("long_call", LONG_CALLS)
def test_progress_can_raise_or_cancel(cmt, long_call):
    with pytest.raises(Trouble):
        long_call(cmt, progress=trouble)
    with pytest.raises(cm.CancelledError):
        long_call(cmt, progress=lambda done, total: False)


def test_progress_shows_a_bar(cmt, capsys):
    cm.warm(cmt, progress=True)
    assert "warming: 100%" in capsys.readouterr().err


def test_an_iterators_or_a_files_exception_reaches_the_caller(program):
    with pytest.raises(Trouble):
        cm.warm(itertools.chain([program], map(trouble, [0])))
    with pytest.raises(cm.ArgumentError, match="-1"):
        cm.warm(iter([program, -1]))
    with pytest.raises(Trouble):
        cm.write_trace(type("Full", (), {"write": trouble})(), program)


@pytest.mark.parametrize(
    ("methods", "error"),
    [
        ({"victim": trouble}, Trouble),
        ({"hit": trouble}, Trouble),
        ({"victim": lambda *_: None}, TypeError),
        ({"victim": lambda *_: 2**32}, cm.ArgumentError),
        ({"victim": lambda *_: 2}, cm.ArgumentError),
        ({"fill": lambda _, cache_set, way: cache_set.state.append(1)}, BufferError),
    ],
)
def test_a_failed_policy_leaves_no_counts_to_read(methods, error):
    policy = type("Broken", (cm.Policy,), {"victim": lambda *_: 0} | methods)()
    caches = cm.Hierarchy(cm.Config("l1=128:2", {"l1": policy}))
    with pytest.raises(error):
        caches.warm([0, 64, 0, 128, 192])
    with pytest.raises(cm.ArgumentError):
        caches.counters("l1")
    caches.reset()
    assert caches.counters("l1").accesses == 0


def test_callbacks_stay_on_the_callers_thread(program):
    """Only there can their exceptions be caught."""
    threads, refs = set(), program[:6000]

    class Watcher(cm.Policy):
        def victim(self, cache_set):
            threads.add(threading.current_thread())
            return 0

    def batches():
        for batch in np.array_split(program, 50):
            threads.add(threading.current_thread())
            yield batch

    for cache in ("l1", "l3"):
        config = cm.Config("l1=1K:2,l2=2K:2,l3=4K:2", {cache: Watcher()})
        cm.warm(refs, config, threads=2)
        cm.sample(refs, config, length=500, threads=2)
        cm.measure_intervals(refs, config, length=500, threads=2)
    for analyse in (cm.warm, cm.miss_curve, cm.reuse_profile, cm.measure_intervals):
        analyse(batches(), threads=2)
    cm.sweep(batches(), "l1=1K..2K:1", threads=2)
    assert threads == {threading.current_thread()}


def test_a_failed_translation_leaves_no_counts_to_read():
    caches = cm.Hierarchy(translate=trouble)
    with pytest.raises(Trouble):
        caches.access(0)
    with pytest.raises(cm.ArgumentError, match="Trouble; reset"):
        caches.snapshot()


@pytest.mark.parametrize("long_call", LONG_CALLS[:3])
def test_ctrl_c_stops_a_long_call(long_call):
    """The signal comes while the library runs, so it is pending when a callback begins."""
    written = []

    def produce(write):
        for count in range(200):
            written.append(write(b"0 10\n" * 100_000))
            if count == 8:
                os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a batch job ignores it
    try:
        with pipe_of(produce) as path, pytest.raises(KeyboardInterrupt):
            long_call(path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(written) < 50


def test_a_signal_in_a_callback_stops_it_at_once(program):
    def batches():
        yield program
        signal.raise_signal(signal.SIGUSR1)
        reached.append("the next line")

    reached, handler = [], signal.signal(signal.SIGUSR1, trouble)
    try:
        with pytest.raises(Trouble):
            cm.warm(batches())
    finally:
        signal.signal(signal.SIGUSR1, handler)
    assert reached == []


def test_a_cancelled_hierarchy_goes_on(cmt, spec):
    caches = cm.Hierarchy(spec)
    with pytest.raises(cm.CancelledError):
        caches.warm(cmt, progress=lambda done, total: done == 0)
    assert 0 < caches.window.end < 300_000
    assert caches.warm(cmt, caches.window.end).snapshot() == cm.warm(cmt, spec)
