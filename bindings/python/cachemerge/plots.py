"""Draws results with matplotlib. The results' `plot` methods call these, and return the axes."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _optional
from .errors import ArgumentError
from .references import Records
from .table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MaybeAxes: TypeAlias = "Axes | None"

_MUTED = "0.45"
_TITLES = {
    "access_time": "Average access time (cycles)",
    "energy": "Energy",
    "line": "Line size",
    "size": "Size of all caches",
}


def miss_curve(
    points: Table, accesses: int, is_sampled: bool, ax: MaybeAxes, style: Mapping[str, Any]
) -> "Axes":
    _require(accesses > 0, "the curve has seen no access")
    ax = _axes(ax, "Cache size (fully associative, LRU)", "Miss ratio")
    (line,) = ax.plot(points["size"], points["miss_ratio"], **style)
    if is_sampled:
        low, high = points["misses_low"] / accesses, points["misses_high"] / accesses
        ax.fill_between(points["size"], low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    _scale(ax, "x", _bytes, base=2)
    _scale(ax, "y", _percent)
    if "label" in style:
        ax.legend(frameon=False)
    return ax


def histogram(
    bins: Records, quantity: str, percentiles: Mapping[float, int], ax: MaybeAxes
) -> "Axes":
    _require(len(bins) > 0, "the histogram has no reuse")
    ax = _axes(ax, quantity, "Reuses")
    # The library's bins vary in width, so they are gathered by doublings. 0 joins the first.
    doublings = [max(low.bit_length() - 1, 0) for low in bins["low"].tolist()]
    counts = np.bincount(doublings, weights=bins["count"].astype(float))
    edges = 2.0 ** np.arange(len(counts) + 1)
    ax.bar(edges[:-1], counts, np.diff(edges), align="edge", edgecolor="white", alpha=0.75)
    _scale(ax, "x", _count)
    _scale(ax, "y", _count)
    for number, (share, value) in enumerate(percentiles.items(), 1):
        label = f"{_percent(share)} within {value:,}"
        ax.axvline(max(value, 1), color=f"C{number}", linestyle="--", label=label)
    if percentiles:
        _legend_above(ax)
    return ax


def convergence(steps: Table, measure: str, ax: MaybeAxes) -> "Axes":
    _require(len(steps) > 0, "the search has had no report")
    ax = _axes(ax, "Warm-up (instructions)", measure)
    warmups = np.maximum(steps["warmup"], 1)
    ax.fill_between(warmups, steps["pessimistic"], steps["optimistic"], color="0.92")
    ax.plot(warmups, steps["optimistic"], "o-", label="cold misses as hits")
    ax.plot(warmups, steps["pessimistic"], "s-", label="cold misses as misses")
    if steps["stop"][-1] != "none":
        ax.axvline(warmups[-1], color=_MUTED, linestyle=":", label=f"stop: {steps['stop'][-1]}")
    _scale(ax, "x", _count)
    _legend_above(ax)
    return ax


def error_against_cost(methods: Table, error: str, full_cost: int, ax: MaybeAxes) -> "Axes":
    ax = _axes(ax, "Instructions warmed", f"{error.replace('_', ' ').capitalize()} of IPC")
    costs, errors = methods["warmed_instructions"], np.abs(methods[error])
    for number, name in enumerate(methods["method"]):
        marker = "osD^vP*X"[number % 8]
        ax.plot(costs[number], errors[number], marker, markersize=8, label=name, clip_on=False)
    ax.axvline(full_cost, color=_MUTED, linestyle=":", label="full (no error)")
    # Both a cost and an error may be zero, which a logarithm alone cannot show.
    _scale_from_zero(ax, "x", np.append(costs, full_cost), _count)
    _scale_from_zero(ax, "y", errors, _percent)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1.01, 1))
    return ax


def heatmap(designs: Table, x: str, y: str, value: str, ax: MaybeAxes) -> "Axes":
    across, columns = np.unique(designs[x], return_inverse=True)
    up, rows = np.unique(designs[y], return_inverse=True)
    least = np.full((len(up), len(across)), np.nan)
    np.fmin.at(least, (rows, columns), designs[value].astype(float))

    ax = _axes(ax, _title(x), _title(y), grid=False)
    image = ax.imshow(least, origin="lower", aspect="auto", cmap="viridis_r")
    ax.set_xticks(range(len(across)), [_tick(x, each) for each in across])
    ax.set_yticks(range(len(up)), [_tick(y, each) for each in up])
    is_reduced = len(designs) > np.isfinite(least).sum()
    label = _title(value) + (",\nthe least in each cell" if is_reduced else "")
    ax.figure.colorbar(image, ax=ax, label=label, format=_formatter(_count))
    if len(across) <= 12 and len(up) <= 16:
        dark = np.interp(0.45, (0, 1), image.get_clim())
        for row, column in np.argwhere(np.isfinite(least)):
            shade = "white" if least[row, column] > dark else "black"
            ax.text(column, row, _count(least[row, column]), ha="center", va="center", color=shade)
    return ax


def pareto(designs: Table, x: str, y: str, ax: MaybeAxes) -> "Axes":
    xs, ys, on_front = designs[x], designs[y], designs["pareto"]
    ax = _axes(ax, _title(x), _title(y))
    ax.scatter(xs[~on_front], ys[~on_front], s=14, color="0.75", label="other designs")
    ax.scatter(xs[on_front], ys[on_front], s=30, zorder=3, label="Pareto front")
    order = np.lexsort((ys, xs))
    ax.step(xs[order], np.fmin.accumulate(ys[order]), where="post", linewidth=1)
    for axis, column in (("x", x), ("y", y)):
        if _is_size(column):
            _scale(ax, axis, _bytes, base=2)
    _legend_above(ax)
    return ax


def timeline(
    mpki: NDArray[np.float64],
    names: tuple[str, str],
    extent: tuple[int, int | None],
    chosen: Records | None,
    means: tuple[float | None, float | None],
    ax: MaybeAxes,
) -> "Axes":
    start, length = extent
    cache, column = names
    quantity = f"{cache.upper()} MPKI ({column})".lstrip()
    ax = _axes(ax, "Instructions" if length else "Interval", quantity)
    edges = start + np.arange(len(mpki) + 1.0) * length if length else np.arange(len(mpki) + 1.0)
    ax.stairs(mpki, edges, fill=True, alpha=0.35)
    if chosen is not None:
        at = chosen["index"].astype(np.intp)
        areas = 15 + 200 * chosen["weight"] / chosen["weight"].max()
        style: dict[str, Any] = {"color": "C3", "edgecolor": "white", "zorder": 3, "clip_on": False}
        ax.scatter(
            (edges[at] + edges[at + 1]) / 2, mpki[at], areas, label="chosen, by weight", **style
        )
    for mean, label, color, dashes in zip(
        means, ("whole run", "estimate"), ("C0", "C3"), ("-", "--"), strict=True
    ):
        if mean is not None:
            ax.axhline(
                mean, color=color, linestyle=dashes, linewidth=1, label=f"{label}: {mean:.4g}"
            )
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(bottom=0)
    # Far into a run, neighbouring ticks differ only in late digits, and their labels are long.
    is_far = edges[-1] > 100 * (edges[-1] - edges[0])
    ax.locator_params(axis="x", nbins=4 if is_far else 8, integer=True)
    ax.xaxis.set_major_formatter(_formatter(_exact_count))
    if means != (None, None):
        _legend_above(ax)
    return ax


def _require(condition: bool, lack: str) -> None:
    if not condition:
        raise ArgumentError(f"there is nothing to plot: {lack}")


def _axes(ax: MaybeAxes, x_label: str, y_label: str, grid: bool = True) -> "Axes":
    if ax is None:
        pyplot = _optional.require("matplotlib.pyplot")
        ax = pyplot.figure(figsize=(6.8, 4), layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    if grid:
        ax.grid(color="0.92")
    return ax


def _legend_above(ax: "Axes") -> None:
    """There it cannot hide any data."""
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize="small")


def _formatter(spell: Callable[[float], str]) -> Any:
    return _optional.require("matplotlib.ticker").FuncFormatter(lambda value, _: spell(value))


def _scale(ax: "Axes", axis: str, spell: Callable[[float], str], base: int = 10) -> None:
    ticker = _optional.require("matplotlib.ticker")
    getattr(ax, f"set_{axis}scale")("log", base=base)
    ticks = getattr(ax, f"{axis}axis")
    low, high = ticks.get_data_interval()
    if base == 10 and high < 200 * low:
        ticks.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    elif base == 2 and high < 8 * low:
        ticks.set_major_locator(ticker.LogLocator(base=2, subs=(1, 1.5)))
    ticks.set_major_formatter(_formatter(spell))
    ticks.set_minor_locator(ticker.NullLocator())


def _scale_from_zero(
    ax: "Axes", axis: str, data: NDArray[Any], spell: Callable[[float], str]
) -> None:
    positive = data[data > 0] if (data > 0).any() else np.ones(1)
    least = 10.0 ** np.floor(np.log10(positive.min()))
    getattr(ax, f"set_{axis}scale")("symlog", linthresh=least, linscale=0.5)
    getattr(ax, f"set_{axis}lim")(0, 2 * positive.max())
    getattr(ax, f"{axis}axis").set_major_formatter(_formatter(spell))


def _is_size(column: str) -> bool:
    return column == "line" or column.endswith("size")


def _title(column: str) -> str:
    cache, _, field = column.partition("_")
    return _TITLES.get(column) or (
        f"{cache.upper()} {field.replace('mpki', 'MPKI')}" if field else column
    )


def _tick(column: str, value: Any) -> str:
    if isinstance(value, str):
        return value or "none"
    if np.isnan(value):
        return "none"
    return _bytes(value) if _is_size(column) else f"{value:g}"


def _with_unit(value: float, step: int, units: tuple[str, ...], digits: int) -> str:
    for unit in units[:-1]:
        if abs(value) < step - 0.5:
            return f"{value:.{digits}g}{unit}"
        value /= step
    return f"{value:.{digits}g}{units[-1]}"


def _bytes(value: float) -> str:
    return _with_unit(value, 1024, (" B", " KiB", " MiB", " GiB", " TiB"), 4)


def _count(value: float) -> str:
    return _with_unit(value, 1000, ("", "k", "M", "G", "T"), 3)


def _exact_count(value: float) -> str:
    return _with_unit(value, 1000, ("", "k", "M", "G", "T"), 15)


def _percent(share: float) -> str:
    return f"{np.format_float_positional(100 * share, 6, fractional=False, trim='-')}%"
