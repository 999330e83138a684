"""Runs as test vectors for a chip, in the files that Verilog's `$readmemh` loads."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from verifier.channels.quantizer import with_quantizer
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.integer_decoder import IntegerDecoder
from verifier.decoders.min_sum import MinSum
from verifier.decoders.promises import graph_left
from verifier.decoders.reference import Trace, continued
from verifier.errors import InputError
from verifier.rates.frames import Frames
from verifier.runtime.files import remove_files, write_whole
from verifier.text import counted, joined

FILE_NAMES = ("channel.hex", "sums.hex", "decisions.hex", "README.txt", "sent.hex")
FRAME_FILE_NAMES = (*FILE_NAMES, "iterations.hex", "converged.hex", "llrs.txt")

_LAYOUT = """\
Decoder: {decoder}
Matrix fingerprint: {fingerprint}
{word} is sent, with errors in the bits: {pattern}
Outcome: {outcome}, after {length}

Each file has one hexadecimal word on a line, from bit 0 to bit {last}.

channel.hex    each bit's LLR, in {channel_bits} bits
sent.hex       each bit of the codeword that was sent
sums.hex       each bit's posterior LLR after each iteration, in {sum_bits} bits
decisions.hex  each bit's estimate after each iteration: 0, 1, or x if it is undecided

LLRs are in two's complement, and a positive one says 0. A punctured bit's LLR is 0.
A shortened bit has neither, and so has x. Bit v of iteration i is word (i - 1) * N + v.

    localparam N = {n}, ITERATIONS = {iterations};
    reg signed [{channel_top}:0] channel [0:N-1];
    reg sent [0:N-1];
    reg signed [{sum_top}:0] sums [0:ITERATIONS*N-1];
    reg decisions [0:ITERATIONS*N-1];
    initial begin
        $readmemh("channel.hex", channel);
        $readmemh("sent.hex", sent);
        $readmemh("sums.hex", sums);
        $readmemh("decisions.hex", decisions);
    end
"""

_FRAMES_LAYOUT = """\
Decoder: {decoder}
Matrix fingerprint: {fingerprint}
Frames: {frames}, of which {failures} fail

Each .hex file has one hexadecimal word on a line. Bit v of frame f is word f * N + v.

channel.hex     each bit's LLR, in {channel_bits} bits
sent.hex        each bit of the codeword that was sent, or x if that is not known
sums.hex        each bit's posterior LLR after the frame's last iteration, in {sum_bits} bits
decisions.hex   each bit's estimate after that iteration: 0, 1, or x if it is undecided
iterations.hex  for each frame, the number of its iterations
converged.hex   for each frame, 1 if it ended on a codeword, and otherwise 0
llrs.txt        the channel LLRs in decimal, a frame on each line, for decode --llrs

LLRs are in two's complement, and a positive one says 0. A punctured bit's LLR is 0.
A shortened bit has no LLRs, and so has x.

    localparam N = {n}, FRAMES = {frames};
    reg signed [{channel_top}:0] channel [0:FRAMES*N-1];
    reg sent [0:FRAMES*N-1];
    reg signed [{sum_top}:0] sums [0:FRAMES*N-1];
    reg decisions [0:FRAMES*N-1];
    reg [15:0] iterations [0:FRAMES-1];
    reg converged [0:FRAMES-1];
    initial begin
        $readmemh("channel.hex", channel);
        $readmemh("sent.hex", sent);
        $readmemh("sums.hex", sums);
        $readmemh("decisions.hex", decisions);
        $readmemh("iterations.hex", iterations);
        $readmemh("converged.hex", converged);
    end
"""


def word_widths(code: Code, decoder: Decoder) -> tuple[int, int]:
    """The bits of a channel LLR and of a posterior LLR."""
    if (widths := decoder._word_widths(graph_left(code, decoder))) is None:
        raise InputError(
            f"{decoder.label} has no integer LLRs; vectors are for min-sum, two-bit and faid"
        )
    return widths


def write_vectors(folder: Path, code: Code, trace: Trace) -> None:
    channel_bits, sum_bits = word_widths(code, trace.decoder)
    decoder, ones, steps = cast(IntegerDecoder, trace.decoder), set(trace.pattern), trace.steps
    if trace.period:  # The trace ends with its first cycle, but a chip goes on.
        steps = tuple(continued(steps, trace.period, decoder.iterations))
    is_one = np.isin(np.arange(code.n), trace.sent)
    signs = np.where(is_one, -1, 1)  # A trace's values are positive where they agree with the word.
    layout = _LAYOUT.format(
        word="A codeword" if trace.sent else "The zero word",
        decoder=decoder.description,
        fingerprint=code.fingerprint,
        pattern=joined(trace.pattern) or "none",
        outcome=trace.outcome,
        length=counted(len(steps), "iteration"),
        iterations=len(steps),
        n=code.n,
        last=code.n - 1,
        channel_bits=channel_bits,
        channel_top=channel_bits - 1,
        sum_bits=sum_bits,
        sum_top=sum_bits - 1,
    )
    texts = (
        _words((signs * decoder.channel_values(code, ones)).tolist(), channel_bits, decoder.known),
        _numbered(
            "iteration",
            1,
            (_words((signs * step.all_sums).tolist(), sum_bits, decoder.known) for step in steps),
        ),
        _numbered("iteration", 1, (_decisions(step, trace.sent, code.n) for step in steps)),
        layout,
        _bits(is_one.tolist()),
    )
    if (folder / "iterations.hex").exists():  # An earlier run left the vectors of frames.
        remove_files(folder / name for name in FRAME_FILE_NAMES)
    for name, text in zip(FILE_NAMES, texts, strict=True):
        write_whole(folder / name, text)


def write_frame_vectors(folder: Path, code: Code, result: Frames, limits: tuple[int, int]) -> None:
    """`limits` are the lowest and the highest channel LLR."""
    decoder, frames, shortened = result.decoder, result.frames, result.decoder.known
    channel_bits = limits[1].bit_length() + 1
    _, sum_bits = word_widths(code, cast(MinSum, decoder)._with_largest_llr(-limits[0]))
    layout = _FRAMES_LAYOUT.format(
        decoder=with_quantizer(decoder, result.quantizer, is_soft=True),
        fingerprint=code.fingerprint,
        frames=len(frames),
        failures=sum(frame.failed for frame in frames),
        n=code.n,
        channel_bits=channel_bits,
        channel_top=channel_bits - 1,
        sum_bits=sum_bits,
        sum_top=sum_bits - 1,
    )
    texts = (
        _numbered("frame", 0, (_words(one.llrs, channel_bits, shortened) for one in frames)),
        _numbered("frame", 0, (_words(one.posterior, sum_bits, shortened) for one in frames)),
        _numbered("frame", 0, (_bits(one.decisions) for one in frames)),
        layout,
        _numbered("frame", 0, (_bits(one.sent or [None] * code.n) for one in frames)),
        _words([one.iterations for one in frames], 16, ()),
        _bits(one.converged for one in frames),
        "".join(" ".join(map(str, one.llrs)) + "\n" for one in frames),
    )
    for name, text in zip(FRAME_FILE_NAMES, texts, strict=True):
        write_whole(folder / name, text)


def _bits(bits: Iterable[int | None]) -> str:
    return "".join("x\n" if bit is None else f"{bit:d}\n" for bit in bits)


def _words(values: Sequence[Any], bits: int, unknown: Iterable[int]) -> str:
    digits = -(-bits // 4)
    words = [f"{value % 2**bits:0{digits}x}\n" for value in values]
    for at in unknown:
        words[at] = "x" * digits + "\n"
    return "".join(words)


def _decisions(step: Step, sent: Iterable[int], n: int) -> str:
    ones = set(step.wrong_bits).symmetric_difference(sent)
    return _words([int(v in ones) for v in range(n)], 1, step.undecided_bits)


def _numbered(noun: str, first: int, parts: Iterable[str]) -> str:
    return "".join(f"// {noun} {at}\n{part}" for at, part in enumerate(parts, first))
