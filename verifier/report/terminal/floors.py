"""The terminal report of error floors. It uses none of the colours of a verdict."""

from verifier.rates.floors.results import Floor, FloorPoint
from verifier.report import floor_phrases as phrases
from verifier.report.terminal.console import Printer


def show_floor(out: Printer, floor: Floor) -> None:
    for points in floor._curves():
        out.headline(points[0].file, "")
        out.field("Decoder", points[0].description)
        for point in points:
            if point.advice:
                out.line()
                out.line(phrases.incomplete_sentences(point))
        rows = ((phrases.place_phrase(point), *phrases.rate_cells(point)) for point in points)
        out.table(("Point", *phrases.HEADINGS), rows, right=(0, 1, 3))
        rows = ((phrases.place_phrase(point), *phrases.bit_cells(point)) for point in points)
        out.table(("Point", *phrases.BIT_HEADINGS), rows, right=(0, 1))
        for point in points:
            _show_causes(out, point)
        out.line()
    out.line(phrases.CAUTION)
    if not floor.complete:
        out.line("To go further, try a longer --timeout. A run goes on from its --out folder.")
    if floor.rounds:
        out.line(f"--seed {floor.seed} --rounds {floor.rounds} gives these figures again.")


def _show_causes(out: Printer, point: FloorPoint) -> None:
    leading, remainder = phrases.leading_classes(point), phrases.remainder_sentence(point)
    if leading or remainder:
        out.line()
        out.line(f"{phrases.causes_title(point)}:", "bold")
    if leading:
        out.table(phrases.CLASS_HEADINGS, map(phrases.class_cells, leading), right=(1, 2, 3))
    if remainder:
        out.line(remainder)
