"""A repair for a low floor: the measurements before and after, and the certificate."""

from dataclasses import replace

from verifier.certification.certificate import Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code, with_zero_columns
from verifier.conditions.results import ConditionResult
from verifier.design.floors.model import shares_by_odd_checks
from verifier.design.floors.ranges import empty_ranges
from verifier.design.floors.rounds import Candidate, MatrixLowering
from verifier.design.goal import Goal
from verifier.design.lowering import FloorGoal
from verifier.design.repair.repair import Repair, changed_shifts, kept_base
from verifier.design.repair.repairer import Ending, Repairer, shortfall
from verifier.errors import OutOfTimeError, require_range
from verifier.runtime.budget import Budget, clock, describe_duration
from verifier.runtime.worker import Worker
from verifier.sweeps.forms import SHORT_PATIENCE

# The rounds end this part of the time early, which is left for the certificate.
_CERTIFICATE_SHARE = 0.15
# If that is more, they leave so many times as long as the given matrix's certificate took.
_CERTIFICATE_MARGIN = 1.6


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

    Of the `goal`'s errors, as many are kept as the given matrix corrects.
    """
    require_range("seed", seed, 0)
    base, working = kept_base(code, keep_qc), budget.share(1 - _CERTIFICATE_SHARE)
    budget.report("measuring the floor", 0.0)
    before = floor_goal.floor_of(code, seed, working)
    started = clock.now()
    given = certify_code(code, replace(settings, engine="search"), working, None, SHORT_PATIENCE)
    working = _leaving_time_for(given, clock.now() - started, working, budget)
    goal = replace(goal, errors=given.corrects)
    settings = replace(settings, errors=max(1, given.corrects))
    with Worker() as worker:
        unchanged = Candidate((), Repairer(code, base, goal, seed, budget, worker), before)
        lowering = MatrixLowering(
            unchanged, floor_goal, given.code.girth or 0, seed, working, worker
        )
        ending: Ending = "unchecked" if before.status == "incomplete" else "stuck"
        try:
            lowering.run()
        except OutOfTimeError:
            ending = "unchecked"
        budget.report("checking the result", 0.0)
        best, remaining = lowering.best, [lowering.objection]
        if best is not unchanged:
            measured = best.repairer.code
            certificate, unmet = _certified(best, settings, budget)
            # A matrix that corrected no error before need correct none now.
            lacking = shortfall(certificate if given.corrects else None, unmet)
            remaining = [f"in the changed matrix, {one}" for one in lacking]
            if best.repairer.code != measured:
                remaining.append("the changed matrix needed further changes after its estimate")
        if remaining:
            best, (certificate, unmet) = unchanged, _certified(unchanged, settings, budget)
            remaining += shortfall(None, unmet)
    budget.report("checking the result", 1.0)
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
        floor_after=best.point,
        waterfall=best.waterfall,
    )


def _leaving_time_for(given: Certificate, seconds: float, working: Budget, whole: Budget) -> Budget:
    """A lower floor is refused without a certificate like the `given` one, which took `seconds`."""
    left = whole.remaining() - _CERTIFICATE_MARGIN * seconds
    if given.corrects < 2 or left >= working.remaining() or working.expired():
        return working
    whole.report(
        f"checking {given.corrects} errors took {describe_duration(seconds)}, and the new matrix "
        f"needs that again; --errors {given.corrects - 1} would leave more time for the floor"
    )
    return working.at_most(left)


def _certified(
    candidate: Candidate, settings: Settings, budget: Budget
) -> tuple[Certificate, tuple[ConditionResult, ...]]:
    """Its certificate, and the demands that this does not show."""
    repairer, max_b = candidate.repairer, len(shares_by_odd_checks(candidate.point)) - 1
    graph = with_zero_columns(repairer.code, repairer.goal.decoder.known)
    absent = empty_ranges(graph, max_b, budget.share(1 / 4).silent())
    return repairer.certify(settings, budget.with_overtime(), absent)


def with_floors_named(result: Repair, name: str) -> Repair:
    """For a matrix that was read before the repair, and so came without its name."""
    if result.floor_before is None:
        return result
    return replace(result, floor_before=replace(result.floor_before, file=name))
