"""Decoding frames of soft values."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from verifier.api.decoders import decoder_for, for_soft_values
from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.api.settings import checked_quantizer
from verifier.channels.choice import channel_for
from verifier.channels.quantizer import Quantizer, completed_for, llr_range, quantized
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.errors import InputError, require_range
from verifier.formats.frames.llrs import LlrRules, read_llrs
from verifier.formats.frames.rows import Values, Wanted
from verifier.formats.frames.sources import name_of
from verifier.formats.frames.words import read_words
from verifier.rates.batch_decoding import BatchDecoder
from verifier.rates.frames import Frames
from verifier.rates.received import batch_size, draw_frames, with_words
from verifier.rates.request import RateRequest
from verifier.rates.settings import Setting
from verifier.report.export.vectors import FRAME_FILE_NAMES, word_widths, write_frame_vectors
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, keeping_result, make_folder

# With their posterior LLRs, the frames are all held in memory, as Python's numbers.
_MOST_LLRS = 50_000_000
# It stands for an infinite LLR, which no sum could be taken from.
_CERTAIN = 1e6


@public
def decode_frames(
    matrix: Matrix,
    llrs: PathLike | Sequence[Sequence[float]] | None = None,
    *,
    sent: PathLike | Sequence[Sequence[int]] | None = None,
    layout: str | None = None,
    positive_is: int = 0,
    ebn0: float | None = None,
    frames: int | None = None,
    decoder: str | Decoder | None = "min-sum",
    iterations: int | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    seed: int = 0,
    posteriors: bool = True,
    vectors: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Frames:
    """Decode frames of soft values: your own, or some from the channel.

    Returns: `Frames`, with the outcome and the posterior LLRs of each.

    Raises: `InputError` for a bad matrix, argument or frame.

    Arguments:
        llrs: A file of text, `.npy`, `.npz` or `.mat`; or an array with a frame in each row.
        sent: The codeword of each of these frames in the same way, if they are known.
        layout: That of raw bytes or hexadecimal in `llrs`, such as `int8` or `hex6`. After a comma,
            that of `sent`.
        positive_is: The bit that a positive value in `llrs` stands for. In the result it is 0.
        ebn0: In place of `llrs`: send random codewords at this Eb/N0, in dB.
        frames: How many to send then.
        decoder: `min-sum` or `sum-product`, or such a `Decoder`.
        quantizer: What makes the LLRs, from the channel or from real numbers in `llrs`. Whole
            numbers are taken as its output, and sum-product multiplies those by its `llr_step`.
        seed: The same seed gives the same frames.
        posteriors: If false, a frame keeps only its outcome, so that a long file fits in memory.
        vectors: A folder for the LLRs, the words sent and the results, for Verilog's `$readmemh`.

    >>> import verifier
    >>> (frame,) = verifier.decode_frames("cube", [[-1, 3, 2, 5, 1, 4, 0, 2]]).frames
    >>> frame.converged, frame.iterations, frame.posterior[0]
    (True, 1, 5)
    """
    if (llrs is None) == (ebn0 is None) or (ebn0 is None) != (frames is None):
        raise InputError("give either --llrs FILE, or --ebn0 DB with --frames N")
    require_range("positive is", positive_is, 0, 1)
    is_about_llrs = sent is not None or layout is not None or positive_is
    if (is_about_llrs and llrs is None) or (rate is not None and ebn0 is None):
        raise InputError(
            "--sent, --layout and --positive-is go with --llrs, and --rate with --ebn0"
        )
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    rules = decoder_for(code, DecoderChoice(decoder, None, iterations), only_measures=True)
    rules = for_soft_values(rules)
    completed = completed_for(checked_quantizer(quantizer) or Quantizer(), rules)
    limits, keeps_values = llr_range(completed, rules), posteriors or vectors is not None
    given = None
    if ebn0 is None or frames is None:
        # A chip with sums in two's complement takes any pattern of bits.
        if sum(rules._posterior_range or ()) < 0:
            limits = -limits[1] - 1, limits[1]
        given = _GivenFrames(code, rules, completed if quantizer else None, budget)
        batches = given.read(llrs, sent, layout, positive_is, limits)
    else:
        count = require_range(
            "frames", frames, 1, max(1, _MOST_LLRS // (code.n if keeps_values else 1))
        )
        setting = Setting("this matrix", code, rules, quantizer, by_ebn0=True)
        (point,) = RateRequest((), [ebn0], rate, seed=seed).points_of(setting, budget)
        channel = channel_for(point, quantizer := setting.quantizer, rules)
        batches = draw_frames(code, rules, channel, count, seed, budget)
    if vectors is not None:
        word_widths(code, rules)  # So that a refusal leaves no folder behind.
        for name in FRAME_FILE_NAMES:
            check_output(make_folder(vectors) / name, *paths_among(matrix, llrs, sent))
    engine = BatchDecoder(code, rules, limits, keeps_values)
    decoded, is_complete = engine.decode_all(batches, budget)
    if given is not None:
        quantizer = completed if given.has_quantized else None
        warn(name_of(llrs), given.llrs.notices)
        warn(name_of(sent), given.words.notices)
        if engine.look_reversed(decoded, budget.with_overtime()):
            way_out = "drop" if positive_is else "if a positive LLR says 1, give"
            warn(name_of(llrs), [f"the signs look reversed; {way_out} --positive-is 1"])
    result = Frames(rules, quantizer, is_complete, tuple(decoded))
    if vectors is not None and decoded:
        with keeping_result():
            write_frame_vectors(Path(vectors), code, result, limits)
    return with_inputs(result, settings=[(code, rules)])


class _GivenFrames:
    """The user's frames, as the decoder takes them. The quantizer is a completed one."""

    def __init__(
        self, code: Code, decoder: Decoder, quantizer: Quantizer | None, budget: Budget
    ) -> None:
        self._code, self._decoder, self._quantizer = code, decoder, quantizer
        self.llrs = Wanted(code.n, False, decoder.unsent, decoder.known, budget)
        self.words = Wanted(code.n, True)
        self.has_quantized = False

    def read(
        self, llrs: Any, sent: Any, layout: str | None, positive_is: int, limits: tuple[int, int]
    ) -> Iterator[Batch]:
        of_llrs, _, of_sent = (layout or "").partition(",")
        if of_sent and sent is None:
            raise InputError("the second layout is that of --sent; give that file, or drop it")
        takes_reals = self._decoder._input.kind == "reals" and self._quantizer is None
        rules = LlrRules(positive_is, None if takes_reals else limits, self._quantizer is not None)
        size = batch_size(self._code)
        values = map(self._for_decoder, read_llrs(llrs, of_llrs or None, self.llrs, rules, size))
        if sent is None:
            return (Batch(own, None) for own in values)
        words = read_words(sent, of_sent or None, self.words, size)
        return with_words(self._code, self._decoder, values, words)

    def _for_decoder(self, llrs: Values) -> Values:
        if llrs.dtype.kind == "f":
            llrs = llrs.clip(-_CERTAIN, _CERTAIN)
            if self._quantizer is not None:
                llrs, self.has_quantized = quantized(llrs, self._quantizer, self._decoder), True
        step = self._quantizer and self._quantizer.llr_step
        return llrs * step if step and self._decoder._input.kind == "reals" else llrs
