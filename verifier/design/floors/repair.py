"""A repair for a low floor: the measurements before and after, and the certificate."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from verifier.certification.certificate import Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code, with_zero_columns
from verifier.design.floors.lowering import (
    MOST_LOSS,
    Candidate,
    FloorGoal,
    Lowering,
    is_shown_lower,
)
from verifier.design.floors.model import shares_by_odd_checks
from verifier.design.floors.ranges import empty_ranges
from verifier.design.goal import Goal
from verifier.design.repair.repair import Repair, changed_shifts, kept_base
from verifier.design.repair.repairer import Ending, Repairer, shortfall
from verifier.errors import OutOfTimeError, require_range
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall, WaterfallReference
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker
from verifier.structure.conditions import ConditionResult
from verifier.sweeps.forms import SHORT_PATIENCE

_SECONDS_WITHOUT_A_LIMIT, _NEW_NAME = 1800.0, "the new matrix"
# Shares of the whole time. What one step leaves over goes to the rounds, or stays unused.
_ERRORS, _DEMANDS, _FLOOR, _WATERFALL, _RANGES, _CERTIFICATE = 0.04, 0.3, 0.08, 0.02, 0.02, 0.05
_LAST_FLOOR = 0.15
# With little time, the first floor gets up to this share, so as to have these seconds. It gets
# the same share again if it was incomplete, since nothing can be shown to beat an unknown floor.
_MOST_FOR_FIRST_FLOOR, _FIRST_FLOOR_SECONDS = 0.25, 8.0


def repair_floor(
    code: Code,
    goal: Goal,
    floor_goal: FloorGoal,
    settings: Settings,
    keep_qc: bool,
    seed: int,
    budget: Budget,
) -> Repair:
    """The given matrix is returned unless another is shown to be better.

    Of the `goal`'s errors, as many are kept as the given matrix is shown to correct.
    """
    require_range("seed", seed, 0)
    base = kept_base(code, keep_qc)
    if math.isinf(budget.remaining()):
        budget = budget.at_most(_SECONDS_WITHOUT_A_LIMIT)
    total = budget.remaining()

    def part(share: float) -> Budget:
        return budget.at_most(share * total).silent()

    budget.report("measuring the floor", 0.0)
    measuring = part(_MOST_FOR_FIRST_FLOOR).at_most(max(_FLOOR * total, _FIRST_FLOOR_SECONDS))
    before = floor_goal.floor_of(code, seed, measuring)
    if before.status == "incomplete" and _FLOOR * total > _FIRST_FLOOR_SECONDS:
        again = floor_goal.floor_of(code, seed, part(_MOST_FOR_FIRST_FLOOR))
        before = max(before, again, key=lambda one: (one.status != "incomplete", one.low))
    given = certify_code(
        code, replace(settings, engine="search"), part(_ERRORS), None, SHORT_PATIENCE
    )
    goal = replace(goal, errors=given.corrects)
    settings = replace(settings, errors=max(1, given.corrects))
    reference = WaterfallReference(
        code, floor_goal.decoder, floor_goal.channel, part(2 * _WATERFALL)
    )
    budget.report("measuring the floor", 1.0)
    with Worker() as worker:
        first = Repairer(code, base, goal, seed, part(_DEMANDS), worker)
        if goal.conditions:
            first.run()
        else:
            first.ending = "reached"  # The certificate above shows that.
        point = _fresh_floor(floor_goal, first.code, code, before, seed, part(_FLOOR / 2))
        girth, start = given.code.girth or 0, Candidate((), first, point)
        lowering = Lowering(start, goal, floor_goal, girth, reference, seed, worker)
        last_steps = total * (_WATERFALL + _RANGES + _CERTIFICATE)
        if before.low:
            lowering.run(budget.at_most(budget.remaining() - last_steps - total * _LAST_FLOOR))
        budget.report("checking the result", 0.0)
        measuring = budget.at_most(budget.remaining() - last_steps).silent()
        best, after = _finalist(lowering, code, before, floor_goal, seed + 1, measuring)
        waterfall = None
        if is_shown_lower(after, before):
            with contextlib.suppress(OutOfTimeError):
                waterfall = reference.compared_with(best.repairer.code, seed, part(_WATERFALL))
        if not (remaining := _doubts(before, after, waterfall)):
            measured = best.repairer.code
            certificate, unmet = _certified(best, settings, part)
            # A matrix that corrected no error before need correct none now.
            lacking = shortfall(certificate if given.corrects else None, unmet)
            remaining = [f"in the changed matrix, {one}" for one in lacking]
            if best.repairer.code != measured:
                remaining.append(
                    "the changed matrix needed further changes after its last estimate"
                )
        is_unchecked = "incomplete" in (before.status, after.status)
        if remaining:
            best = Candidate((), Repairer(code, base, goal, seed, budget, worker), before)
            (certificate, unmet), after, waterfall = _certified(best, settings, part), before, None
            remaining += shortfall(None, unmet)
    budget.report("checking the result", 1.0)
    ending: Ending = "improving" if lowering.is_improving else "stuck"
    if is_unchecked or certificate.verdict == "undecided":
        ending = "unchecked"
    outcome = best.repairer.code
    return Repair(
        repaired=not remaining,
        swaps=best.swaps + best.repairer.swaps if base is None else None,
        shifts=None if base is None else changed_shifts(base, outcome),
        lower_bound=int(not remaining),
        optimal=False,
        rank_before=given.code.rank,
        rank_after=certificate.code.rank,
        remaining=tuple(remaining),
        certificate=certificate,
        code=outcome,
        _evidence=replace(best.repairer.evidence_for(code), violations=()),
        before=given.weights,
        after=certificate.weights,
        ending=ending if remaining else "reached",
        unmet=tuple(result.name for result in unmet),
        floor_before=before,
        floor_after=after,
        waterfall=waterfall,
    )


def _finalist(
    lowering: Lowering,
    given: Code,
    before: FloorPoint,
    floor_goal: FloorGoal,
    seed: int,
    budget: Budget,
) -> tuple[Candidate, FloorPoint]:
    """The best matrix with its floor from a fresh run, or one whose round showed a lower floor."""
    best = lowering.best
    after = _fresh_floor(floor_goal, best.repairer.code, given, before, seed, budget)
    if is_shown_lower(after, before):
        return best, after
    # The lower a floor is, the longer it takes to estimate, so the last may be incomplete.
    is_refuted = after.status != "incomplete" or after.low > best.point.high
    shown = [
        one
        for one in lowering.measured
        if is_shown_lower(one.point, before) and not (one is best and is_refuted)
    ]
    if earlier := min(shown, key=lambda one: one.point.high, default=None):
        return earlier, replace(earlier.point, file=_NEW_NAME)
    return best, after


def _certified(
    candidate: Candidate, settings: Settings, part: Callable[[float], Budget]
) -> tuple[Certificate, tuple[ConditionResult, ...]]:
    """Its certificate, and the demands that this does not show."""
    repairer, max_b = candidate.repairer, len(shares_by_odd_checks(candidate.point)) - 1
    graph = with_zero_columns(repairer.code, repairer.goal.decoder.known)
    absent = empty_ranges(graph, max_b, part(_RANGES))
    return repairer.certify(settings, part(_CERTIFICATE).with_overtime(), absent)


def _fresh_floor(
    floor_goal: FloorGoal, code: Code, given: Code, before: FloorPoint, seed: int, budget: Budget
) -> FloorPoint:
    """Even with no time at all, so that Ctrl-C does not lose the matrix."""
    if code == given:
        return before
    try:
        return replace(floor_goal, name=_NEW_NAME).floor_of(code, seed, budget)
    except OutOfTimeError:
        setting = before.decoder, before.quantizer, before.ebn0, before.alpha
        advice = "time ran out; try a longer --timeout"
        return FloorPoint(_NEW_NAME, *setting, None, 0.0, 1.0, 1.0, "incomplete", advice, 0, 0, ())


def _doubts(before: FloorPoint, after: FloorPoint, waterfall: Waterfall | None) -> list[str]:
    doubts = []
    if not before.low:
        doubts.append("the floor of the given matrix is unknown, so none can be shown to be lower")
    elif after is before:
        has_sets = before.classes or before.status == "incomplete"
        cause = "" if has_sets else "; no small set causes the failures at this point"
        doubts.append(f"no change was found that lowers the floor{cause}")
    elif not is_shown_lower(after, before):
        is_incomplete = after.status == "incomplete" and after.low < before.low
        doubt = (
            "could not be estimated in time"
            if is_incomplete
            else "is not clearly below the old one"
        )
        doubts.append(f"the floor of the changed matrix {doubt}")
    if waterfall is not None and waterfall.loss - waterfall.loss_uncertainty > MOST_LOSS:
        doubts.append(f"the changed matrix loses {waterfall.loss:.2f} dB in the waterfall")
    return doubts


def with_floors_named(result: Repair, name: str) -> Repair:
    """For a matrix that was read before the repair, and so came without its name."""
    if result.floor_before is None:
        return result
    return replace(result, floor_before=replace(result.floor_before, file=name))
