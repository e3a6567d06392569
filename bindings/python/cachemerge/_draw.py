"""Draws the picture that `cachemerge --plot` describes, as columns in JSON on standard input."""

import argparse
import io
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from . import _optional, plots
from .errors import ArgumentError
from .table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _curve(data: Table) -> "Axes":
    return plots.miss_curve(data, data["accesses"][0], bool(data["sampled"][0]), None, {})


def _histogram(data: Table) -> "Axes":
    columns = [data[name] if name in data.columns else np.empty(0) for name in ("low", "count")]
    bins = np.rec.fromarrays(columns, [("low", np.uint64), ("count", float)])
    marks = {share: int(mark) for share, mark in zip(data["share"], data["mark"], strict=True)}
    return plots.histogram(bins, data["quantity"][0], marks, None)


def _methods(data: Table) -> "Axes":
    if "method" not in data.columns:
        raise ArgumentError("there is nothing to plot: no method but full")
    return plots.error_against_cost(data, "mean_error", data["full_cost"][0], None)


def _designs(data: Table) -> "Axes":
    columns = {name: data[name] for name in ("size", "access_time")}
    return plots.pareto(
        Table(columns | {"pareto": data["pareto"] > 0}), "size", "access_time", None
    )


def _timeline(data: Table) -> "Axes":
    fields = [("index", np.uint64), ("weight", float)]
    chosen = np.rec.fromarrays([data[name] for name, _ in fields], fields)
    extent = int(data["start"][0]), int(data["length"][0])
    truth, estimate = (None if np.isnan(mean) else mean for mean in data["means"])
    names = data["cache"][0], data["name"][0]
    return plots.timeline(data["mpki"], names, extent, chosen, (truth, estimate), None)


_KINDS: dict[str, Callable[[Table], "Axes"]] = {
    "curve": _curve,
    "histogram": _histogram,
    "methods": _methods,
    "designs": _designs,
    "timeline": _timeline,
}


def _draw(data: Table, path: Path) -> None:
    _optional.require("matplotlib").use("agg")
    canvas = _optional.require("matplotlib.backend_bases").FigureCanvasBase
    extension = path.suffix[1:].lower()
    if extension not in canvas.get_supported_filetypes():
        raise ArgumentError(f"{path} must end in a picture's extension: .png, .pdf or .svg, say")
    if (kind := data["kind"][0]) != "check":
        picture = io.BytesIO()
        _KINDS[kind](data).figure.savefig(picture, format=extension, dpi=150)  # type: ignore[union-attr]
        path.write_bytes(picture.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(prog="cachemerge-plot", description=__doc__)
    parser.add_argument("file", type=Path)
    path = parser.parse_args().file
    try:
        given = json.load(sys.stdin).items()
        _draw(
            Table({key: [np.nan if v is None else v for v in cells] for key, cells in given}), path
        )
    except (ImportError, OSError, ValueError) as error:
        sys.exit(f"{parser.prog}: {error}")
