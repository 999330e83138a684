"""Deciding conditions, and writing them as formulas."""

import re
from collections.abc import Iterable
from functools import partial

from verifier.api.inputs import Matrix, as_code, as_code_pair, paths_among, public
from verifier.codes.code import with_zero_columns
from verifier.conditions.names import parse_condition
from verifier.distances.problem import problem_of
from verifier.distances.solvers import distance_formula
from verifier.errors import InputError, require_range
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output
from verifier.solving.engines import decide_conditions
from verifier.solving.expansion import Expansion, profile as expansion_profile
from verifier.solving.export import Encoding, condition_formula, write_formula


@public
def expansion(
    matrix: Matrix,
    conditions: Iterable[str] = (),
    *,
    profile: int | None = None,
    engine: str = "auto",
    reduce: bool = True,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Expansion:
    """Decide conditions such as `4:11`: every 4 variables have at least 11 checks.

    Returns: An `Expansion`, with the status of each condition.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        conditions: Such as `4:11`, `girth:8`, `no-lets-8-3`, `no-5-3`, `no-8-0` and `no-cube`.
        profile: Also find the fewest checks of each size up to this.

    >>> import verifier
    >>> result = verifier.expansion("k4", ["4:11"], profile=4)
    >>> result.conditions[0].status, [row.fewest_checks for row in result.profile]
    ('violated', [4, 7, 9, 10])
    """
    wanted = [
        parse_condition(text)
        for text in ([conditions] if isinstance(conditions, str) else conditions)
    ]
    if not wanted and profile is None:
        raise InputError("give a condition such as 4:11, or a size with --profile")
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    results = decide_conditions(
        code, wanted, budget, shortened=code.shortened, engine=engine, reduce=reduce
    )
    rows = () if profile is None else expansion_profile(code, profile, budget, engine, reduce)
    return with_inputs(Expansion(results, rows), code=code)


@public
def encode(
    matrix: Matrix,
    condition: str,
    path: PathLike | None = None,
    *,
    out: PathLike | None = None,
    reduce: bool = False,
    modulo: Matrix = None,
    timeout: float | None = None,
) -> Encoding:
    """Write a formula (`.cnf`, `.lp` or `.mps`) that has a solution if `condition` is violated.

    Returns: An `Encoding`, with the size of the formula.

    Raises: `InputError` for a bad matrix or argument, and `TimeoutError`.

    Arguments:
        condition: As for `expansion`; or `distance:10` or `stopping:10`, for at least that.
        modulo: With `distance`, as for that function.
        path: The file to write.
        out: The same, under the name of its flag.
        timeout: Seconds, after which it raises `TimeoutError` and writes nothing.

    >>> import tempfile, verifier
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     verifier.encode("tanner155", "distance:10", f"{folder}/light.cnf").condition
    'distance>=10'
    """
    if (path is None) == (out is None):
        raise InputError("name one file to write, as in out='formula.cnf'")
    path = path or out or ""
    check_output(path, *paths_among(matrix, modulo))
    (code, second), budget = as_code_pair(matrix, modulo), Budget.start(timeout)
    if found := re.fullmatch(r"(distance|stopping)(?::|>=)([0-9]{1,9})", condition):
        problem = problem_of(code, found[1] == "stopping", second, budget, code.shortened)
        least, shortened = require_range("the distance", int(found[2]), 1), code.shortened
        name, build = f"{found[1]}>={least}", partial(distance_formula, problem, least, reduce)
    elif second is not None:
        raise InputError(f"--modulo goes with a condition like distance:10; got {condition!r}")
    else:
        wanted = parse_condition(condition)
        shortened = code.shortened if wanted.is_further_demand else ()
        graph = with_zero_columns(code, shortened)
        name, build = wanted.name, partial(condition_formula, graph, wanted, reduce, budget)
    result = write_formula(code, shortened, name, build, path, reduce, budget)
    return with_inputs(result, code=code, path=path)
