"""Certifying a matrix."""

from collections.abc import Iterable, Sequence

from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.certification.certificate import FILE_NAME, PAGE_NAME, Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.conditions.names import parse_forbidden
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError
from verifier.report.export.certificates import write_certificate
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import (
    PathLike,
    check_output,
    keeping_result,
    make_folder,
)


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
    forbid: Iterable[str] = (),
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
        forbid: Ranges of trapping sets to decide too, like `8:3`. They do not change the verdict.
        name: The page's title.
        notes: Sentences for the page to show.

    >>> import verifier
    >>> certificate = verifier.certify("tanner155")
    >>> certificate.verdict, certificate.corrects, certificate.weights[2].failures
    ('refuted', 2, 155)
    """
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    settings = Settings(errors, choice, engine, reduce, proof, sweep, parse_forbidden(forbid))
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
        title = name or (str(paths[0]) if paths else f"{code.m} by {code.n} matrix")
        with keeping_result():
            inputs = [*paths, *filter(None, [name])]
            write_certificate(folder, title, code, certificate, inputs, notes)
    warn(None, certificate.warnings)
    return with_inputs(certificate, code=code, wants_conditions=proof or engine != "auto")
