"""Error-rate curves on log-log axes."""

from pathlib import Path
from typing import Any

import numpy as np

from verifier.decoding.curves import Curve, Point, Simulation
from verifier.decoding.floor import predict
from verifier.errors import InputError
from verifier.files import PathLike, replacing
from verifier.report.text import counted, printable

_FORMATS = ("png", "svg", "pdf")
# The prediction is drawn down to this fraction of the least simulated alpha.
_REACH = 0.1


def format_of(path: PathLike) -> str:
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FORMATS:
        raise InputError(f"{path}: the extension picks the format; use .{', .'.join(_FORMATS)}")
    return format


def write_plot(simulation: Simulation, path: PathLike) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5.6), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="crossover probability", ylabel="frame error rate")
    axes.grid(which="major", alpha=0.3)
    axes.set_title(
        "Points: simulated, 95% intervals.  Lines: predicted from failures by weight.",
        fontsize=9,
    )
    handles = [
        _draw(axes, curve, simulation.points_of(curve), f"C{index % 10}")
        for index, curve in enumerate(simulation.curves)
    ]
    low, high = axes.get_ylim()
    axes.set_ylim(low, min(high, 1.5))
    legend = axes.legend(
        handles, [_label(curve) for curve in simulation.curves], loc="lower right", fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    with replacing(path) as stream:
        figure.savefig(stream, format=format_of(path), dpi=110)


def _label(curve: Curve) -> str:
    slope = f"slope {curve.slope}" if curve.slope else f"slope at least {curve.slope_at_least}"
    limit = counted(curve.decoder.iterations, "iteration")
    # A leading space, since matplotlib hides labels that start with an underscore.
    return f" {printable(Path(curve.file).name)}, {limit}: {slope}"


def _draw(axes: Any, curve: Curve, points: list[Point], colour: str) -> Any:
    simulated = [point.alpha for point in points]
    alphas = np.geomspace(min(simulated) * _REACH, max(simulated), 60)
    predictions = [predict(curve.weights, curve.sent, alpha) for alpha in alphas]
    estimate, low, high = (
        np.array([getattr(one, name) or np.nan for one in predictions])
        for name in ("estimate", "estimate_low", "estimate_high")
    )
    (line,) = axes.plot(alphas, estimate, color=colour, linewidth=1.2)
    axes.fill_between(
        alphas, low, high, where=np.isfinite(estimate), color=colour, alpha=0.13, linewidth=0
    )
    for point in points:
        if point.frame_errors:
            spread = [[point.fer - point.low], [point.high - point.fer]]
            axes.errorbar(
                point.alpha, point.fer, spread, color=colour, marker="o", markersize=4, capsize=2
            )
        else:
            axes.errorbar(
                point.alpha, point.high, point.high * 0.6, uplims=True, color=colour, marker="_"
            )
    return line
