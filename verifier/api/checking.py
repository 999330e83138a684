"""Confirming a certificate or a proof."""

from verifier.api.inputs import Matrix, as_code_pair, public, warn
from verifier.certification.certificate import Certificate
from verifier.checking.check import check_certificate
from verifier.checking.claims import CheckResult
from verifier.distances.bracket import Distance
from verifier.errors import InputError
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike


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
        matrix: The one that it is about, as for `certify`. A folder of `certify`, `repair`,
            `batch` or `prove` needs none, and without one a repair's changes are checked too.
        modulo: The second matrix of a distance, to compare with the one that it holds.
        independent: Whether it is `incomplete` unless the auditor confirmed every claim.

    >>> import verifier
    >>> certificate = verifier.certify("wagner")
    >>> verifier.check(certificate, "wagner").status, verifier.check(certificate, "cube").status
    ('valid', 'invalid')
    """
    budget = Budget.start(timeout, jobs, progress)
    code, is_certificate = None, True
    if matrix is None:
        from verifier.checking.findings import check_finding
        from verifier.checking.folders import check_folder, has_certificates

        if isinstance(certificate, Certificate | Distance):
            raise InputError("to check a certificate, give its matrix too")
        if is_certificate := has_certificates(certificate):
            result = check_folder(certificate, budget, independent)
        else:
            result = check_finding(certificate, budget, independent=independent)
    else:
        code, second = as_code_pair(matrix, modulo)
        result = check_certificate(
            certificate, code, budget, independent=independent, modulo=second
        )
    warn(None, result.warnings)
    return with_inputs(result, code=code, is_certificate=is_certificate)
