"""Error floors."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from verifier.api.channels import FurtherChannel
from verifier.api.inputs import Matrix, by_name, each_of, paths_among, public
from verifier.api.settings import (
    as_far_as_finished,
    check_curve_outputs,
    files_of,
    operating_alphas,
    settings_of,
    write_plot,
)
from verifier.channels.quantizer import Quantizer
from verifier.decoders.decoder import Decoder
from verifier.rates.floors.curve import Effort
from verifier.rates.floors.results import Floor
from verifier.rates.floors.run import find_floors
from verifier.rates.request import RateRequest
from verifier.report.export import floors
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result


@public
def floor(
    matrices: Matrix | Mapping[str, Matrix],
    alphas: float | Sequence[float] = (),
    *,
    alpha: float | Sequence[float] = (),
    ebn0: float | Sequence[float] = (),
    decoder: str | Decoder | Sequence[str | Decoder] | None = None,
    decision: str | Sequence[str] | None = None,
    iterations: int | Sequence[int] | None = None,
    thresholds: Sequence[int] | None = None,
    quantizer: Quantizer | Sequence[Quantizer] | None = None,
    rate: float | None = None,
    channel_table: PathLike | Sequence[PathLike] | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    count_bits: Sequence[int] | str | None = None,
    max_frames: int = 200_000_000,
    rounds: int | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    out: PathLike | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = 60.0,
    progress: ProgressCallback | None = None,
) -> Floor:
    """Estimate frame error rates far below simulation, and find the trapping sets behind them.

    The channels and the settings are those of `simulate`. An estimate is no guarantee.

    Returns: A `Floor`, with each point's rate, limits, status and classes of sets.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if a failure does
    not replay on the plain decoder.

    Arguments:
        matrices: A matrix as for `certify`, a list of them, or a dict of them by name.
        alphas: The chances that a hard decision is wrong. Without a quantizer, the channel is the
            binary symmetric one.
        alpha: The same, under the name of its flag.
        ebn0: In their place, values of Eb/N0 in dB.
        channel_table: In their place, a file with the columns `llr`, `zero`, `one` and perhaps
            `class`. With a list of files, each is one operating point.
        quantizer: For min-sum and sum-product. With `ebn0`, min-sum has `Quantizer()` by default.
        count_bits: The columns whose errors count, or `"information"`. By default, all count.
        max_frames: The most frames of plain simulation at each point.
        rounds: The most rounds. With the seed they fix every figure, unless `timeout` ends the
            work first. A long code needs more than the minute that `timeout` gives by default.
        plot: A `.png`, `.svg` or `.pdf` file for the curves.
        csv: A file for the numbers.
        out: A folder for a page, the result, and failing frames that `decode_frames` replays. A
            second run with the same folder goes on from the last round that was finished.

    >>> import verifier
    >>> (point,) = verifier.floor("tanner155", 2e-5, max_frames=1000, rounds=4).points
    >>> point.status, f"{point.fer:.1e}", (point.classes[0].a, point.classes[0].b)
    ('estimated', '1.2e-12', (5, 3))
    """
    named = by_name(matrices)
    points = operating_alphas(alphas, alpha), each_of(ebn0)
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    request = RateRequest(
        *points, rate, count_bits, max_frames=max_frames, seed=seed, **further.for_request()
    )
    inputs = paths_among(*named.values()) + further.files + files_of(decoder)
    check_curve_outputs(plot, csv, inputs)
    options = decoder, decision, iterations, thresholds
    settings = settings_of(named, *options, quantizer, by_ebn0=bool(request.ebn0))
    budget = Budget.start(timeout, jobs, progress)
    if out is not None:
        floors.check_folder(out, inputs)
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            from verifier.batch.cluster import connect

            budget = replace(budget, cluster=stack.enter_context(connect(scheduler)))
        folder = None if out is None else Path(out)
        result = as_far_as_finished(
            lambda: find_floors(settings, request, Effort(rounds), budget, folder)
        )
    if csv is not None:
        with keeping_result():
            floors.write_numbers(result, csv)
    if out is not None:
        with keeping_result():
            floors.write_folder(result, {one.name: one.code for one in settings}, out)
    if plot is not None:
        write_plot(result, plot)
    return with_inputs(result, settings=[(one.code, one.decoder) for one in settings])
