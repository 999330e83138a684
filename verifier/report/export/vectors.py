"""One run as test vectors for a chip, in the files that Verilog's `$readmemh` loads."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.integer_decoder import IntegerDecoder
from verifier.decoders.min_sum import MinSum
from verifier.decoders.promises import graph_left
from verifier.decoders.reference import Trace
from verifier.errors import InputError
from verifier.runtime.files import write_whole
from verifier.text import counted, joined

FILE_NAMES = ("channel.hex", "sums.hex", "decisions.hex", "README.txt")

_LAYOUT = """\
Decoder: {decoder}
Matrix fingerprint: {fingerprint}
The zero word is sent, with errors in the bits: {pattern}
Outcome: {outcome}, after {length}

Each file has one hexadecimal word on a line, from bit 0 to bit {last}.

channel.hex    each bit's LLR, in {channel_bits} bits
sums.hex       each bit's sum (its a posteriori LLR) after each iteration, in {sum_bits} bits
decisions.hex  each bit's estimate after each iteration: 0, 1, or x if it is undecided

LLRs and sums are in two's complement, and a positive one says 0. A punctured bit's LLR is 0.
A shortened bit has neither, and so has x. Bit v of iteration i is word (i - 1) * N + v.

    localparam N = {n}, ITERATIONS = {iterations};
    reg signed [{channel_top}:0] channel [0:N-1];
    reg signed [{sum_top}:0] sums [0:ITERATIONS*N-1];
    reg decisions [0:ITERATIONS*N-1];
    initial begin
        $readmemh("channel.hex", channel);
        $readmemh("sums.hex", sums);
        $readmemh("decisions.hex", decisions);
    end
"""


def with_sums(decoder: Decoder) -> IntegerDecoder:
    if not isinstance(decoder, IntegerDecoder):
        raise InputError(
            f"{decoder.label} has no LLRs or sums; vectors are for min-sum, two-bit and faid"
        )
    return decoder


def write_vectors(folder: Path, code: Code, trace: Trace) -> None:
    decoder, ones = with_sums(trace.decoder), set(trace.pattern)
    code_left, steps = graph_left(code, decoder), trace.steps
    if trace.period:  # The trace ends with its first cycle, but a chip goes on.
        run = itertools.islice(decoder.run(code_left, ones), decoder.iterations)
        steps = tuple(step for step, _ in run)
    channel_bits = decoder.channel_value.bit_length() + 1
    sum_bits = decoder.largest_sum(code_left).bit_length() + 1
    if isinstance(decoder, MinSum):
        channel_bits, sum_bits = max(channel_bits, decoder.bits), decoder.sum_bits or sum_bits
    layout = _LAYOUT.format(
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
        _words(decoder.channel_values(code, ones), channel_bits, decoder.known),
        _by_iteration(_words(step.all_sums, sum_bits, decoder.known) for step in steps),
        _by_iteration(_decisions(step, code.n) for step in steps),
        layout,
    )
    for name, text in zip(FILE_NAMES, texts, strict=True):
        write_whole(folder / name, text)


def _words(values: Sequence[int], bits: int, unknown: Iterable[int]) -> str:
    digits = -(-bits // 4)
    words = [f"{value % 2**bits:0{digits}x}\n" for value in values]
    for at in unknown:
        words[at] = "x" * digits + "\n"
    return "".join(words)


def _decisions(step: Step, n: int) -> str:
    ones = set(step.wrong_bits)
    return _words([int(v in ones) for v in range(n)], 1, step.undecided_bits)


def _by_iteration(parts: Iterable[str]) -> str:
    return "".join(f"// iteration {at}\n{part}" for at, part in enumerate(parts, 1))
