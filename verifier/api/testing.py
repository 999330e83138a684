"""Testing a decoder that cannot be certified: against another, and on patterns of errors."""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np

from verifier.api.channels import FurtherChannel
from verifier.api.decoders import decoder_for, for_soft_values
from verifier.api.decoding import ones_of
from verifier.api.frame_sources import FrameRequest, FrameSource, LinkFrames, link_for_patterns
from verifier.api.inputs import Matrix, as_code, each_of, public
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import checked_pattern, checked_word
from verifier.errors import InputError
from verifier.rates.batch_decoding import BatchDecoder
from verifier.rates.comparison import Comparison, compare_on
from verifier.rates.pattern_test import PatternTest, all_patterns, run_pattern_test
from verifier.rates.received import flipped_frames
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike

# Each of these can take the LLRs of those before it.
_KINDS = ("integers", "either", "reals", "signs")


@public
def compare(
    matrix: Matrix,
    decoders: Sequence[str | Decoder],
    *,
    llrs: PathLike | Sequence[Sequence[float]] | None = None,
    sent: PathLike | Sequence[Sequence[int]] | Sequence[int] | None = None,
    layout: str | None = None,
    positive_is: int = 0,
    weight: int | None = None,
    pattern: Iterable[int] | None = None,
    ebn0: float | None = None,
    alpha: float | None = None,
    frames: int | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Comparison:
    """Give two decoders the same frames, and find the first on which their decisions differ.

    The frames are those of `decode_frames`, or else patterns of errors. If either decoder takes
    whole numbers, both get its LLRs.

    Returns: A `Comparison`.

    Raises: `InputError` for a bad matrix, argument or frame, and if a decoder of your own fails.

    Arguments:
        decoders: Two names or `Decoder` objects. One of your own is named like `model.py:make`.
        llrs: Frames, as for `decode_frames`.
        sent: Their codewords; or that of the `pattern`, as for `decode`.
        layout: As for `decode_frames`.
        positive_is: The bit that a positive value in `llrs` stands for.
        weight: In place of `llrs`: every pattern of so many errors, each on a random codeword.
        pattern: Or the errors in these bits.
        ebn0: Or random codewords at this Eb/N0, in dB.
        frames: How many to send at an operating point.
        quantizer: As for `decode_frames`.
        seed: The same seed gives the same frames.

    >>> import verifier
    >>> both = [verifier.MinSum(bits=5), verifier.MinSum(bits=5, offset=1)]
    >>> result = verifier.compare("tanner155", both, ebn0=1, frames=100)
    >>> result.agreeing < 100, len(result.different_bits) > 0
    (True, True)
    """
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    both = _pair_for(code, each_of(decoders))
    leader = min(both, key=lambda one: _KINDS.index(one._input.kind))
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    point, source = (ebn0, alpha, rate), FrameSource()
    if weight is None and pattern is None:
        asked = FrameRequest(
            llrs, sent, layout, positive_is, frames, quantizer, point, further, seed
        )
        source = asked.source(code, leader, 10**15, budget)
    elif further.is_given(
        *point, llrs, layout, frames, quantizer, None if weight is None else pattern
    ):
        raise InputError("give either --weight, or --pattern, or frames of LLRs with their options")
    elif pattern is not None:
        errors = sorted(checked_pattern(code, leader, pattern))
        ones = checked_word(code, leader, ones_of(cast(Any, sent or ()), code.n))
        link = link_for_patterns(code, leader, len(errors), seed)
        word = np.isin(np.arange(code.n), list(ones)).astype(np.uint8)
        source = LinkFrames(link, flipped_frames(link, iter([errors]), 1, word, budget))
    elif weight is not None:
        link = link_for_patterns(code, leader, weight, seed)
        source = LinkFrames(link, all_patterns(link, weight, budget))
    engines = [BatchDecoder(code, one, source.limits, source.step, outer_errors) for one in both]
    result = compare_on(source.batches, engines, source.quantizer, budget)
    source.give_notices()
    budget.report("frames", 1.0)
    is_soft = weight is None and pattern is None and alpha is None
    return with_inputs(result, settings=[(code, one) for one in both], is_soft=is_soft)


def _pair_for(code: Code, decoders: list[str | Decoder]) -> list[Decoder]:
    if len(decoders) != 2:
        raise InputError(f"a comparison takes two decoders; got {len(decoders)}")
    choices = map(DecoderChoice, decoders)
    both = [for_soft_values(decoder_for(code, one, only_measures=True)) for one in choices]
    if len({(one.unsent, one.known) for one in both}) > 1:
        raise InputError(
            "the two decoders must have the same punctured and shortened columns; "
            "--punctured none sends every bit"
        )
    return both


@public
def try_patterns(
    matrix: Matrix,
    weight: int,
    *,
    decoder: str | Decoder,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> PatternTest:
    """Count the failures among all patterns of `weight` errors, each on one random codeword.

    That is a test, for a decoder that `sweep` cannot take. It certifies nothing.

    Returns: A `PatternTest`.

    Raises: `InputError` for a bad matrix or argument, and if a decoder of your own fails.

    Arguments:
        weight: The number of errors.
        decoder: A function of your own, named like `model.py:make`; or any other decoder.
        seed: The same seed gives the same codewords.

    >>> import verifier
    >>> verifier.try_patterns("tanner155", 2, decoder="sum-product").failures
    0
    """
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    rules = decoder_for(code, DecoderChoice(decoder), only_measures=True)
    result = run_pattern_test(link_for_patterns(code, rules, weight, seed), weight, budget)
    budget.report("patterns", 1.0)
    return with_inputs(result, settings=[(code, rules)])
