"""The terminal report of simulated error rates."""

import bisect
import itertools
from collections.abc import Callable
from functools import cached_property

from verifier.rates.by_weight import WIDEST_LIMITS_SHOWN, Prediction
from verifier.rates.curves import Curve, Point, Simulation, slope_phrase
from verifier.rates.described import place_of
from verifier.report.terminal.console import Printer
from verifier.report.terminal.losses import show_losses
from verifier.text import counted

_ROW = "{:>9}  {:>13}  {:>6}  {:>10}  {:<20}  {:>8}  {:>10}"
_SHARES = (50, 90, 99, 99.9, 100)


class PointPrinter:
    """Prints each point as it finishes, and so cannot fit its columns to their contents."""

    def __init__(self, new_printer: Callable[[], Printer]) -> None:
        self._new_printer = new_printer
        self._curve: Curve | None = None
        self._points: list[Point] = []

    @cached_property
    def _out(self) -> Printer:
        return self._new_printer()

    def show_point(self, curve: Curve, point: Point) -> None:
        if curve is not self._curve:
            self._start(curve)
        self._points.append(point)
        row = f"{_ROW.format(*_measured(point))}  {point.channel_table or ''}"
        self._out.line(row.rstrip(), is_unbroken=True)

    def _start(self, curve: Curve) -> None:
        out = self._out
        if self._curve is not None:
            self._end_curve()
            out.line()
        self._curve, self._points = curve, []
        out.headline(curve.file, "")
        out.field("Decoder", curve.description)
        if curve.rate is not None:
            out.field("Code rate", f"{curve.rate:.4g}")
        if curve.slope_at_least:
            out.field("Floor", _floor_phrase(curve))
        out.line()
        first = "Alpha" if curve.rate is None else "Eb/N0, dB"
        headings = first, "Frames", "Errors", "FER", "95% interval", "BER", "Iterations"
        out.line(
            _ROW.format(*headings) + "  Table" * bool(curve.channel_table), "bold", is_unbroken=True
        )

    def _end_curve(self) -> None:
        if spreads := [_spread(point) for point in self._points if point.iteration_counts]:
            self._out.line()
            self._out.line("The iterations that are enough for so many of the frames:", "bold")
            self._out.table(("Point", *(f"{share:.5g}%" for share in _SHARES)), spreads, range(6))
        rows = (_predicted(point, point.prediction) for point in self._points if point.prediction)
        if telling := [row for row in rows if set(row[1:]) != {"-"}]:
            self._out.table(("Alpha", "Rigorous bounds", "Estimate", "95% limits"), telling, (0,))

    def finish(self, simulation: Simulation) -> None:
        self._end_curve()
        if len(simulation.curves) > 1 or simulation.common_fer is not None:
            self._out.line()
            show_losses(self._out, simulation)


def show_simulation(out: Printer, simulation: Simulation) -> None:
    printer = PointPrinter(lambda: out)
    for curve in simulation.curves:
        for point in sorted(simulation.points_of(curve), key=lambda one: -one.alpha):
            printer.show_point(curve, point)
    printer.finish(simulation)


def point_sentence(curve: Curve, point: Point) -> str:
    where = place_of(point.ebn0, point.alpha, point.channel_table)
    counts = f"{counted(point.frame_errors, 'frame error')} in {counted(point.frames, 'frame')}"
    return f"{curve.file} ({curve.description}) at {where}: {counts}"


def _spread(point: Point) -> list[str]:
    """A frame that fails counts with all the iterations that it ran."""
    counts = sorted(point.iteration_counts.items())
    ends = list(itertools.accumulate(times for _, times in counts))
    enough = (counts[bisect.bisect_left(ends, ends[-1] * share / 100)][0] for share in _SHARES)
    return [place_of(point.ebn0, point.alpha, point.channel_table), *map(str, enough)]


def _floor_phrase(curve: Curve) -> str:
    slope = slope_phrase(curve)
    if curve.slope_at_most is None:
        return slope
    rate = curve.weights[curve.slope_at_most - 1]
    if rate.exact:
        return f"{slope}; {counted(rate.failures, 'pattern')} of that weight fail"
    known = counted(max(rate.known, 1), "pattern")
    if rate.count is None or rate.share_high > WIDEST_LIMITS_SHOWN * rate.share_low:
        return f"{slope}; at least {known} of weight {rate.weight} fail"
    low, high = (rate.count * one / rate.share for one in (rate.share_low, rate.share_high))
    return (
        f"{slope}; at least {known} of weight {rate.weight} fail, "
        f"and by estimate {rate.count:.3g} ({low:.3g} to {high:.3g})"
    )


def _measured(point: Point) -> tuple[str, ...]:
    where = (
        f"{point.alpha if point.ebn0 is None else point.ebn0:.{3 if point.channel_table else 6}g}"
    )
    if not point.frames:
        return where, "not reached", *[""] * 5
    return (
        where,
        f"{point.frames:,}",
        str(point.frame_errors),
        f"{point.fer:.2e}" if point.frame_errors else f"< {point.high:.2e}",
        _span(point.low, point.high) if point.frame_errors else "-",
        f"{point.ber:.2e}" if point.bit_errors else "-",
        "-" if point.mean_iterations is None else f"{point.mean_iterations:.2f}",
    )


def _predicted(point: Point, known: Prediction) -> tuple[str, ...]:
    """A bound is left out if it is far from what is measured or estimated, or if it is near 1."""
    widest, estimate, limits = WIDEST_LIMITS_SHOWN, "-", "-"
    low, high = max(point.low, known.estimate_low), min(point.high, known.estimate_high)
    if known.estimate is not None and known.estimate_high <= widest * known.estimate_low:
        estimate, limits = f"{known.estimate:.2e}", _span(known.estimate_low, known.estimate_high)
    elif known.estimate_low > widest * known.lower_bound and not point.frame_errors:
        limits = f"at least {known.estimate_low:.2e}"
    has_lower = known.lower_bound > low / widest**2
    has_upper = known.upper_bound < min(0.5, high * widest**2)
    bounds = "-"
    if has_lower and has_upper:
        bounds = _span(known.lower_bound, known.upper_bound)
    elif has_lower or has_upper:
        bounds = (
            f"at least {known.lower_bound:.2e}" if has_lower else f"at most {known.upper_bound:.2e}"
        )
    return f"{point.alpha:g}", bounds, estimate, limits


def _span(low: float, high: float) -> str:
    return f"{low:.2e} to {high:.2e}"
