"""Terminal reports of repairs and constructions."""

from collections.abc import Mapping, Sequence

from verifier.design.construct.construction import Construction
from verifier.design.repair.repair import Repair
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.report import floor_phrases, phrases, repair_phrases
from verifier.report.terminal.checks import show_certificate
from verifier.report.terminal.console import Printer

# The hundreds of swaps of a miss, or of a lower floor, would push the verdict off the screen.
_SWAPS_SHOWN = 10
_HINDRANCES = {
    "small": "The search kept meeting dead ends. More checks, or a longer code of this rate, leave "
    "more room.",
    "large": "A code of this size takes longer than that to build and certify. Try a longer "
    "--timeout, a shorter code or fewer --errors.",
}


def show_repair(
    out: Printer, result: Repair, written: Sequence[str], advice: Sequence[str]
) -> None:
    out.headline(repair_phrases.headline(result), repair_phrases.colour_of(result))
    if not result.repaired:
        out.field("Remaining", "; ".join(result.remaining))
    if result.floor_before is not None:
        _show_matrices(out, result, ("Before", "After"))
        out.line()
    if result.repaired:
        out.line(phrases.verdict_sentence(result.certificate))
    if absent := repair_phrases.absent_sets_sentence(result.certificate):
        out.line(absent)
    out.line(repair_phrases.progress_sentence(result))
    out.field("Decoder", result.certificate.decoder.description)
    out.field("Rank", repair_phrases.rank_phrase(result))
    if written:
        out.field("Written to", ", ".join(written))
    out.table(repair_phrases.COMPARISON_HEADINGS, repair_phrases.comparison_rows(result), range(3))
    if result.swaps:
        rows = repair_phrases.change_rows(result)
        shown = rows if result.repaired and result.floor_before is None else rows[:_SWAPS_SHOWN]
        out.table(repair_phrases.SWAP_HEADINGS, shown)
        if len(shown) < len(rows):
            out.line(f"And {len(rows) - len(shown):,} more, which --json and --out list.")
    elif result.shifts:
        out.table(repair_phrases.SHIFT_HEADINGS, repair_phrases.change_rows(result), range(4))
    out.line()
    if result.changes:
        out.line("This is a different code: it needs a new encoder.", "bold")
    for sentence in advice:
        out.line(sentence)


def show_floors(
    out: Printer, heading: str, points: Mapping[str, FloorPoint], waterfall: Waterfall | None
) -> None:
    rows = repair_phrases.floor_rows(points)
    out.table((heading, *repair_phrases.FLOOR_HEADINGS), rows, right=(1, 3))
    if waterfall is not None:
        out.line(repair_phrases.waterfall_sentence(waterfall))
    out.line(floor_phrases.CAUTION)


def _show_matrices(out: Printer, result: Repair | Construction, labels: tuple[str, str]) -> None:
    """Nothing, unless the goal was the floor."""
    if result.floor_before is None or result.floor_after is None:
        return
    out.line()
    out.field("Floor of", repair_phrases.floor_setting(result.floor_before))
    points = {labels[0]: result.floor_before, labels[1]: result.floor_after}
    show_floors(out, "Matrix", points, result.waterfall)
    if sentence := repair_phrases.channel_sentence(result.floor_before, result.certificate):
        out.line(sentence)


def show_construction(
    out: Printer, result: Construction, written: str | None, wants_conditions: bool = False
) -> None:
    """`written` is the file with the best matrix of a miss."""
    if result.code is not None and result.certificate is not None:
        show_certificate(out, result.code, result.certificate, None, wants_conditions)
        _show_matrices(out, result, ("First grown", "Final"))
    else:
        _show_miss(out, result, written)


def _show_miss(out: Printer, result: Construction, written: str | None) -> None:
    nothing = ", and nothing was written" if result.best is None else ""
    out.headline(f"No certified code was found{nothing}.", "undecided")
    if written:
        out.field("Best matrix written to", written)
    if result.best is not None:
        out.field("Remaining", "; ".join(result.remaining) or "its check did not finish")
    _show_matrices(out, result, ("First grown", "Final"))
    if result.obstacle is not None:
        for sentence in repair_phrases.obstacle_sentences(result.obstacle):
            out.line(sentence)
        return
    out.line(_HINDRANCES[str(result.hindrance)])
    if (near := result.nearest) is None:
        out.line("No other size was reached in the time that was left.")
    else:
        lift = f", at a lift of {near.lift:,}" if near.lift > 1 else ""
        out.field("Nearest size reached", f"{near.length:,} bits and {near.checks:,} checks{lift}")
