"""The terminal report of what each simulated curve loses against the best."""

from collections.abc import Sequence

from verifier.rates import losses
from verifier.rates.curves import Simulation
from verifier.rates.labels import labels_of
from verifier.rates.losses import Points
from verifier.report.terminal.console import Printer


def show_losses(out: Printer, simulation: Simulation) -> None:
    if (rate := simulation.common_fer) is None:
        out.line("No loss in dB is given: the best curve needs two points with more frame errors.")
        return
    curves = [simulation.points_of(curve) for curve in simulation.curves]
    out.line(f"Loss against the best, at a frame error rate of {rate:.2g}:", "bold")
    if (best := losses.best_crossing(curves, rate)) and simulation.curves[0].rate is not None:
        out.line(f"The best gets there at {best.decibels:.2f} dB.")
    labels, _ = labels_of(simulation.curves)
    order = sorted(range(len(curves)), key=lambda at: _place(curves[at], curves, rate))
    out.table(
        ("Loss, dB", "Setting"), ((_cell(curves[at], curves, rate), labels[at]) for at in order)
    )
    if any(curve.loss is None for curve in simulation.curves):
        out.line("--target-fer compares the curves at another rate.")


def _place(own: Points, curves: Sequence[Points], rate: float) -> tuple[bool, float]:
    loss = losses.loss_of(own, curves, rate)
    return (False, loss[0]) if loss else (True, min(point.high for point in own))


def _cell(own: Points, curves: Sequence[Points], rate: float) -> str:
    if loss := losses.loss_of(own, curves, rate):
        return _loss_text(*loss)
    if not any(point.frames for point in own) or any(p.frames and p.fer <= rate for p in own):
        return "not measured there"
    lowest = losses.lowest_rate(own)
    if lowest is None or not (loss := losses.loss_of(own, curves, lowest)) or not loss[0]:
        return "never gets there"
    return f"never gets there; {_loss_text(*loss)} at {lowest:.2g}"


def _loss_text(loss: float, uncertainty: float) -> str:
    return f"{loss:.2f} +- {uncertainty:.2f}" if uncertainty else "best"
