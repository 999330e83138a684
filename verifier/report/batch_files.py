"""A batch's summary and reports. They are made from the object that report.json holds."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from verifier.files import PathLike, write_whole
from verifier.report.console import Printer
from verifier.report.templating import render
from verifier.report.text import counted, csv_text, printable

Record = dict[str, Any]

_HEADINGS = ("File", "Verdict", "Corrects", "Failures", "Bits", "Checks", "Rate", "Girth")
_VERDICTS = ("certified", "refuted", "undecided", "error", "contradiction")
_CSV_ROW = (
    "file",
    "verdict",
    "corrects",
    "failures",
    "complete",
    "decoder",
    "reason",
    "certificate",
)
_CSV_CODE = ("n", "m", "edges", "girth", "rank", "fingerprint")
_ROWS_SHOWN = 40


def write_reports(report: Record, out: PathLike) -> None:
    folder, rows = Path(out), ranked(report)
    write_whole(folder / "report.json", json.dumps(report, indent=2) + "\n")
    write_whole(folder / "report.csv", _csv(rows))
    write_whole(folder / "report.md", _markdown(rows))
    table = [(row, _cells(row), _sort_keys(row)) for row in rows]
    write_whole(
        folder / "index.html",
        render("index.html", headings=_HEADINGS, rows=table, totals=_totals(rows)),
    )


def show_summary(out: Printer, report: Record, reused: int) -> None:
    rows = ranked(report)
    totals = _totals(rows)
    out.headline(_totals_sentence(rows), "certified" if list(totals) == ["certified"] else "")
    if reused:
        out.line(f"Kept from an earlier run: {reused:,}.")
    out.table(_HEADINGS[:5], (_cells(row)[:5] for row in rows[:_ROWS_SHOWN]), right=(2, 3, 4))
    if len(rows) > _ROWS_SHOWN:
        out.line(f"... and {len(rows) - _ROWS_SHOWN:,} more in the report.")
    for row in [row for row in rows if row["reason"]][:_ROWS_SHOWN]:
        out.line()
        out.field(
            row["verdict"].capitalize(),
            row["reason"] if row["file"] in row["reason"] else f"{row['file']}: {row['reason']}",
        )


def ranked(report: Record) -> list[Record]:
    """Most errors corrected first, then fewest failures. A partial count ranks after totals."""

    def key(row: Record) -> tuple[int, bool, int, str]:
        corrects = -1 if row["corrects"] is None else row["corrects"]
        return -corrects, not row["complete"], row["failures"] or 0, row["file"]

    return sorted(report["results"], key=key)


def _totals(rows: list[Record]) -> dict[str, int]:
    counts = Counter(row["verdict"] for row in rows)
    return {verdict: counts[verdict] for verdict in _VERDICTS if counts[verdict]}


def _totals_sentence(rows: list[Record]) -> str:
    return (
        f"{counted(len(rows), 'file')}: "
        + ", ".join(f"{n:,} {v}" for v, n in _totals(rows).items())
        + "."
    )


def _sort_keys(row: Record) -> tuple[Any, ...]:
    code = row["code"] or {}
    rate = None if code.get("rank") is None else 1 - code["rank"] / code["n"]
    return (
        row["file"],
        row["verdict"],
        row["corrects"],
        row["failures"],
        code.get("n"),
        code.get("m"),
        rate,
        code.get("girth"),
    )


def _cells(row: Record) -> list[str]:
    cells = [
        ""
        if value is None
        else value
        if isinstance(value, str)
        else f"{value:.3f}"
        if isinstance(value, float)
        else f"{value:,}"
        for value in _sort_keys(row)
    ]
    if row["complete"] is False:
        cells[3] = f"at least {cells[3]}" if row["failures"] else "none so far"
    if row["failures"] and row["failing_weight"] > row["corrects"] + 1:
        cells[3] += f" with {row['failing_weight']} errors"
    return cells


def _csv(rows: list[Record]) -> str:
    lines = [
        [
            *(row[key] for key in _CSV_ROW),
            *((row["code"] or {}).get(key) for key in _CSV_CODE),
            "; ".join(row["warnings"]),
            row["failing_weight"],
        ]
        for row in rows
    ]
    return csv_text([[*_CSV_ROW, *_CSV_CODE, "warnings", "failing_weight"], *lines])


def _markdown(rows: list[Record]) -> str:
    lines = ["# Batch certification", "", _totals_sentence(rows), ""]
    lines += [f"| {' | '.join(_HEADINGS)} | Note |", "|---|---|" + "--:|" * 6 + "---|"]
    for row in rows:
        cells = _cells(row)
        name = _markdown_safe(cells[0])
        cells[0] = f"[{name}]({row['page']})" if row["page"] else name
        note = "; ".join(filter(None, [row["reason"], *row["warnings"], *row["notices"]]))
        lines.append(f"| {' | '.join(cells)} | {_markdown_safe(note)} |")
    return "\n".join(lines) + "\n"


def _markdown_safe(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]()|~!#$@]|:(?=/)|(?<=www)\.", r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
