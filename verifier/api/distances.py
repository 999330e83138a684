"""The distances of a code."""

import json
from collections.abc import Iterable
from pathlib import Path

from verifier.api.inputs import Matrix, as_code_pair, paths_among, public, shortened_in
from verifier.distances.bracket import Distance, find_distance
from verifier.errors import require_choice, require_range
from verifier.results import to_json_value, with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, keeping_result, make_folder
from verifier.runtime.folders import CERTIFICATE, replace_certificate
from verifier.solving.backends import ENGINES


@public
def distance(
    matrix: Matrix,
    *,
    stopping: bool = False,
    modulo: Matrix = None,
    shortened: Iterable[int] = (),
    max: int | None = None,
    count: bool = False,
    engine: str = "auto",
    seed: int = 0,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = 60.0,
    progress: ProgressCallback | None = None,
) -> Distance:
    """Bracket the minimum distance, the stopping distance, or the distance of a CSS code.

    Returns: A `Distance`, with both ends and a witness. They differ if time ran out.

    Raises: `InputError` for a bad matrix or argument, as for two matrices that are not orthogonal,
    and `ContradictionError` if two methods disagree.

    Arguments:
        stopping: Whether to ask for the smallest stopping set in place of the lightest codeword.
        modulo: A matrix whose row space does not count, or its name in the file of `matrix`.
        shortened: Columns that are known to be 0, besides a standard's filler bits.
        max: Prove nothing beyond this weight.
        count: Whether to count the words or sets of the least weight.
        engine: What shows the lower end: `auto` (search, then SAT), `search`, `sat` or `cpsat`.
        out: A folder for the certificate, which `check` confirms.

    >>> import verifier
    >>> result = verifier.distance("wifi-648-r12", count=True, engine="search")
    >>> result.at_least, result.at_most, result.count
    (15, 15, 27)
    """
    require_choice("engine", engine, ENGINES)
    require_range("seed", seed, 0)
    if max is not None:
        require_range("max", max, 1)
    code, second = as_code_pair(matrix, modulo)
    left_out, budget = shortened_in(code, shortened), Budget.start(timeout, jobs, progress)
    if out is not None:
        check_output(make_folder(out) / CERTIFICATE, *paths_among(matrix, modulo))
    result = find_distance(
        code,
        budget,
        shortened=left_out,
        engine=engine,
        seed=seed,
        stopping=stopping,
        modulo=second,
        most=max,
        wants_count=count,
    )
    if out is not None:
        record = {"format_version": result._format_version, **result.to_dict()}
        text = json.dumps(record | {"modulo": to_json_value(result.modulo)}) + "\n"
        with keeping_result():
            replace_certificate(Path(out), text, paths_among(matrix, modulo))
    return with_inputs(result, code=code, wants_count=count)
