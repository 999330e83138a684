"""Decoding frames of soft values."""

from collections.abc import Sequence
from pathlib import Path

from verifier.api.channels import FurtherChannel
from verifier.api.decoders import decoder_for, for_soft_values
from verifier.api.frame_sources import FrameRequest
from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.channels.quantizer import Quantizer
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError
from verifier.formats.frames.sources import name_of
from verifier.rates.batch_decoding import BatchDecoder
from verifier.rates.frames import Frames
from verifier.report.export.vectors import FRAME_FILE_NAMES, word_widths, write_frame_vectors
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, keeping_result, make_folder

# With their posterior LLRs, the frames are all held in memory, as Python's numbers.
_MOST_LLRS = 50_000_000


@public
def decode_frames(
    matrix: Matrix,
    llrs: PathLike | Sequence[Sequence[float]] | None = None,
    *,
    sent: PathLike | Sequence[Sequence[int]] | None = None,
    layout: str | None = None,
    positive_is: int = 0,
    ebn0: float | None = None,
    alpha: float | None = None,
    frames: int | None = None,
    decoder: str | Decoder | None = "min-sum",
    iterations: int | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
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
        decoder: A name, a `Decoder`, or a function of your own like `model.py:make`. One that takes
            only signs takes no `llrs`.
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
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    point = ebn0, alpha, rate
    request = FrameRequest(llrs, sent, layout, positive_is, frames, quantizer, point, further, seed)
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    rules = decoder_for(code, DecoderChoice(decoder, None, iterations), only_measures=True)
    rules, keeps_values = for_soft_values(rules), posteriors or vectors is not None
    most = max(1, _MOST_LLRS // (code.n if keeps_values else 1))
    source = request.source(code, rules, most, budget)
    if vectors is not None:
        if rules._input.kind == "signs":
            raise InputError(f"vectors of frames are for min-sum; got {rules.label}")
        word_widths(code, rules)  # So that a refusal leaves no folder behind.
        inputs = paths_among(matrix, llrs, sent) + further.files
        for name in FRAME_FILE_NAMES:
            check_output(make_folder(vectors) / name, *inputs)
    engine = BatchDecoder(code, rules, source.limits, source.step, outer_errors)
    decoded, is_complete = engine.decode_all(source.batches, keeps_values, budget)
    source.give_notices()
    if llrs is not None and engine.look_reversed(decoded, budget.with_overtime()):
        way_out = "drop" if positive_is else "if a positive LLR says 1, give"
        warn(name_of(llrs), [f"the signs look reversed; {way_out} --positive-is 1"])
    result = Frames(rules, source.quantizer, is_complete, tuple(decoded))
    if vectors is not None and decoded:
        with keeping_result():
            write_frame_vectors(Path(vectors), code, result, source.limits)
    return with_inputs(result, settings=[(code, rules)], is_soft=alpha is None)
