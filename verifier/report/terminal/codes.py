"""Terminal reports about a code: its trapping sets and its error rate."""

from verifier.failures.census import Census
from verifier.rates.curves import Curve, Point, Simulation
from verifier.report import phrases
from verifier.report.terminal.console import Printer
from verifier.text import counted, joined


def show_census(out: Printer, census: Census) -> None:
    out.headline(phrases.census_sentence(census), "" if census.complete else "incomplete")
    headings = ["Class", "Sets" if census.complete else "Sets so far", "Fully absorbing"]
    rows = [
        [f"({row.a},{row.b})", f"{row.count:,}", f"{row.fully_absorbing:,}"]
        for row in census.classes
    ]
    if census.decoder is not None:
        out.field("Decoder", census.decoder.description)
        headings += ["Critical, at most", "Pattern"]
        for cells, row in zip(rows, census.classes, strict=True):
            absent = "none fails" if census.complete else "unknown"
            cells += [str(row.critical or absent), joined(row.critical_pattern or ())]
    if rows:
        out.table(headings, rows, right=(1, 2, 3))


def show_simulation(out: Printer, simulation: Simulation) -> None:
    for index, curve in enumerate(simulation.curves):
        if index:
            out.line()
        out.headline(curve.file, "")
        out.field("Decoder", curve.decoder.description)
        out.field("Floor", _floor_phrase(curve))
        points = simulation.points_of(curve)
        out.table(
            ("Alpha", "Frames", "Errors", "FER", "95% interval"),
            map(_measured, points),
            right=range(4),
        )
        out.table(
            ("Alpha", "Rigorous bounds", "Estimate", "Its uncertainty"),
            map(_predicted, points),
            right=(0,),
        )


def _floor_phrase(curve: Curve) -> str:
    slope = phrases.slope_phrase(curve)
    if curve.slope_at_most is None:
        return slope
    rate = curve.weights[curve.slope_at_most - 1]
    if rate.exact:
        return f"{slope}; {counted(rate.failures, 'pattern')} of that weight fail"
    known = counted(max(rate.known, 1), "pattern")
    if rate.count is None:
        return f"{slope}; at least {known} of weight {rate.weight} fail"
    low, high = (rate.count * one / rate.share for one in (rate.share_low, rate.share_high))
    return (
        f"{slope}; at least {known} of weight {rate.weight} fail, "
        f"and by estimate {rate.count:.3g} ({low:.3g} to {high:.3g})"
    )


def _measured(point: Point) -> tuple[str, ...]:
    rate = f"{point.fer:.2e}" if point.frame_errors else f"< {point.high:.2e}"
    return (
        f"{point.alpha:g}",
        f"{point.frames:,}",
        str(point.frame_errors),
        rate,
        _span(point.low, point.high),
    )


def _predicted(point: Point) -> tuple[str, ...]:
    known = point.prediction
    bounds, doubt = (
        _span(known.lower_bound, known.upper_bound),
        _span(known.estimate_low, known.estimate_high),
    )
    estimate = "none" if known.estimate is None else f"{known.estimate:.2e}"
    return f"{point.alpha:g}", bounds, estimate, doubt


def _span(low: float, high: float) -> str:
    return f"{low:.2e} to {high:.2e}"
