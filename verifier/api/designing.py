"""Repairing and constructing codes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from verifier.api.inputs import Matrix, as_code, public, warn
from verifier.certification.settings import Settings
from verifier.codes.code import as_ranges
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.min_sum import MinSum
from verifier.design.construct.construction import Construction, construct_code
from verifier.design.construct.ensemble import Ensemble, ensemble_of
from verifier.design.goal import repair_goals
from verifier.design.repair.repair import Repair, repair_code
from verifier.errors import InputError
from verifier.formats.parameters import read_protograph
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike
from verifier.structure import conditions

# These searches may have no answer, so they do not run for ever unless asked to.
DEFAULT_SECONDS = 600.0


@public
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

    Returns: A `Repair`, with the new code and its certificate.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        goal: `conditions`, or `decoder` to ask only that no pattern fails.
        keep_qc: Whether to change circulant shifts. Otherwise edges are swapped.
        min_girth: A girth to demand too.
        expansion: Conditions like `4:11` to demand too.
        freeze: Columns that keep their edges.

    >>> import verifier
    >>> result = verifier.repair("tanner155", keep_qc=True)
    >>> len(result.shifts), result.optimal, result.certificate.verdict
    (2, True, 'certified')
    """
    code = as_code(matrix)
    # Settled now, since a changed matrix is no longer a standard's and would get other defaults.
    rules = DecoderChoice(decoder, decision, iterations, thresholds).for_code(code)
    settings = Settings(errors, DecoderChoice(rules))
    demands = [conditions.parse_condition(text) for text in expansion]
    if min_girth is not None:
        demands.append(conditions.min_girth(min_girth))
    goals = repair_goals(code, settings, goal, demands, freeze)
    budget = Budget.start(timeout, jobs, progress)
    result = repair_code(code, goals, settings, keep_qc, seed, budget)
    warn(None, result.certificate.warnings)
    return result


@public
def construct(
    *,
    length: int | None = None,
    checks: int | None = None,
    column_weight: int | None = None,
    column_weights: Mapping[int, int] | None = None,
    protograph: PathLike | Sequence[Sequence[int]] | None = None,
    lift: int = 1,
    rule: str = "exact",
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_SECONDS,
    progress: ProgressCallback | None = None,
) -> Construction:
    """A certified code, by progressive edge growth. With `lift`, it is quasi-cyclic.

    Give one of `column_weight`, `column_weights` and `protograph`.

    Returns: A `Construction`, with the code if one was `found`.

    Raises: `InputError` for a bad argument or an impossible size, and `ContradictionError` if two
    methods disagree.

    Arguments:
        length: The number of bits.
        checks: The number of rows.
        column_weight: Of every column, from 3 to 8.
        column_weights: The number of columns of each weight.
        protograph: A table, or its file, of the parallel edges in each block.
        lift: The size of its circulants.
        rule: At column weight 4, `paper` grows to `4->12`, and `exact` to the five conditions.

    >>> import verifier
    >>> result = verifier.construct(length=174, checks=87, column_weight=3, lift=29)
    >>> result.code, result.certificate.verdict
    (Code(n=174, m=87, edges=522), 'certified')
    """
    if isinstance(protograph, str | os.PathLike):
        protograph = read_protograph(protograph)
    ensemble = ensemble_of(length, checks, lift, column_weight, column_weights, protograph)
    if isinstance(decoder, MinSum):
        decoder = _with_lifted_puncturing(decoder, ensemble)
    settings = Settings(errors, DecoderChoice(decoder, decision, iterations, thresholds))
    return construct_code(ensemble, settings, rule, seed, Budget.start(timeout, jobs, progress))


def _with_lifted_puncturing(decoder: MinSum, ensemble: Ensemble) -> MinSum:
    """Numbers that are no whole blocks, but fit the protograph, name its columns."""
    if decoder.punctured == "file":
        raise InputError("there is no matrix file to mark puncturing; name the columns")
    named, lift = decoder.unsent, ensemble.lift
    are_blocks = len(named) == lift * len({column // lift for column in named})
    if ensemble.protograph is None or are_blocks or named[-1] >= len(ensemble.weights):
        return decoder
    columns = [block * lift + offset for block in named for offset in range(lift)]
    lifted = f"in the lifted matrix they are {as_ranges(columns)}"
    warn(None, [f"--punctured {as_ranges(named)} was taken as columns of the protograph; {lifted}"])
    return replace(decoder, punctured=columns)
