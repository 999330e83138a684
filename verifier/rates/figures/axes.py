"""What all figures share: their axes, styles, legend and file."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from verifier.errors import InputError
from verifier.runtime.files import PathLike, replacing
from verifier.text import printable

_FORMATS = ("png", "svg", "pdf")
_TITLE_WIDTH = 95
_MARKERS = "os^Dv<P>X*"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)), (0, (3, 1, 3, 3)))
# Across fewer decades than each of these, the horizontal axis has labels at these multiples.
_TICKS = ((0.25, None), (0.9, (1, 2, 3, 4, 5, 7)), (2.1, (1, 2, 5)))


def format_of(path: PathLike) -> str:
    format = Path(path).suffix.lower().lstrip(".")
    if format not in _FORMATS:
        raise InputError(f"{path}: the extension picks the format; use .{', .'.join(_FORMATS)}")
    return format


def prepared(axes: Any, curves: int, by_ebn0: bool) -> Any:
    """The user's axes; or without any, new ones with room below for the legend."""
    if axes is None:
        from matplotlib.figure import Figure

        axes = Figure(figsize=(6, 4.3 + 0.2 * curves), layout="constrained").subplots()
    elif not hasattr(axes, "errorbar"):
        raise InputError(f"ax must be matplotlib's Axes; got {type(axes).__name__}")
    axes.set(yscale="log", xlabel="$E_b/N_0$ (dB)", ylabel="Frame error rate")
    if not by_ebn0:
        axes.set(xscale="log", xlabel="Crossover probability")
    axes.grid(which="major", alpha=0.3)
    return axes


def next_style(axes: Any) -> dict[str, Any]:
    """One that none of our earlier curves on these axes has."""
    return style_of(sum(line.get_gid() == "legend entry" for line in axes.lines))


def join(axes: Any, places: Sequence[float], rates: Sequence[Any], style: dict[str, Any]) -> None:
    axes.plot(places, rates, color=style["color"], linestyle=style["linestyle"], linewidth=1.2)


def add_entry(axes: Any, label: str, style: dict[str, Any]) -> None:
    """An empty line, so that the user's own call of `legend` lists the curve too."""
    # matplotlib hides labels that start with an underscore, and reads $ as mathematics.
    text = " " + _literal(label)
    axes.plot([], [], linewidth=1.2, markersize=5, label=text, gid="legend entry", **style)


def _literal(text: str) -> str:
    return printable(text).replace("$", r"\$")


def finish(axes: Any, is_own: bool, meanings: Sequence[str], setting: str) -> None:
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
