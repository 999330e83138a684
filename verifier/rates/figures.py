"""Figures of error rates, from plain numbers. matplotlib is imported only when one is drawn."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from verifier.errors import InputError
from verifier.runtime.files import PathLike, replacing
from verifier.text import printable

_FORMATS = ("png", "svg", "pdf")
_TITLE_WIDTH = 95
_EBN0 = "$E_b/N_0$ (dB)"
_MARKERS = "os^Dv<P>X*"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (3, 1, 3, 3)))
# Across fewer decades than each of these, the horizontal axis has labels at these multiples.
_TICKS = ((0.25, None), (0.9, (1, 2, 3, 4, 5, 7)), (2.1, (1, 2, 5)))
_MEANINGS = {
    "simulated": "Filled: simulated.",
    "estimated": "Hollow: estimated.",
    "incomplete": "Arrow up: no estimate; the rate may be far higher.",
    "errorless": "Arrow down: no frame error, so at most this.",
    "bars": "Bars: 95% limits.",
    "prediction": "Pale lines: predicted from failures by weight.",
}


class Mark(NamedTuple):
    place: float  # Eb/N0 or the crossover probability
    rate: float
    low: float
    high: float
    kind: Literal["simulated", "estimated", "incomplete", "errorless"]


class Series(NamedTuple):
    label: str
    marks: Sequence[Mark]
    prediction: Sequence[Mark] = ()


def format_of(path: PathLike) -> str:
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FORMATS:
        raise InputError(f"{path}: the extension picks the format; use .{', .'.join(_FORMATS)}")
    return format


def abscissa_of(ebn0: float | None, channel_table: str | None) -> str:
    if ebn0 is not None:
        return _EBN0
    return "Crossover probability" if channel_table is None else "Raw bit error rate"


def draw(curves: Sequence[Series], setting: str, abscissa: str, given: Any) -> Any:
    """On the user's axes; or without any, on new ones with room below for the legend."""
    axes, drawn = given, set[str]()
    if axes is None:
        from matplotlib.figure import Figure

        axes = Figure(figsize=(6, 4.3 + 0.2 * len(curves)), layout="constrained").subplots()
    elif not hasattr(axes, "errorbar"):
        raise InputError(f"ax must be matplotlib's Axes; got {type(axes).__name__}")
    axes.set(yscale="log", xlabel=abscissa, ylabel="Frame error rate")
    if abscissa != _EBN0:
        axes.set(xscale="log")
        # A table without errors has no place on this axis.
        curves = [one._replace(marks=[own for own in one.marks if own.place]) for one in curves]
        if len(places := {mark.place for curve in curves for mark in curve.marks}) == 1:
            axes.update_datalim([(min(places) / 3, 1), (min(places) * 3, 1)], updatey=False)
    axes.grid(which="major", alpha=0.3)
    for curve in curves:
        # One that none of our earlier curves on these axes has.
        style = style_of(sum(line.get_gid() == "legend entry" for line in axes.lines))
        _draw_lines(axes, curve, style)
        drawn.update(*(_draw_mark(axes, mark, style) for mark in curve.marks))
        drawn.update(["prediction"] * bool(curve.prediction))
        # An empty line, so that the user's own call of `legend` lists the curve too. matplotlib
        # hides labels that start with an underscore, and reads $ as mathematics.
        label = " " + _literal(curve.label)
        axes.plot([], [], linewidth=1.2, markersize=5, label=label, gid="legend entry", **style)
    _finish(axes, given is None, [_MEANINGS[key] for key in _MEANINGS if key in drawn], setting)
    return axes


def _draw_lines(axes: Any, curve: Series, style: dict[str, Any]) -> None:
    """The line breaks at an incomplete point, but simulated points are always joined."""
    marks, colour = sorted(one for one in curve.marks if one.kind != "errorless"), style["color"]
    own = {"color": colour, "linestyle": style["linestyle"], "linewidth": 1.2}
    rates = [math.nan if mark.kind == "incomplete" else mark.rate for mark in marks]
    axes.plot([mark.place for mark in marks], rates, **own)
    for left, right in itertools.pairwise(mark for mark in marks if mark.kind == "simulated"):
        if any(map(math.isnan, rates[marks.index(left) : marks.index(right)])):
            axes.plot([left.place, right.place], [left.rate, right.rate], **own)
    if curve.prediction:
        places, rates, lows, highs, _ = map(list, zip(*curve.prediction, strict=True))
        axes.plot(places, rates, color=colour, alpha=0.4, linewidth=2.5, gid="prediction")
        axes.fill_between(places, lows, highs, color=colour, alpha=0.13, linewidth=0)


def _draw_mark(axes: Any, mark: Mark, style: dict[str, Any]) -> set[str]:
    """Returns what it has drawn, as keys of the meanings."""
    place, rate, low, high, kind = mark
    own = {"color": style["color"], "marker": style["marker"], "markersize": 5}
    if kind == "errorless":
        axes.errorbar(place, high, high * 0.6, uplims=True, fillstyle="none", **own)
    elif not low:
        return set()
    elif kind == "incomplete":
        axes.errorbar(place, low, 3 * low, lolims=True, color=style["color"])
    else:
        own["markerfacecolor"] = style["color"] if kind == "simulated" else "white"
        axes.errorbar(place, rate, [[rate - low], [high - rate]], capsize=2, **own)
        return {kind, "bars"}
    return {kind}


def _literal(text: str) -> str:
    return printable(text).replace("$", r"\$")


def _finish(axes: Any, is_own: bool, meanings: Sequence[str], setting: str) -> None:
    """The user's axes keep their title, and get a legend inside."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, min(high, 1.5))
    if axes.get_xscale() == "log":
        _space_ticks(axes)
    if not is_own:
        axes.legend(fontsize=8)
        return
    axes.set_title(" ".join(meanings), fontsize=8, wrap=True)
    title = (
        {"title": textwrap.fill(_literal(setting), _TITLE_WIDTH), "title_fontsize": 8}
        if setting
        else {}
    )
    axes.figure.legend(
        loc="outside lower center", fontsize=8, frameon=False, handlelength=4, **title
    )


def _space_ticks(axes: Any) -> None:
    """On a short logarithmic axis, matplotlib's own labels run into each other."""
    from matplotlib import ticker

    low, high = axes.get_xlim()
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    for decades, multiples in _TICKS:
        if math.log10(high / low) < decades:
            locator = ticker.LogLocator(subs=multiples) if multiples else ticker.MaxNLocator(5)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
            return


def save(figure: Any, path: PathLike) -> None:
    import matplotlib

    # Publishers refuse the Type 3 fonts that are matplotlib's default.
    with matplotlib.rc_context({"pdf.fonttype": 42}), replacing(path) as stream:
        figure.savefig(stream, format=format_of(path), dpi=300, bbox_inches="tight")


def style_of(index: int) -> dict[str, Any]:
    """Markers and dashes repeat at different lengths, so 70 curves differ without colour."""
    return {
        "color": f"C{index % 10}",
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }
