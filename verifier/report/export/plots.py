"""Error-rate curves on log-log axes, and their numbers as CSV."""

from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from verifier.errors import InputError
from verifier.rates.curves import Curve, Point, Simulation
from verifier.rates.floor import predict
from verifier.report.phrases import slope_phrase
from verifier.runtime.files import PathLike, replacing, write_whole
from verifier.text import csv_text, printable

_FORMATS = ("png", "svg", "pdf")
_MARKERS = "os^Dv<P>X*"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (3, 1, 3, 3)))
# The prediction is drawn down to this fraction of the least simulated alpha.
_REACH = 0.1
_POINT = ("iterations", "alpha", "frames", "frame_errors", "fer", "low", "high", "stopped_by")
_PREDICTION = ("lower_bound", "upper_bound", "estimate", "estimate_low", "estimate_high")
_CURVE = ("slope_at_least", "slope_at_most")


def format_of(path: PathLike) -> str:
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FORMATS:
        raise InputError(f"{path}: the extension picks the format; use .{', .'.join(_FORMATS)}")
    return format


def write_plot(simulation: Simulation, path: PathLike) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    curves = simulation.curves
    figure = Figure(figsize=(7, 4.8 + 0.22 * len(curves)), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="crossover probability", ylabel="frame error rate")
    axes.grid(which="major", alpha=0.3)
    axes.set_title(
        "Points: simulated, 95% intervals.  Lines: predicted from failures by weight.", fontsize=9
    )
    handles = [
        _draw(axes, curve, simulation.points_of(curve), _style(index))
        for index, curve in enumerate(curves)
    ]
    low, high = axes.get_ylim()
    axes.set_ylim(low, min(high, 1.5))
    names = _short_names([curve.file for curve in curves])
    labels = [_label(name, curve) for name, curve in zip(names, curves, strict=True)]
    legend = figure.legend(
        handles, labels, loc="outside lower center", fontsize=8, frameon=False, handlelength=4
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    # Publishers refuse the Type 3 fonts that are matplotlib's default.
    with matplotlib.rc_context({"pdf.fonttype": 42}), replacing(path) as stream:
        figure.savefig(stream, format=format_of(path), dpi=150, bbox_inches="tight")


def _style(index: int) -> dict[str, Any]:
    """Markers and dashes repeat at different lengths, so 70 curves differ without colour."""
    return {
        "color": f"C{index % 10}",
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }


def _short_names(files: Sequence[str]) -> list[str]:
    """As much of the end of each path as tells it from the others.

    >>> _short_names(["runs/a/h.qc", "runs/b/h.qc", "runs/b/g.qc"])
    ['a/h.qc', 'b/h.qc', 'g.qc']
    """
    parts = {file: PurePath(file).parts for file in files}

    def shortest(file: str) -> str:
        for length in range(1, len(parts[file]) + 1):
            end = parts[file][-length:]
            if sum(other[-length:] == end for other in parts.values()) == 1:
                return PurePath(*end).as_posix()
        return file

    return [shortest(file) for file in files]


def _label(name: str, curve: Curve) -> str:
    # A leading space, since matplotlib hides labels that start with an underscore.
    return f" {printable(name)} ({curve.decoder.description}): {slope_phrase(curve)}"


def _draw(axes: Any, curve: Curve, points: list[Point], style: dict[str, Any]) -> Any:
    """Returns what stands for the curve in the legend."""
    from matplotlib.lines import Line2D

    colour, marker = style["color"], style["marker"]
    simulated = [point.alpha for point in points]
    alphas = np.geomspace(min(simulated) * _REACH, max(simulated), 60)
    predictions = [predict(curve.weights, curve.sent, alpha) for alpha in alphas]
    estimate, low, high = (
        np.array([getattr(one, name) or np.nan for one in predictions])
        for name in ("estimate", "estimate_low", "estimate_high")
    )
    axes.plot(alphas, estimate, color=colour, linestyle=style["linestyle"], linewidth=1.2)
    axes.fill_between(
        alphas, low, high, where=np.isfinite(estimate), color=colour, alpha=0.13, linewidth=0
    )
    for point in points:
        if point.frame_errors:
            spread = [[point.fer - point.low], [point.high - point.fer]]
            axes.errorbar(
                point.alpha, point.fer, spread, color=colour, marker=marker, markersize=5, capsize=2
            )
        else:
            axes.errorbar(
                point.alpha,
                point.high,
                point.high * 0.6,
                uplims=True,
                color=colour,
                marker=marker,
                fillstyle="none",
            )
    return Line2D([], [], linewidth=1.2, markersize=5, **style)


def write_rates(simulation: Simulation, path: PathLike) -> None:
    rows = [
        [
            curve.file,
            curve.decoder.description,
            *(getattr(point, key) for key in _POINT),
            *(getattr(point.prediction, key) for key in _PREDICTION),
            *(getattr(curve, key) for key in _CURVE),
        ]
        for curve in simulation.curves
        for point in simulation.points_of(curve)
    ]
    write_whole(path, csv_text([["file", "decoder", *_POINT, *_PREDICTION, *_CURVE], *rows]))
