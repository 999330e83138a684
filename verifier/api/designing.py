"""Repairing and constructing codes."""

from collections.abc import Iterable, Sequence

from verifier.api.inputs import Matrix, accepting_numpy, as_code, warn
from verifier.budget import Budget, ProgressCallback
from verifier.certification.settings import Settings
from verifier.decoding.choice import DecoderChoice
from verifier.decoding.decoder import Decoder
from verifier.design.construct import Construction, construct_code
from verifier.design.repair import Repair, goal_for, repair_code
from verifier.structure import conditions

# These searches may have no answer, so they do not run for ever unless asked to.
DEFAULT_SECONDS = 600.0


@accepting_numpy
def repair(
    matrix: Matrix,
    *,
    goal: str | None = None,
    keep_qc: bool = False,
    min_girth: int | None = None,
    expansion: Iterable[str] = (),
    freeze: Iterable[int] = (),
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_SECONDS,
    progress: ProgressCallback | None = None,
) -> Repair:
    """The nearest code found that passes. It is a different code, and needs a new encoder.

    Edge swaps keep every row and column weight; `keep_qc` changes circulant shifts instead.

    >>> import verifier
    >>> result = verifier.repair(verifier.example("tanner155"), keep_qc=True)
    >>> len(result.shifts), result.optimal, result.certificate.verdict
    (2, True, 'certified')
    """
    code = as_code(matrix)
    settings = Settings(errors, DecoderChoice(decoder, decision, iterations, thresholds))
    demands = [conditions.parse_condition(text) for text in expansion]
    if min_girth is not None:
        demands.append(conditions.min_girth(min_girth))
    wanted = goal_for(code, settings, goal, demands, freeze)
    budget = Budget.start(timeout, jobs, progress)
    result = repair_code(code, wanted, settings, keep_qc, seed, budget)
    warn(None, result.certificate.warnings)
    return result


@accepting_numpy
def construct(
    *,
    length: int,
    checks: int,
    column_weight: int,
    lift: int = 1,
    rule: str = "exact",
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_SECONDS,
    progress: ProgressCallback | None = None,
) -> Construction:
    """A certified code, by progressive edge growth. With `lift`, it is quasi-cyclic.

    At column weight 4, the rule `paper` grows to `4->12`, and `exact` to the five conditions.

    >>> import verifier
    >>> result = verifier.construct(length=174, checks=87, column_weight=3, lift=29)
    >>> result.code, result.certificate.verdict
    (Code(n=174, m=87, edges=522), 'certified')
    """
    budget = Budget.start(timeout, jobs, progress)
    return construct_code(length, checks, column_weight, lift, rule, seed, budget)
