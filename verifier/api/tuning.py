"""Tuning a decoder."""

from collections.abc import Sequence
from dataclasses import replace

from verifier.api.channels import FLAGS_OF_A_POINT, FurtherChannel
from verifier.api.decoders import decoder_for
from verifier.api.designing import DEFAULT_SECONDS
from verifier.api.inputs import Matrix, as_code, by_name, paths_among, public, warn
from verifier.api.settings import files_of
from verifier.channels.quantizer import Quantizer
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.design.lowering import FloorGoal
from verifier.design.tuning.constants import Constants, Range
from verifier.design.tuning.options import options_of
from verifier.design.tuning.tune import Tuning, range_at, tune_for_errors, tune_for_rate
from verifier.errors import InputError, require_range
from verifier.report.export.tuning import TuningFolder
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result


@public
def tune(
    matrix: Matrix,
    *,
    ebn0: float | None = None,
    alpha: float | None = None,
    errors: int | None = None,
    vary: Sequence[str] | None = None,
    decoder: str | Decoder | None = None,
    iterations: int | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    count_bits: Sequence[int] | str | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_SECONDS,
    progress: ProgressCallback | None = None,
) -> Tuning:
    """Choose a decoder's constants: for a low error rate at one point, or for a certificate.

    The matrix, the word lengths, the schedule, the iterations and the number of reads stay.

    Returns: A `Tuning`. It has the given setting unless another is shown to be better.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        errors: In place of an operating point: how many bit flips must be certified.
        vary: Some of `quantizer`, `replies` and `row-order`. By default, all that apply.
        count_bits: The columns whose errors count, or `"information"`. By default, all count.
        seed: It fixes the result, unless `timeout` ends the work first.
        out: A folder for the result, its tables, and both curves or the certificate.

    >>> import verifier
    >>> result = verifier.tune("tanner155", errors=3, decoder=verifier.MinSum(bits=3, offset=2))
    >>> result.improved, result.certificate.verdict
    (True, 'certified')
    """
    (name, matrix), *others = by_name(matrix).items()
    if others:
        raise InputError("this takes one matrix, and got several")
    code = as_code(matrix)
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    point, choice = (quantizer, ebn0, alpha, rate), DecoderChoice(decoder, None, iterations)
    if errors is not None and further.is_given(*point, count_bits):
        raise InputError(f"--errors is about bit flips, and excludes {FLAGS_OF_A_POINT}")
    if errors is None and ebn0 is None and alpha is None and channel_table is None:
        raise InputError(
            "say what to tune for: an operating point, as in --ebn0 5, --alpha 0.001 or "
            "--channel-table FILE; or a guarantee, as in --errors 3"
        )
    require_range("seed", seed, 0)
    vary = vary.split(",") if isinstance(vary, str) else vary
    given = decoder_for(code, choice, only_measures=errors is None)
    budget, table = Budget.start(timeout, jobs, progress), None
    inputs = paths_among(matrix, name) + further.files + files_of(decoder)
    if errors is None:
        goal = FloorGoal(
            replace(further.point_of_floors(*point), count_bits=count_bits), given, name
        )
        within, table = range_at(code, goal, vary, budget), goal.channel.table
        folder = TuningFolder(out, inputs, table)
        result = tune_for_rate(code, goal, within, seed, out is not None, budget)
    else:
        require_range("errors", errors, 1)
        within, folder = Range(code, Constants(given), vary, None), TuningFolder(out, inputs, None)
        result = tune_for_errors(code, within, errors, seed, budget)
    options = options_of(result.decoder, result.quantizer, code, folder.files_of(result))
    result = replace(result, options=options)
    with keeping_result():
        folder.write(name, code, result, seed)
    warn(None, result.certificate.warnings if result.certificate else ())
    return with_inputs(result, code=code)
