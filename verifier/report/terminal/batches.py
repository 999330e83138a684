"""The terminal summary of a batch."""

from verifier.batch.records import BatchReport
from verifier.report import batch_phrases as phrases
from verifier.report.batch_phrases import Record
from verifier.report.terminal.console import Printer

_ROWS_SHOWN = 40


def show_summary(out: Printer, batch: BatchReport) -> None:
    report, reused = batch.to_dict(), sum(row.reused for row in batch.results)
    if best := phrases.best_sentence(report):
        out.headline(best, "")
    is_all_certified = list(phrases.totals(report)) == ["certified"]
    out.headline(phrases.totals_sentence(report), "certified" if is_all_certified else "")
    if reused:
        out.line(f"Kept from an earlier run: {reused:,}.")
    # Of the facts about a code, only its length fits.
    headings = phrases.headings(report)[:-3]
    for title, group in phrases.groups(report).items():
        out.line()
        out.line(title, "bold")
        shown = group[:_ROWS_SHOWN]
        has_sources = any(map(_source, shown))
        rows = (
            [cell.text for cell in phrases.cells(report, row)[:-3]] + [_source(row)] * has_sources
            for row in shown
        )
        out.table((*headings, *["Built in from"] * has_sources), rows, range(2, len(headings)))
        if len(group) > _ROWS_SHOWN:
            out.line(f"... and {len(group) - _ROWS_SHOWN:,} more in the report.")
    for sentence in phrases.notes(report):
        out.line()
        out.line(sentence)
    for row in [row for row in phrases.ordered(report) if row["reason"]][:_ROWS_SHOWN]:
        out.line()
        out.field(
            row["verdict"].capitalize(),
            row["reason"] if row["file"] in row["reason"] else f"{row['file']}: {row['reason']}",
        )


def _source(row: Record) -> str:
    built_in = (row["code"] or {}).get("built_in")
    return built_in["source"] if built_in else ""
