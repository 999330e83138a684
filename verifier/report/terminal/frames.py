"""The terminal reports of decoded frames, comparisons and tests. They use no verdict's colour."""

from verifier.channels.quantizer import with_quantizer
from verifier.decoders.decoder import Decoder
from verifier.rates.comparison import Comparison
from verifier.rates.frames import Frames
from verifier.rates.pattern_test import PatternTest
from verifier.report.terminal.console import Printer
from verifier.text import counted, joined, listed

_FRAMES_SHOWN, _PATTERNS_SHOWN = 100, 5


def _described(decoder: Decoder, result: Frames | Comparison) -> str:
    """The LLR of a hard decision is named only where it was used."""
    is_soft = vars(result).get("_inputs", {}).get("is_soft", True)
    return with_quantizer(decoder, result.quantizer, is_soft)


def show_frames(out: Printer, result: Frames) -> None:
    frames = result.frames
    converged = f"{sum(one.converged for one in frames):,} of {counted(len(frames), 'frame')}"
    wrong = sum(one.converged and one.failed for one in frames)
    ending = f", {wrong:,} of them on a word that was not sent." if wrong else "."
    out.headline(f"{'' if result.complete else 'Stopped early: '}{converged} converged{ending}", "")
    out.field("Decoder", _described(result.decoder, result))
    if frames and frames[0]._has_outer_code:
        out.field(
            "In error after the outer code", counted(sum(one.failed for one in frames), "frame")
        )
    has_errors = any(one.bit_errors is not None for one in frames)
    rows = [
        (str(at), "yes" if one.converged else "no", str(one.iterations or "-"), str(one.bit_errors))
        for at, one in enumerate(frames[:_FRAMES_SHOWN])
    ]
    headings = ("Frame", "Converged", "Iterations", "Bit errors")[: 3 + has_errors]
    out.table(headings, (row[: len(headings)] for row in rows), right=(0, 2, 3))
    if len(frames) > _FRAMES_SHOWN:
        out.line(f"And {len(frames) - _FRAMES_SHOWN:,} more, which --json lists.")
        out.field("Frames that fail", listed([at for at, one in enumerate(frames) if one.failed]))


def show_comparison(out: Printer, result: Comparison) -> None:
    agreeing = counted(result.agreeing, "frame")
    if result.frames:
        bits = counted(len(result.different_bits), "bit")
        out.headline(f"The decisions differ in {bits} of frame {result.agreeing}.", "")
    else:
        stopped = "" if result.complete else "Stopped early. "
        out.headline(f"{stopped}The decisions are the same on {agreeing}.", "")
    for number, decoder in enumerate(result.decoders, 1):
        out.field(f"Decoder {number}", _described(decoder, result))
    if not result.frames:
        out.field("Frames on which both fail", f"{result.failing:,}")
        advice = " Few frames test a decoder as hard as those that it fails on." * (
            not result.failing
        )
        out.line(f"This is a test of these frames, and proves nothing about others.{advice}")
        return
    rows = (
        (
            str(number),
            "yes" if frame.converged else "no",
            str(frame.iterations or "-"),
            "-" if frame.bit_errors is None else str(frame.bit_errors),
            str(frame.decisions.count(None)),
        )
        for number, frame in enumerate(result.frames, 1)
    )
    out.table(("Decoder", "Converged", "Iterations", "Bit errors", "Undecided"), rows, (0, 2, 3, 4))
    out.line()
    out.field("Bits that differ", listed(result.different_bits))
    if any(None in frame.decisions for frame in result.frames):
        out.line("If your decoder takes the sign bit of a posterior LLR of 0, give --ties zero.")
    out.line("--json has this frame's LLRs.")


def show_pattern_test(out: Printer, result: PatternTest) -> None:
    tried = "" if result.complete else f"first {result.decoded:,} of the "
    patterns = f"{tried}{counted(result.patterns, 'pattern')} of {counted(result.weight, 'error')}"
    out.headline(f"Test: {counted(result.failures, 'failure')} among the {patterns}.", "")
    out.field("Decoder", result.decoder.description)
    if result.examples:
        out.field("First failures", "; ".join(map(joined, result.examples[:_PATTERNS_SHOWN])))
    out.line("Each pattern was tried once, on one random codeword. That is no guarantee.")
