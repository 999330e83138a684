"""The terminal report of a tuned decoder."""

from verifier.design.tuning.tune import Tuning
from verifier.report import floor_phrases, phrases, repair_phrases
from verifier.report.terminal.console import Printer
from verifier.report.terminal.designs import show_floors
from verifier.text import shell_words


def show_tuning(out: Printer, result: Tuning, folder: str | None = None) -> None:
    before, after, certificate = result.before, result.after, result.certificate
    if result.range_refuted:
        out.headline("Not tuned: the whole range of settings is refuted.", "refuted")
    elif result.reason is not None:
        goal = "shown to be better" if before else "certified"
        out.headline(f"Not tuned: no setting was {goal}, so this is the given one.", "undecided")
    elif certificate is not None:
        out.headline(phrases.verdict_sentence(certificate), certificate.verdict)
        out.line(f"That holds under {'the tuned' if result.improved else 'the given'} setting.")
    elif before and after:
        is_simulated = before.status == after.status == "simulated"
        rate = f"{'simulated' if is_simulated else 'estimated'} frame error rate"
        out.headline(f"Tuned: {floor_phrases.lower_phrase(rate, before, after)}.", "")
    if result.reason is not None:
        out.field("Reason", result.reason)
    if before and after and result.improved:
        out.field("Before", repair_phrases.floor_setting(before))
    out.field(
        "After" if before and result.improved else "Decoder",
        repair_phrases.floor_setting(after) if after else result.decoder.description,
    )
    if before and after:
        points = {"Before": before, "After": after} if result.improved else {"Given": before}
        show_floors(out, "Setting", points, result.waterfall)
        if result.improved and result.waterfall is None:
            out.line("In the waterfall, too few frames failed for a figure in dB.")
    out.line()
    out.command("Options", shell_words(result.options))
    if result.llrs:
        out.field("The table's new llr column", ", ".join(f"{one:g}" for one in result.llrs))
        if "--channel-table" not in result.options:
            out.line("Put that into your table, or give --out to have the new table written.")
    if folder is not None:
        out.field("Written to", folder)
    if not result.finished:
        out.line("The work was cut short. A longer --timeout may find more.")
