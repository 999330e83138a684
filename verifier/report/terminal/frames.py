"""The terminal report of decoded frames."""

from verifier.channels.quantizer import with_quantizer
from verifier.rates.frames import Frames
from verifier.report.terminal.console import Printer
from verifier.text import counted, listed

_FRAMES_SHOWN = 100


def show_frames(out: Printer, result: Frames) -> None:
    frames = result.frames
    converged = f"{sum(one.converged for one in frames):,} of {counted(len(frames), 'frame')}"
    wrong = sum(one.converged and one.failed for one in frames)
    ending = f", {wrong:,} of them on a word that was not sent." if wrong else "."
    out.headline(f"{'' if result.complete else 'Stopped early: '}{converged} converged{ending}", "")
    out.field("Decoder", with_quantizer(result.decoder, result.quantizer, is_soft=True))
    has_errors = any(one.bit_errors is not None for one in frames)
    rows = [
        (str(at), "yes" if one.converged else "no", str(one.iterations), str(one.bit_errors))
        for at, one in enumerate(frames[:_FRAMES_SHOWN])
    ]
    headings = ("Frame", "Converged", "Iterations", "Bit errors")[: 3 + has_errors]
    out.table(headings, (row[: len(headings)] for row in rows), right=(0, 2, 3))
    if len(frames) > _FRAMES_SHOWN:
        out.line(f"And {len(frames) - _FRAMES_SHOWN:,} more, which --json lists.")
        out.field("Frames that fail", listed([at for at, one in enumerate(frames) if one.failed]))
