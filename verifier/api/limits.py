"""Where a code's limits lie: how many errors it corrects, and its error rate."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from verifier.api.decoders import decoder_for
from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.certification.cautions import cautions_for
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError, require_range
from verifier.failures.capability import Bracket, Capability, find_capability
from verifier.rates.curves import Limits, Simulation, simulate_curves
from verifier.report.export import plots
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, make_folder, write_whole

# For the girth and the rank in certificates, after the time limit.
_FACTS_SECONDS = 2.0


@public
def capability(
    matrix: Matrix,
    *,
    decoder: str | Decoder | Sequence[str | Decoder] | None = None,
    decision: str | Sequence[str] | None = None,
    iterations: int | Sequence[int] | None = None,
    thresholds: Sequence[int] | None = None,
    exact_weight: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = 60.0,
    progress: ProgressCallback | None = None,
) -> Capability:
    """Bracket how many errors are sure to be corrected, by sweeping and by searching.

    Lists of decoders, decisions or iterations are tried in every combination, and ranked.

    Returns: A `Capability`, with a bracket for each setting.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        exact_weight: No heavier weight is swept.
        out: A folder for the certificate of each setting, which `check` confirms.

    >>> import verifier
    >>> result = verifier.capability("tanner155", decoder=["hybrid", "two-bit"])
    >>> [(one.decoder.name, one.at_least, one.at_most) for one in result.results]
    [('two-bit', 3, 3), ('hybrid', 2, 2)]
    """
    require_range("seed", seed, 0)
    if exact_weight is not None:
        require_range("exact weight", exact_weight, 0)
    code = as_code(matrix)
    choices = (
        DecoderChoice(one, rule, limit, thresholds).for_code(code)
        for one in _each(decoder)
        for rule in _each(decision)
        for limit in _each(iterations)
    )
    decoders = list(dict.fromkeys(choices))
    if not decoders:
        raise InputError("give at least one decoder setting")
    budget = Budget.start(timeout, jobs, progress)
    folder = None if out is None else make_folder(out)
    results = find_capability(code, decoders, exact_weight, seed, budget)
    if folder is not None:
        _write_certificates(code, results, folder, paths_among(matrix))
    cautions = tuple(dict.fromkeys(text for one in decoders for text in cautions_for(code, one)))
    warn(None, cautions)
    return Capability(seed, results, cautions, code.built_in)


def _write_certificates(
    code: Code, results: Sequence[Bracket], folder: Path, inputs: Sequence[PathLike]
) -> None:
    from verifier.certification.brackets import certificate_of, folder_for
    from verifier.certification.certificate import FILE_NAME
    from verifier.structure.facts import facts_of

    facts = facts_of(code, Budget.start(_FACTS_SECONDS))
    for bracket in results:
        path = make_folder(folder / folder_for(bracket.decoder)) / FILE_NAME
        check_output(path, *inputs)
        write_whole(path, certificate_of(code, facts, bracket).to_json())


def _each(value: Any) -> list[Any]:
    is_several = isinstance(value, Sequence) and not isinstance(value, str)
    return list(value) if is_several else [value]


@public
def simulate(
    matrices: Matrix | Mapping[str, Matrix],
    alphas: Sequence[float],
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | Sequence[int] | None = None,
    thresholds: Sequence[int] | None = None,
    frame_errors: int = 100,
    max_frames: int = 200_000_000,
    exact_weight: int | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
    csv: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Simulation:
    """Frame error rates on the binary symmetric channel, for one matrix or a dict of them.

    Returns: A `Simulation`, with its points and the floor of each curve.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        matrices: A matrix as for `certify`, or a dict of them by name.
        alphas: The crossover probabilities.
        iterations: The decoder's limit. Several give a curve each.
        frame_errors: A point ends at this many frame errors.
        max_frames: Or at this many frames.
        exact_weight: The heaviest to sweep for the bounds. By default, what takes seconds.
        plot: A `.png`, `.svg` or `.pdf` file for the curves.
        csv: A file for the numbers.

    >>> import verifier
    >>> result = verifier.simulate("tanner155", [0.02], exact_weight=3)
    >>> result.points[0].frame_errors, result.curves[0].slope
    (100, 3)
    """
    if not isinstance(matrices, Mapping):
        matrices = {str(next(iter(paths_among(matrices)), "matrix")): matrices}
    for path in filter(None, (plot, csv)):
        check_output(path, *paths_among(*matrices.values()))
    if plot is not None:
        plots.format_of(plot)
        if csv is not None and Path(csv).resolve() == Path(plot).resolve():
            raise InputError(f"{csv}: the plot and the numbers need a file each")
    codes = {name: as_code(matrix) for name, matrix in matrices.items()}
    subjects = [
        (name, code, decoder_for(code, DecoderChoice(decoder, decision, limit, thresholds)))
        for name, code in codes.items()
        for limit in dict.fromkeys(_each(iterations))
    ]
    budget = Budget.start(timeout, jobs, progress)
    result = simulate_curves(
        subjects, alphas, Limits(frame_errors, max_frames, exact_weight), seed, budget
    )
    if plot is not None:
        plots.write_plot(result, plot)
    if csv is not None:
        plots.write_rates(result, csv)
    return result
