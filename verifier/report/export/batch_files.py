"""A batch's reports: JSON, CSV, Markdown, LaTeX, a page, and the figure of a ranking."""

import json
import re
from pathlib import Path

from verifier.batch.records import CURVE_FILES
from verifier.certification.stored import typed
from verifier.rates.figures import save
from verifier.rates.floors.results import Floor
from verifier.report import batch_phrases as phrases
from verifier.report.batch_phrases import Record
from verifier.report.export.latex import latex_report
from verifier.report.html.drawings import figure_address
from verifier.report.html.templating import render
from verifier.runtime.files import drawing, remove_files, write_whole
from verifier.runtime.folders import BATCH_REPORT
from verifier.text import csv_text, printable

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
_CSV_FLOOR, _CSV_BRACKET = ("fer", "low", "high", "status"), ("at_least", "at_most")


def write_reports(report: Record, curves: Record, folder: Path) -> None:
    """`curves` is the JSON of a `Floor`, which may have no points."""
    write_whole(folder / BATCH_REPORT, json.dumps(report, indent=2) + "\n")
    write_whole(folder / "report.csv", _csv(report))
    write_whole(folder / "report.md", _markdown(report))
    remove_files(folder / name for name in CURVE_FILES)
    picture = None
    if any(point["low"] for point in curves["points"]):
        write_whole(folder / "curves.json", json.dumps(curves, indent=2) + "\n")
        with drawing(folder / "curves.pdf"):
            figure = typed(Floor, curves, "curves", only_measures=True).plot().figure
            save(figure, folder / "curves.pdf")
            picture = figure_address(figure)
    write_whole(folder / "report.tex", latex_report(report, picture and "curves.pdf"))
    write_whole(
        folder / "index.html", render("index.html", report=report, phrases=phrases, plot=picture)
    )


def _csv(report: Record) -> str:
    measured = [
        (name, key)
        for name in report.get("rank", ())
        for key in (_CSV_FLOOR if name == "floor" else _CSV_BRACKET)
    ]
    later = (*_CSV_LATER, *(("best_rank", "worst_rank") if measured else ()))
    lines = [
        [
            *(row[key] for key in _CSV_ROW),
            *((row["code"] or {}).get(key) for key in _CSV_CODE),
            "; ".join(row["warnings"]),
            *(row[key] for key in later),
            *((row[name] or {}).get(key) for name, key in measured),
        ]
        for row in phrases.ordered(report)
    ]
    headings = [*_CSV_ROW, *_CSV_CODE, "warnings", *later, *map("_".join, measured)]
    return csv_text([headings, *lines])


def _markdown(report: Record) -> str:
    sentences = [
        phrases.best_sentence(report),
        phrases.totals_sentence(report),
        *phrases.notes(report),
    ]
    lines, headings = ["# Batch certification"], phrases.headings(report)
    for sentence in filter(None, sentences):
        lines += ["", _markdown_safe(sentence)]
    for title, group in phrases.groups(report).items():
        lines += ["", f"## {_markdown_safe(title)}", ""]
        lines += [
            f"| {' | '.join(headings)} | Note |",
            "|---|---|" + "--:|" * (len(headings) - 2) + "---|",
        ]
        for row in group:
            cells = [cell.text for cell in phrases.cells(report, row)]
            name = _markdown_safe(cells[0])
            cells[0] = f"[{name}]({row['page']})" if row["page"] else name
            note = "; ".join(filter(None, [row["reason"], *row["warnings"], *row["notices"]]))
            lines.append(f"| {' | '.join(cells)} | {_markdown_safe(note)} |")
    return "\n".join(lines) + "\n"


def _markdown_safe(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]()|~!#$@]|:(?=/)|(?<=www)\.", r"\\\g<0>", printable(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
