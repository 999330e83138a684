"""A batch as tables and sentences. They are made from the object that report.json holds."""

from collections import Counter
from typing import Any, NamedTuple

from verifier.channels.quantizer import Quantizer
from verifier.rates.described import FIELDS, OnChannel, place_of
from verifier.report.floor_phrases import NO_ESTIMATE
from verifier.text import counted, listed

Record = dict[str, Any]

_VERDICTS = ("certified", "refuted", "undecided", "error", "contradiction")
_PLAIN_HEADINGS = ("File", "Verdict", "Corrects", "Lightest failures")
_CODE_HEADINGS = ("Bits", "Checks", "Rate", "Girth")
_NAMES_SHOWN = 6


class Cell(NamedTuple):
    text: str
    key: str | float | None  # what a page sorts by


def headings(report: Record) -> tuple[str, ...]:
    """The first two are text, and the others numbers."""
    if "rank" not in report:
        return *_PLAIN_HEADINGS, *_CODE_HEADINGS
    return *_PLAIN_HEADINGS[:2], "Rank", *map(_heading_of, report["rank"]), *_CODE_HEADINGS


def _heading_of(measure: str) -> str:
    if measure.startswith("sets:"):
        return "Sets up to ({},{})".format(*measure.split(":")[1:])
    return {"floor": "Floor (FER)", "capability": "Corrects", "distance": "Distance"}[measure]


def cells(report: Record, row: Record) -> list[Cell]:
    code = row["code"] or {}
    verdict = row["verdict"]
    if verdict == "certified":
        verdict += f" for {counted(row['errors'], 'error')}"
    if "rank" in report:
        rank = Cell(_range_text(row["best_rank"], row["worst_rank"]), row["best_rank"])
        middle = [rank, *(_measure_cell(name, row[name]) for name in report["rank"])]
    else:
        middle = [_number_cell(row["corrects"]), _failures_cell(row)]
    facts = map(_number_cell, (code.get("n"), code.get("m"), row["rate"], code.get("girth")))
    return [Cell(row["file"], row["file"]), Cell(verdict, row["verdict"]), *middle, *facts]


def _number_cell(value: float | None) -> Cell:
    text = "" if value is None else f"{value:.3f}" if isinstance(value, float) else f"{value:,}"
    return Cell(text, value)


def _failures_cell(row: Record) -> Cell:
    """A certified code has no count, since no heavier weight was swept."""
    if not row["failures"]:
        return Cell("none so far" if row["complete"] is False else "", None)
    count = f"{'' if row['complete'] else 'at least '}{row['failures']:,}"
    return Cell(f"{count} with {counted(row['failing_weight'], 'error')}", row["failures"])


def _range_text(low: int | None, high: int | None) -> str:
    if low is None:
        return ""
    return (
        f"at least {low:,}"
        if high is None
        else f"{low:,}"
        if low == high
        else f"{low:,} to {high:,}"
    )


def _measure_cell(measure: str, record: Record | None) -> Cell:
    if record is None:
        return Cell("", None)
    if measure != "floor":
        return Cell(
            _range_text(record["at_least"], record["at_most"]) or "no codeword", record["at_least"]
        )
    if record["status"] == "incomplete":
        return Cell(NO_ESTIMATE, record["low"])
    return Cell(f"{record['low']:.1e} to {record['high']:.1e}", record["fer"])


def ordered(report: Record) -> list[Record]:
    """By rank. Without a ranking: under each decoder, most errors corrected, then fewest failures.

    A partial count comes after totals, and files without a result come last.
    """

    def by_rank(row: Record) -> tuple[Any, ...]:
        floor = row.get("floor") or {}
        places = row["best_rank"] or 0, row["worst_rank"] or 0
        return row["best_rank"] is None, places, floor.get("fer") or 0, row["file"]

    def by_verdict(row: Record) -> tuple[Any, ...]:
        decoder = row["setting"] is None, row["setting"] or ""
        failures = not row["complete"], row["failures"] or 0
        return decoder, -(row["corrects"] or 0), failures, row["file"]

    return sorted(report["results"], key=by_rank if "rank" in report else by_verdict)


def groups(report: Record) -> dict[str, list[Record]]:
    """Verdicts can be compared only under one decoder. A ranking takes each code with its own."""
    rows, parts = ordered(report), dict[str, list[Record]]()
    is_mixed = "rank" in report and len({row["setting"] for row in rows} - {None}) > 1
    for row in rows:
        title = "Each code under its own decoder" if is_mixed else f"Decoder: {row['setting']}"
        parts.setdefault(title if row["setting"] else "Without a result", []).append(row)
    return parts


def totals(report: Record) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in report["results"])
    return {verdict: counts[verdict] for verdict in _VERDICTS if counts[verdict]}


def totals_sentence(report: Record) -> str:
    parts = (f"{count:,} {verdict}" for verdict, count in totals(report).items())
    return f"{counted(len(report['results']), 'file')}: {', '.join(parts)}."


def best_sentence(report: Record) -> str:
    """Empty without a ranking."""
    if "rank" in report and report.get("interrupted"):
        return "The ranking was interrupted, so it names no best code. Run it again to finish."
    first = [row for row in ordered(report) if row.get("best_rank") == 1]
    if not first:
        return ""
    measures = ", then ".join(report["rank"]).replace("floor", "estimated floor")
    if any(row["best_rank"] is None for row in report["results"]):
        measures += ", of those with a result,"
    names = listed([row["file"] for row in first], _NAMES_SHOWN)
    if len(first) == 1:
        return f"The best code by {measures} is {names}."
    if all(row["worst_rank"] == 1 for row in first):
        return f"{len(first):,} codes tie for the best by {measures.rstrip(',')}: {names}."
    return (
        f"{len(first):,} codes cannot be told apart as the best by {measures.rstrip(',')}: {names}."
    )


def notes(report: Record, *, with_advice: bool = True) -> list[str]:
    """How to read the order. A paper has no use for advice about options."""
    if "rank" not in report:
        ties = max(
            sum(row["verdict"] == "certified" for row in rows) for rows in groups(report).values()
        )
        tie = "Certified codes tie, and are listed by name: no heavier pattern was tried."
        tie += (
            " To part them, add --rank capability, or --rank floor with --ebn0 or --alpha."
            * with_advice
        )
        return [tie] if ties > 1 else []
    rows, sentences = report["results"], []
    if any(row["best_rank"] != row["worst_rank"] for row in rows):
        sentences.append(
            "A range of ranks is undecided: the code's measures overlap those of another. The "
            "codes that may be first had the most time"
            + (", and --timeout sets it." if with_advice else ".")
        )
    if floor := next(filter(None, (row.get("floor") for row in rows)), None):
        place = place_of(floor["ebn0"], floor["alpha"], floor.get("channel_table"))
        parts = OnChannel(**{key: floor[key] for key in floor.keys() & FIELDS})._channel_parts
        parts += [Quantizer(**floor["quantizer"]).description] if floor.get("quantizer") else []
        place += f" ({', '.join(parts)})" * bool(parts)
        sentences.append(
            f"The floor is the frame error rate at {place}, as its 95% limits. It is statistical, "
            "and no guarantee."
        )
    return sentences
