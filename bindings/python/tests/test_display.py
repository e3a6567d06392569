"""Tables, notebook output, plots and the examples."""

import re
import runpy
import subprocess
import sys

import cachemerge as cm
import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def no_figure_stays():
    yield
    plt.close("all")


def texts_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_table_prints_and_converts():
    table = cm.Table.from_rows([{"name": "<b>", "n": 2**64 - 1}, {"n": 1, "x": 0.25}])
    assert repr(table).splitlines() == [
        "name                           n     x",
        " <b>  18,446,744,073,709,551,615   nan",
        "                               1  0.25",
    ]
    assert "<td>&lt;b&gt;</td>" in table._repr_html_()
    assert table.to_pandas()["n"].tolist() == [2**64 - 1, 1]
    assert len(repr(cm.Table({"n": range(10_000)})).splitlines()) == 26


def test_results_show_in_notebooks_and_convert_to_pandas(program, spec):
    refs = program[:30_000]
    timeline, _ = cm.measure_intervals(refs, spec, length=5000, stop=20_000)
    results = [
        *(cm.warm(refs, spec), cm.Hierarchy(), cm.Config(), cm.miss_curve(refs), cm.Space()),
        *(cm.sweep(refs, spec), cm.reuse_profile(refs), cm.sample(refs, length=5000), timeline),
        *(cm.select_cache_aware(timeline), cm.SetSample(), cm.Plan([(0, 1)])),
        cm.compare_warmups(refs, methods="cold", length=5000),
    ]
    for result in results:
        frame, page = result.to_pandas(), result._repr_html_()
        assert len(frame) == len(result.table()) > 0
        assert re.findall("<th>(.*?)</th>", page) == list(frame.columns)
    assert re.fullmatch(
        r"<Snapshot of l1i=2K.* over \[0, 21,\d+\); misses: l1i .*>", repr(results[0])
    )


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        cm.Config().to_pandas()


def test_miss_curves_share_axes(cmt):
    curve = cm.miss_curve(cmt)
    ax = cm.miss_curve(cmt, sample_lines=256).plot(curve.plot(label="exact"), label="sampled")
    assert np.array_equal(ax.lines[0].get_ydata(), curve.table()["miss_ratio"])
    assert texts_of(ax) == ["exact", "sampled"] and len(ax.collections) == 1


def test_a_histogram_shows_every_reuse_and_its_percentiles(cmt):
    histogram = cm.reuse_profile(cmt).histogram()
    ax = histogram.plot(percentiles=[0.999])
    assert sum(bar.get_height() for bar in ax.patches) == histogram.info.reuses
    assert texts_of(ax) == [f"99.9% within {histogram.percentile(0.999):,}"]


def test_a_study_shows_methods_with_no_cost_or_no_error(cmt, spec):
    study = cm.compare_warmups(cmt, spec, ["cold", "fixed:1M"], samples=2)
    ax = study.plot()
    ax.figure.canvas.draw()
    points = [tuple(line.get_xydata()[0]) for line in ax.lines[:2]]
    assert points == [(row["warmed_instructions"], row["mean_error"]) for row in study.table()]
    assert ax.get_xlim()[0] == ax.get_ylim()[0] == 0


def test_a_heat_map_shows_the_least_of_each_cell(program):
    designs = cm.sweep(program[:50_000], "l1=1K..2K:1/2,l2=8K..32K:4")
    least = designs.to_pandas().pivot_table("l2_misses", "l1_size", "l2_size", aggfunc="min")
    assert np.array_equal(designs.plot_heatmap(value="l2_misses").images[0].get_array(), least)
    front = designs.plot_pareto().collections[1].get_offsets()
    assert front.tolist() == [[design.size, design.access_time] for design in designs.pareto()]


def test_a_timeline_marks_the_chosen_intervals(cmt, spec):
    timeline, _ = cm.measure_intervals(cmt, spec, length=10_000, start=100_000)
    marks = timeline.plot(cm.Selection({3: 0.25, 7: 0.75})).collections[0].get_offsets()
    assert marks.tolist() == [[135_000, timeline.mpki[3, 0]], [175_000, timeline.mpki[7, 0]]]
    with_gaps = cm.Timeline({"lru": [np.nan, 2]}).plot(cm.Selection({1: 1}))
    assert texts_of(with_gaps)[1:] == ["estimate: 2"]


def test_a_timeline_far_into_a_run_has_distinct_ticks_and_names_its_cache(cmt):
    timeline, _ = cm.measure_intervals(
        cmt, "l1=1K:2,l2=8K:4", length=50, start=200_000, stop=200_500, warmup="full"
    )
    ax = timeline.plot()
    ax.figure.canvas.draw()
    labels = [label.get_text() for label in ax.get_xticklabels()]
    assert len(set(labels)) == len(labels) > 2
    assert ax.get_ylabel().startswith("L2 MPKI")


def test_result_tables_have_instructions_and_mpki(cmt, program):
    spec, window = "l1=1K:2,l2=8K:4", {"start": 1000, "stop": 21_000}
    misses = cm.simulate(cmt, spec, warmup="cold", **window).counters("l2").misses
    run = cm.sample(cmt, spec, plan=[(1000, 20_000)], warmup="cold")
    study = cm.compare_warmups(cmt, spec, "cold", plan=run.plan)
    for result, column in [
        (cm.simulate(cmt, spec, warmup="cold", **window), "mpki"),
        (cm.SetSample(spec, share=1, warmup="cold").feed(cmt, **window), "mpki"),
        (cm.sweep(cmt, spec, warmup="cold", **window), "l2_mpki"),
        (run, "l2_mpki"),
        (study, "l2_mpki"),
    ]:
        row = list(result.table())[-1]
        assert (row["instructions"], row[column]) == (20_000, pytest.approx(misses / 20))
    refs = program[:5000]
    points = cm.Curve().feed(refs).feed(refs).table()
    assert points["instructions"][0] == 2 * refs["instructions"].sum()
    assert points["mpki"] == pytest.approx(1000 * points["misses"] / points["instructions"])


@pytest.fixture
def painter(tmp_path, monkeypatch):
    """The script that pip would install."""
    script = tmp_path / "cachemerge-plot"
    script.write_text(f"#!{sys.executable}\nfrom cachemerge._draw import main\nmain()\n")
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return script


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("curve", "Miss ratio"),
        ("reuse --samples 2", "Reuse latency, data"),
        ("sweep --space l1=1K..4K:2", "Pareto front"),
        ("sample --samples 2 --compare --warmup cold", "Instructions warmed"),
        ("intervals --length 20k --method simpoint", "L2 MPKI"),
    ],
)
def test_the_tool_draws_what_python_does(tool, cmt, painter, words, label):
    picture = painter.with_name("picture.svg")
    assert tool(*words.split(), cmt, "--plot", picture)
    assert label in picture.read_text()


def test_a_picture_that_cannot_be_drawn_is_refused_before_the_work(tool, painter, capfd):
    def refusal(name):
        with pytest.raises(subprocess.CalledProcessError):
            tool("curve", "no-such-trace", "--plot", painter.with_name(name))
        return capfd.readouterr().err

    assert "a picture's extension" in refusal("curve.doc")
    painter.unlink()
    assert "cachemerge[plot]" in refusal("curve.png")


@pytest.mark.parametrize("empty", [cm.Curve, cm.ReuseProfile, lambda: cm.Adaptive(None, 5)])
def test_nothing_to_plot_says_so(empty):
    with pytest.raises(cm.ArgumentError, match="nothing to plot"):
        empty().plot()


@pytest.mark.parametrize(
    ("example", "printed"),
    [
        ("quick_start", "one continuous run: True"),
        ("design_study", "of the fastest: l1i=32K:8,l1d="),
        ("adaptive_simulator", "after warming 225,000 instructions"),
    ],
)
def test_an_example_runs(root, cmt, example, printed, tmp_path, capsys):
    main = runpy.run_path(root / f"bindings/python/examples/{example}.py")["main"]
    main(str(cmt), tmp_path / "plot.png")
    assert printed in capsys.readouterr().out
    assert plt.imread(tmp_path / "plot.png").std() > 0


def test_the_manual_runs(root, cmt, tmp_path, monkeypatch):
    manual = (root / "docs/python.md").read_text()
    blocks = re.findall(r"^```python\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "app.cmt").symlink_to(cmt)
    exec("\n".join(blocks), {})
    assert {"other.cms", "sweep.pdf", "checkpoints"} < {path.name for path in tmp_path.iterdir()}
