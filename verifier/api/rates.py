"""Simulating error rates."""

import contextlib
from collections.abc import Callable, Mapping, Sequence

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
from verifier.errors import InputError
from verifier.rates.curves import Curve, Point, Simulation
from verifier.rates.losses import with_losses
from verifier.rates.request import RateRequest
from verifier.rates.simulation import simulate_curves
from verifier.report.export.rate_tables import write_rates
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result


@public
def simulate(
    matrices: Matrix | Mapping[str, Matrix],
    alphas: Sequence[float] = (),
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
    frame_errors: int = 100,
    max_frames: int = 200_000_000,
    exact_weight: int | None = None,
    target_fer: float | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    on_point: Callable[[Curve, Point], None] | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Simulation:
    """Measure error rates under Gaussian noise, fading, bit flips or a measured channel.

    Lists of decoders, decisions, iterations and quantizers give a curve for every combination.
    For rates too low to simulate, use `floor`.

    Returns: A `Simulation`, with its points, and each curve's loss against the best.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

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
        frame_errors: A point ends at this many frame errors.
        max_frames: Or at this many frames.
        exact_weight: The heaviest to sweep for the bounds. By default, what takes seconds.
        target_fer: The frame error rate at which losses are compared. By default, the lowest that
            the best curve reaches.
        seed: The same seed gives the same counts, unless time runs out.
        plot: A `.png`, `.svg` or `.pdf` file for the curves.
        csv: A file for the numbers.
        on_point: A function that gets each point as it finishes, with its curve.

    >>> import verifier
    >>> result = verifier.simulate("tanner155", [0.02], exact_weight=3)
    >>> result.points[0].frame_errors, result.curves[0].slope
    (100, 3)
    >>> widths = [verifier.MinSum(bits=bits, offset=1) for bits in (4, 5)]
    >>> result = verifier.simulate("wifi-648-r12", ebn0=[1, 2.5], decoder=widths, target_fer=0.1)
    >>> [curve.loss > 0 for curve in result.curves]
    [True, False]
    """
    named, points = by_name(matrices), (operating_alphas(alphas, alpha), each_of(ebn0))
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    ends = frame_errors, max_frames
    request = RateRequest(
        *points, rate, count_bits, *ends, exact_weight, seed, **further.for_request()
    )
    if target_fer is not None and not 0 < target_fer < 1:
        raise InputError(f"the target FER must be above 0 and below 1; got {target_fer!r}")
    check_curve_outputs(plot, csv, paths_among(*named.values()) + further.files + files_of(decoder))
    options = decoder, decision, iterations, thresholds
    settings = settings_of(named, *options, quantizer, by_ebn0=bool(request.ebn0))
    budget = Budget.start(timeout, jobs, progress)
    with contextlib.ExitStack() as stack:
        cluster = None
        if scheduler is not None:
            from verifier.batch.cluster import connect

            cluster = stack.enter_context(connect(scheduler)).run_blocks
        result = as_far_as_finished(
            lambda: simulate_curves(settings, request, budget, on_point, cluster)
        )
    result = with_losses(result, target_fer)
    if csv is not None:
        with keeping_result():
            write_rates(result, csv)
    if plot is not None:
        write_plot(result, plot)
    return with_inputs(result, settings=[(one.code, one.decoder) for one in settings])
