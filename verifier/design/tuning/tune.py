"""Tuning from beginning to end, and its result."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from verifier.certification.certificate import Certificate
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.design.lowering import FloorGoal
from verifier.design.tuning.constants import Constants, Range
from verifier.design.tuning.curves import curve_of
from verifier.design.tuning.errors import PatternSearch
from verifier.design.tuning.rates import SettingLowering, Shown, goal_for
from verifier.errors import OutOfTimeError
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget

# Shares of the time that is left: for all but the curves, for the given setting's rate, and for
# the search.
_WORKING_SHARE, _BEFORE_SHARE, _SEARCH_SHARE = 0.92, 0.3, 0.72
# Tuning can gain little in the waterfall, where plain simulation can show even that.
_FRAME_ERRORS = 3000
# The floor of a long code needs more rounds than a repair gives it.
_FURTHER_ROUNDS = 6


@dataclass(frozen=True)
class Tuning(Result):
    """A setting that is shown to be better or is certified, or else the given one.

    Attributes:
        options: The whole setting, as words for a command line.
        improved: Whether it is a new one.
        before: With an operating point: the given setting's rate. It is no guarantee.
        after: That of this setting, from a run that the search has not seen.
        certificate: With `errors`: this setting's, if it is certified.
        decoder: This setting's, with all its options.
        quantizer: Likewise.
        llrs: For each row of a channel's table, if they have changed.
        waterfall: What it gains or loses where the given setting's rate is 1e-3.
        reason: Why the goal was missed, or None if it was not.
        range_refuted: With `errors`: whether every setting in the range fails on some pattern.
        finished: Whether all the work was done, so that the seed gives this result again.
    """

    options: tuple[str, ...]
    improved: bool
    before: FloorPoint | None
    after: FloorPoint | None
    certificate: Certificate | None
    decoder: Decoder
    quantizer: Quantizer | None = None
    llrs: tuple[float, ...] | None = field(default=None, metadata=IF_USED)
    waterfall: Waterfall | None = None
    reason: str | None = None
    range_refuted: bool = False
    finished: bool = True
    _curves: tuple[FloorPoint, ...] = field(default=(), repr=False, compare=False)


def range_at(code: Code, goal: FloorGoal, vary: Sequence[str] | None, budget: Budget) -> Range:
    link = goal.channel.link(goal.name, code, goal.decoder, 0, budget)
    llrs = link.point.table.llrs if link.point.table else None
    return Range(code, Constants(goal.decoder, link.setting.quantizer, llrs), vary, link.point)


def tune_for_rate(
    code: Code, goal: FloorGoal, within: Range, seed: int, wants_curves: bool, budget: Budget
) -> Tuning:
    goal = replace(goal, frame_errors=_FRAME_ERRORS, further_rounds=_FURTHER_ROUNDS)
    working = budget.share(_WORKING_SHARE)
    budget.report("measuring the given setting", 0.0)
    measuring = working.share(_BEFORE_SHARE)
    given = Shown(within.given, goal.floor_of(code, seed, measuring))
    is_finished, searching = not measuring.expired(), working.share(_SEARCH_SHARE)
    lowering = SettingLowering(given, code, goal, within, seed, searching, working)
    try:
        lowering.run()
    except OutOfTimeError:
        is_finished = False
    is_finished, best = is_finished and not working.expired(), lowering.best
    curves: list[FloorPoint] = []
    named = {"before": given} | ({} if best is given else {"after": best})
    for done, (name, one) in enumerate(named.items() if wants_curves else ()):
        budget.report("measuring the curves", done / len(named))
        own, share = replace(goal_for(one.constants, goal), name=name), 0.8 / (len(named) - done)
        with contextlib.suppress(OutOfTimeError):
            curves += curve_of(code, own, lowering.waterfall, seed, budget.share(share))
        curves.append(replace(one.point, file=name))
    budget.report("tuning", 1.0)
    decoder, quantizer, llrs = best.constants
    return Tuning(
        options=(),
        improved=best is not given,
        before=given.point,
        after=best.point,
        certificate=None,
        decoder=decoder,
        quantizer=quantizer,
        llrs=None if llrs == within.given.llrs else llrs,
        waterfall=best.waterfall,
        reason=lowering.objection if best is given else None,
        finished=is_finished,
        _curves=tuple(curves),
    )


def tune_for_errors(code: Code, within: Range, errors: int, seed: int, budget: Budget) -> Tuning:
    search, given = PatternSearch(code, within, errors, seed, budget), within.given.decoder
    is_finished = False
    with contextlib.suppress(OutOfTimeError):
        search.run()
        is_finished = True
    budget.report("tuning", 1.0)
    certificate = search.certificate
    decoder = certificate.decoder if certificate else given
    result = Tuning((), decoder != given, None, None, certificate, decoder, finished=is_finished)
    if certificate:
        return result
    reason = "no setting that was tried is certified, but others may be"
    if search.is_range_refuted:
        reason = f"all {search.tried:,} settings with {within.description} fail on some pattern"
    if search.leader.decoder != given:
        reason += f"; the one with the fewest known failures is {search.leader.decoder.description}"
    return replace(result, reason=reason, range_refuted=search.is_range_refuted)
