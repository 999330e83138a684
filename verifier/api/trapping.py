"""Trapping sets."""

from collections.abc import Sequence

from verifier.api.decoders import decoder_for, require_symmetric
from verifier.api.inputs import Matrix, as_code, name_of, paths_among, public, shortened_in
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.failures.census import Census, take_census
from verifier.report.export import set_lists
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result


@public
def sets(
    matrix: Matrix,
    *,
    max_a: int,
    max_b: int,
    critical: bool = False,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Census:
    """Every leafless elementary trapping set of up to `max_a` variables and `max_b` odd checks.

    Returns: A `Census`, with the count of each class.

    Raises: `InputError` for a bad matrix or argument.

    Arguments:
        max_a: The most variables in a set.
        max_b: The most checks of degree 1.
        critical: Whether to find the fewest errors inside each class that fail.
        out: A `.csv` or `.json` for every set, a `.html` for a drawing of each class, or a folder.

    >>> import verifier
    >>> census = verifier.sets("tanner155", max_a=5, max_b=3, critical=True)
    >>> [(row.a, row.b, row.count, row.critical) for row in census.classes]
    [(5, 3, 155, 3)]
    """
    code = as_code(matrix)
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    rules = require_symmetric(decoder_for(code, choice), "sets") if critical else None
    paths = set_lists.checked_paths(out, *paths_among(matrix))
    shortened = shortened_in(code, choice.known)
    census = take_census(
        code, shortened, max_a, max_b, rules, Budget.start(timeout, jobs, progress)
    )
    for path in paths:
        with keeping_result():
            set_lists.write_sets(census, path, name_of(matrix, "matrix"), code)
    return with_inputs(census, code=code, settings=[(code, rules)] if rules else [])
