"""Certificates and conditions."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from verifier.api.inputs import Matrix, as_code, as_code_pair, paths_among, public, warn
from verifier.certification.certificate import FILE_NAME, PAGE_NAME, Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.checking.check import check_certificate
from verifier.checking.claims import CheckResult
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.distances.bracket import Distance
from verifier.distances.problem import problem_of
from verifier.distances.solvers import distance_formula
from verifier.errors import InputError, require_range
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, make_folder, write_whole
from verifier.solving.engines import decide_conditions
from verifier.solving.expansion import Expansion, profile as expansion_profile
from verifier.solving.export import Encoding, condition_formula, write_formula
from verifier.structure.conditions import parse_condition


@public
def certify(
    matrix: Matrix,
    *,
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    engine: str = "auto",
    reduce: bool = True,
    out: PathLike | None = None,
    proof: bool = False,
    sweep: str = "auto",
    name: str | None = None,
    notes: Sequence[str] = (),
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Certificate:
    """Decide whether the decoder corrects every pattern of up to `errors` bit flips.

    Returns: A `Certificate`. It is `undecided` if time ran out.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        out: A folder for the certificate, its page and any proofs.
        sweep: The form, as for `sweep`.
        name: The page's title.
        notes: Sentences for the page to show.

    >>> import verifier
    >>> certificate = verifier.certify("tanner155")
    >>> certificate.verdict, certificate.corrects, certificate.weights[2].failures
    ('refuted', 2, 155)
    """
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    settings = Settings(errors, choice, engine, reduce, proof, sweep)
    if proof and out is None:
        raise InputError("proofs are files; give a folder for them with --out")
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    settings.decoder.for_code(code)  # So that a refusal leaves no folder behind.
    folder, paths = None if out is None else make_folder(out), paths_among(matrix)
    if folder is not None:
        for file in (FILE_NAME, PAGE_NAME):
            check_output(folder / file, *paths)
    certificate = certify_code(code, settings, budget, folder)
    if folder is not None:
        from verifier.report.html.pages import code_page

        write_whole(folder / FILE_NAME, certificate.to_json())
        title = name or (str(paths[0]) if paths else f"{code.m} by {code.n} matrix")
        write_whole(folder / PAGE_NAME, code_page(title, code, certificate, notes))
    warn(None, certificate.warnings)
    return certificate


@public
def check(
    certificate: PathLike | Certificate | Distance,
    matrix: Matrix = None,
    *,
    modulo: Matrix = None,
    independent: bool = False,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> CheckResult:
    """Confirm every claim of a certificate or a proof.

    Returns: A `CheckResult`, which is true only if every claim is.

    Raises: `InputError` if a file is missing, or is no certificate that this version knows.

    Arguments:
        certificate: A `Certificate` or `Distance`, or a file or folder that `out` wrote.
        matrix: The one that it is about, as for `certify`. A folder of `prove` needs none.
        modulo: The second matrix of a distance, to compare with the one that it holds.
        independent: Whether it is `incomplete` unless the auditor confirmed every claim.

    >>> import verifier
    >>> certificate = verifier.certify("wagner")
    >>> verifier.check(certificate, "wagner").status, verifier.check(certificate, "cube").status
    ('valid', 'invalid')
    """
    budget = Budget.start(timeout, jobs, progress)
    if matrix is None:
        from verifier.checking.findings import check_finding

        if isinstance(certificate, Certificate | Distance):
            raise InputError("to check a certificate, give its matrix too")
        return check_finding(certificate, budget, independent=independent)
    code, second = as_code_pair(matrix, modulo)
    result = check_certificate(certificate, code, budget, independent=independent, modulo=second)
    warn(None, result.warnings)
    return result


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
        conditions: Such as `4:11`, `girth:8`, `no-5-3`, `no-8-0` and `no-cube`.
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
    results = decide_conditions(code, wanted, budget, engine=engine, reduce=reduce)
    rows = () if profile is None else expansion_profile(code, profile, budget, engine, reduce)
    return Expansion(results, rows)


@public
def encode(
    matrix: Matrix,
    condition: str,
    path: PathLike,
    *,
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
        timeout: Seconds, after which it raises `TimeoutError` and writes nothing.

    >>> import tempfile, verifier
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     verifier.encode("tanner155", "distance:10", f"{folder}/light.cnf").condition
    'distance>=10'
    """
    check_output(path, *paths_among(matrix, modulo))
    (code, second), budget = as_code_pair(matrix, modulo), Budget.start(timeout)
    if found := re.fullmatch(r"(distance|stopping)(?::|>=)([0-9]{1,9})", condition):
        problem = problem_of(code, found[1] == "stopping", second, budget)
        least = require_range("the distance", int(found[2]), 1)
        name, build = f"{found[1]}>={least}", partial(distance_formula, problem, least, reduce)
    elif second is not None:
        raise InputError(f"--modulo goes with a condition like distance:10; got {condition!r}")
    else:
        wanted = parse_condition(condition)
        name, build = wanted.name, partial(condition_formula, code, wanted, reduce, budget)
    return write_formula(code, name, build, path, reduce, budget)
