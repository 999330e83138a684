"""The terminal report of error floors. It uses none of the colours of a verdict."""

from verifier.rates.floors.results import Floor, FloorPoint
from verifier.report import floor_phrases as phrases
from verifier.report.terminal.console import Printer
from verifier.text import listed


def show_floor(out: Printer, floor: Floor) -> None:
    for points in floor._curves():
        out.headline(points[0].file, "")
        out.field("Decoder", points[0].description)
        rows = ((phrases.place_phrase(point), *phrases.rate_cells(point)) for point in points)
        out.table(("Point", *phrases.HEADINGS), rows, right=(0, 1, 3))
        rows = ((phrases.place_phrase(point), *phrases.bit_cells(point)) for point in points)
        out.table(("Point", *phrases.BIT_HEADINGS), rows, right=(0, 1))
        for point in points:
            _show_causes(out, point)
        out.line()
    out.line(phrases.CAUTION)
    if floor.rounds:
        out.line(f"--seed {floor.seed} --rounds {floor.rounds} gives these figures again.")


def _show_causes(out: Printer, point: FloorPoint) -> None:
    place, leading = phrases.place_phrase(point), phrases.leading_classes(point)
    remainder = phrases.remainder_sentence(point)
    if point.advice:
        out.line()
        out.field(f"Incomplete at {place}", f"{point.advice}.")
    if leading or remainder:
        out.line()
        out.line(f"What causes the failures {'found ' * bool(point.advice)}at {place}:", "bold")
    if leading:
        rows = (
            (phrases.class_name(one), f"{one.share:.0%}", f"{one.count:,}", listed(one.example))
            for one in leading
        )
        out.table(phrases.CLASS_HEADINGS, rows, right=(1, 2))
    if remainder:
        out.line(remainder)
