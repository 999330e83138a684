"""Repairing and constructing codes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from verifier.api.channels import FLAGS_OF_A_POINT, FurtherChannel
from verifier.api.decoders import decoder_for, with_guarantees
from verifier.api.inputs import Matrix, as_code, each_of, name_of, paths_among, public, warn
from verifier.api.settings import files_of
from verifier.certification.settings import Settings
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code, as_ranges
from verifier.conditions import names as conditions
from verifier.conditions.condition import Condition
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.min_sum import MinSum
from verifier.design.construct.attempts import ConstructionRequest
from verifier.design.construct.construction import Construction, construct_code, construct_for_floor
from verifier.design.construct.ensemble import Ensemble, ensemble_of
from verifier.design.floors.repair import repair_floor
from verifier.design.goal import repair_goals
from verifier.design.lowering import FloorGoal
from verifier.design.repair.repair import Repair, repair_code
from verifier.errors import InputError, require_choice
from verifier.formats.parameters import read_protograph
from verifier.formats.writing import check_matrix_output, partial_name, write_matrix
from verifier.report.export.repair_folder import RepairOutputs
from verifier.report.repair_phrases import advice_on
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result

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
    forbid: Iterable[str] = (),
    freeze: Iterable[int] = (),
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    ebn0: float | None = None,
    alpha: float | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    seed: int = 0,
    out: PathLike | Sequence[PathLike] | None = None,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_SECONDS,
    progress: ProgressCallback | None = None,
) -> Repair:
    """The nearest code found that passes. It is a different code, and needs a new encoder.

    Returns: A `Repair`, with the new code and its certificate.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        goal: `conditions`; `decoder`, to ask only that no pattern fails; or `floor`, to lower the
            error floor at `ebn0` or `alpha` and keep as many of the `errors` as were corrected.
        keep_qc: Whether to change circulant shifts. Otherwise edges are swapped.
        expansion: Conditions like `4:11` to demand too.
        freeze: Columns that keep their edges.
        out: A file for the matrix; a folder for it, its certificate and a page; or a list of both.
            After a miss, the matrix has `.partial` in its name.

    >>> import verifier
    >>> result = verifier.repair("tanner155", keep_qc=True)
    >>> len(result.shifts), result.optimal, result.certificate.verdict
    (2, True, 'certified')
    """
    code = as_code(matrix)
    # Settled now, since a changed matrix is no longer a standard's and would get other defaults.
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    name, freeze = name_of(matrix, "matrix"), list(freeze)
    expansion, forbid = (
        [one] if isinstance(one, str) else list(one) for one in (expansion, forbid)
    )
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    floor_goal = _floor_goal(goal, name, code, choice, further, (quantizer, ebn0, alpha, rate))
    rules = (with_guarantees(choice) if floor_goal else choice).for_code(code)
    settings = Settings(errors, DecoderChoice(rules))
    demands = [conditions.parse_condition(text) for text in expansion]
    goals = repair_goals(code, settings, goal, [*demands, *_demands(min_girth, forbid)], freeze)
    budget = Budget.start(timeout, jobs, progress)
    inputs = paths_among(matrix) + further.files + files_of(decoder)
    outputs = RepairOutputs(each_of(out), keep_qc, inputs) if out else None
    if outputs is not None:
        outputs.check()
    if floor_goal:
        result = repair_floor(code, goals[0], floor_goal, settings, keep_qc, seed, budget)
    else:
        result = repair_code(code, goals, settings, keep_qc, seed, budget)
    advice = advice_on(result, min_girth, expansion, forbid, freeze)
    if outputs is not None:
        warn(outputs.matrix_path(result), outputs.write(name, code, result, advice))
    warn(None, result.certificate.warnings)
    return with_inputs(result, code=code, advice=advice)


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
    goal: str | None = None,
    min_girth: int | None = None,
    forbid: Iterable[str] = (),
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    ebn0: float | None = None,
    alpha: float | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    seed: int = 0,
    out: PathLike | None = None,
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
        goal: `floor`, to spend the time on a low error floor at `ebn0` or `alpha`.
        out: A file for the matrix. After a miss, the best one gets `.partial` in its name.

    >>> import verifier
    >>> result = verifier.construct(length=174, checks=87, column_weight=3, lift=29)
    >>> result.code, result.certificate.verdict
    (Code(n=174, m=87, edges=522), 'certified')
    """
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    inputs = paths_among(protograph) + further.files + files_of(decoder)
    for path in () if out is None else (out, partial_name(out)):
        is_circulant = lift != 1 or protograph is not None
        check_matrix_output(path, *inputs, is_circulant=is_circulant)
    if isinstance(protograph, str | os.PathLike):
        protograph = read_protograph(protograph)
    ensemble = ensemble_of(length, checks, lift, column_weight, column_weights, protograph)
    if isinstance(decoder, MinSum):
        decoder = _with_lifted_puncturing(decoder, ensemble)
    if goal is not None:
        require_choice("goal", goal, ("floor",))
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    point = quantizer, ebn0, alpha, rate
    floor_goal = _floor_goal(goal, "matrix", ensemble.sketch, choice, further, point)
    settings = Settings(errors, with_guarantees(choice) if floor_goal else choice)
    request = ConstructionRequest(settings, _demands(min_girth, forbid), rule, seed)
    budget = Budget.start(timeout, jobs, progress)
    if floor_goal:
        result = construct_for_floor(ensemble, request, floor_goal, budget)
    else:
        result = construct_code(ensemble, request, budget)
    if out is not None and (code := result.code or result.best):
        path = out if result.found else partial_name(out)
        with keeping_result():
            warn(path, write_matrix(code, path))
    return result


def _demands(min_girth: int | None, forbid: Iterable[str]) -> tuple[Condition, ...]:
    girths = () if min_girth is None else (conditions.min_girth(min_girth),)
    return *girths, *conditions.parse_forbidden(forbid)


def _floor_goal(
    goal: str | None,
    name: str,
    code: Code,
    choice: DecoderChoice,
    further: FurtherChannel,
    point: tuple[Any, ...],
) -> FloorGoal | None:
    if goal != "floor":
        if further.is_given(*point):
            raise InputError(f"{FLAGS_OF_A_POINT} go with --goal floor; add it")
        return None
    channel = further.point_of_floors(*point)
    floor_goal = FloorGoal(channel, decoder_for(code, choice, only_measures=True), name)
    channel.setting(name, code, floor_goal.decoder)  # It refuses a quantizer that does not suit.
    return floor_goal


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
