"""A batch's summary and reports. They are made from the object that report.json holds."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from verifier.report.html.templating import render
from verifier.report.terminal.console import Printer
from verifier.runtime.files import PathLike, write_whole
from verifier.text import counted, csv_text, printable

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
# New columns go last, so that programs which count the old ones keep working.
_CSV_LATER = ("failing_weight", "errors", "setting")
_ROWS_SHOWN = 40


def write_reports(report: Record, out: PathLike) -> None:
    folder, rows = Path(out), ranked(report)
    write_whole(folder / "report.json", json.dumps(report, indent=2) + "\n")
    write_whole(folder / "report.csv", _csv(rows))
    write_whole(folder / "report.md", _markdown(rows))
    groups = {
        title: [(row, _cells(row), _sort_keys(row)) for row in group]
        for title, group in _groups(rows).items()
    }
    page = render("index.html", headings=_HEADINGS, groups=groups, totals=_totals(rows))
    write_whole(folder / "index.html", page)


def show_summary(out: Printer, report: Record, reused: int) -> None:
    rows = ranked(report)
    totals = _totals(rows)
    out.headline(_totals_sentence(rows), "certified" if list(totals) == ["certified"] else "")
    if reused:
        out.line(f"Kept from an earlier run: {reused:,}.")
    for title, group in _groups(rows).items():
        out.line()
        out.line(title, "bold")
        shown = group[:_ROWS_SHOWN]
        headings = _HEADINGS[:5] + (("Built in from",) if any(map(_source, shown)) else ())
        cells = ((*_cells(row)[:5], _source(row))[: len(headings)] for row in shown)
        out.table(headings, cells, right=(2, 3, 4))
        if len(group) > _ROWS_SHOWN:
            out.line(f"... and {len(group) - _ROWS_SHOWN:,} more in the report.")
    for row in [row for row in rows if row["reason"]][:_ROWS_SHOWN]:
        out.line()
        out.field(
            row["verdict"].capitalize(),
            row["reason"] if row["file"] in row["reason"] else f"{row['file']}: {row['reason']}",
        )


def _source(row: Record) -> str:
    built_in = (row["code"] or {}).get("built_in")
    return built_in["source"] if built_in else ""


def ranked(report: Record) -> list[Record]:
    """Under each decoder, most errors corrected first, then fewest failures.

    A partial count ranks after totals, and files without a result come last.
    """

    def key(row: Record) -> tuple[Any, ...]:
        decoder = row["setting"] is None, row["setting"] or ""
        return (
            decoder,
            -(row["corrects"] or 0),
            not row["complete"],
            row["failures"] or 0,
            row["file"],
        )

    return sorted(report["results"], key=key)


def _groups(rows: list[Record]) -> dict[str, list[Record]]:
    """Only rows under one decoder can be compared."""
    groups: dict[str, list[Record]] = {}
    for row in rows:
        title = f"Decoder: {row['setting']}" if row["setting"] else "Without a result"
        groups.setdefault(title, []).append(row)
    return groups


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


def _text_of(value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.3f}" if isinstance(value, float) else f"{value:,}"


def _cells(row: Record) -> list[str]:
    cells = list(map(_text_of, _sort_keys(row)))
    if row["verdict"] == "certified":
        cells[1] += f" for {counted(row['errors'], 'error')}"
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
            *(row[key] for key in _CSV_LATER),
        ]
        for row in rows
    ]
    return csv_text([[*_CSV_ROW, *_CSV_CODE, "warnings", *_CSV_LATER], *lines])


def _markdown(rows: list[Record]) -> str:
    lines = ["# Batch certification", "", _totals_sentence(rows)]
    for title, group in _groups(rows).items():
        lines += ["", f"## {_markdown_safe(title)}", ""]
        lines += [f"| {' | '.join(_HEADINGS)} | Note |", "|---|---|" + "--:|" * 6 + "---|"]
        for row in group:
            cells = _cells(row)
            name = _markdown_safe(cells[0])
            cells[0] = f"[{name}]({row['page']})" if row["page"] else name
            note = "; ".join(filter(None, [row["reason"], *row["warnings"], *row["notices"]]))
            lines.append(f"| {' | '.join(cells)} | {_markdown_safe(note)} |")
    return "\n".join(lines) + "\n"


def _markdown_safe(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]()|~!#$@]|:(?=/)|(?<=www)\.", r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
