"""Bringing one matrix to a goal: its conditions first, then its failures, then a certificate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from verifier.certification.certificate import Certificate, format_version_for
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import BaseMatrix, Code, with_puncturing
from verifier.conditions.condition import Condition
from verifier.conditions.results import ConditionResult
from verifier.conditions.trapping_sets import VERY_MANY
from verifier.design.editable import Swap
from verifier.design.goal import Goal
from verifier.design.repair.by_failures.rounds import FailureRemoval
from verifier.design.repair.evidence import FORMAT_VERSION, Evidence
from verifier.design.repair.obstacles import Obstacle
from verifier.design.repair.shifts import ShiftSearch
from verifier.design.repair.swaps import SwapSearch
from verifier.design.repair.trend import Trend
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker
from verifier.solving.engines import decide_conditions
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.tally import Pattern
from verifier.text import counted

# `blocked` by an obstacle; `stuck`; out of time while `improving`, with too many failures to
# tell (`unmeasured`), or with the code `unchecked`.
Ending = Literal["reached", "blocked", "stuck", "improving", "unmeasured", "unchecked"]


class Repairer:
    """With a `base`, shifts are changed; otherwise edges are swapped.

    After `run`, however it ended, `code` is the best met and `lower_bound` is proven.
    """

    def __init__(
        self,
        code: Code,
        base: BaseMatrix | None,
        goal: Goal,
        seed: int,
        budget: Budget,
        worker: Worker,
    ) -> None:
        self.goal, self._marks = goal, code.punctured
        self.lift, self._means = 1 if base is None else base.lift, (seed, budget, worker)
        self._search = (
            SwapSearch(code, goal, *self._means)
            if base is None
            else ShiftSearch(base, goal, *self._means)
        )
        self._removal: FailureRemoval | None = None
        self.ending: Ending = "unchecked"

    @property
    def code(self) -> Code:
        best = self._search.best if self._removal is None else self._removal.best.editable
        return with_puncturing(best.code, self._marks)

    @property
    def swaps(self) -> tuple[Swap, ...]:
        first = self._search.best.swaps if isinstance(self._search, SwapSearch) else ()
        return first + (() if self._removal is None else self._removal.best.editable.swaps)

    @property
    def lower_bound(self) -> int:
        """A failure can be removed from far away, so it shows only that one change is needed."""
        has_failed = self._removal is not None and self._removal.has_met_failures
        return max(self._search.lower_bound, int(has_failed))

    def evidence_for(self, given: Code) -> Evidence:
        frozen, names = sorted(self.goal.frozen), (one.name for one in self.goal.conditions)
        listed = self._search.at_first.listed
        return Evidence(FORMAT_VERSION, given.fingerprint, self.lift, (*frozen,), (*names,), listed)

    @property
    def score(self) -> tuple[float, int, int]:
        """Lower is nearer to the goal."""
        failures = (0, 0) if self._removal is None else self._removal.best.score
        return self._search.best.violations.count, *failures

    @property
    def has_fewer_violations(self) -> bool:
        """Whether an exact count shows that, against the matrix that it started from."""
        first, last = self._search.trend.first, self._search.best.violations
        return first is not None and last.is_exact and last.count < first

    @property
    def gain(self) -> str | None:
        """What its own search has gained, which a table of the swept weights may not show."""
        if self._removal is None:
            first, last = self._search.trend.first, self._search.best.violations.count
            is_shown = first is not None and last < first < VERY_MANY
            return f"the violations fell from {first:,} to {last:,}" if is_shown else None
        first, last = self._removal.trend.first, self._removal.trend.record
        if first == last:
            return None
        before, after = (
            f"{counted(count, 'failure')} of {counted(-weight, 'error')}"
            for weight, count in (first, last)
        )
        return f"the lightest that it found were {before} at first, and {after} in the end"

    @property
    def obstacle(self) -> Obstacle | None:
        return None if self._removal is None else self._removal.obstacle

    def run(self) -> None:
        search = self._search
        try:
            search.run()
            self.ending = "stuck"
        except OutOfTimeError:
            self.ending = _timed_out(search.trend)
        if search.best.violations.count == 0:
            self.ending = "reached"
            if self.goal.errors and not self.goal.is_proved(search.best.code):
                self._removal = FailureRemoval(search.best.code, self.lift, self.goal, *self._means)
                self._remove_failures(self._removal)

    def _remove_failures(self, removal: FailureRemoval, missed: Sequence[Pattern] = ()) -> None:
        try:
            is_clean = removal.run(missed)
            self.ending = "reached" if is_clean else "blocked" if removal.obstacle else "stuck"
        except OutOfTimeError:
            self.ending = _timed_out(removal.trend)

    def certify(
        self, settings: Settings, budget: Budget, extras: Sequence[Condition] = ()
    ) -> tuple[Certificate, tuple[ConditionResult, ...]]:
        """A certificate with the goal's conditions, and those of them that it does not show.

        Long sweeps are left to this, so a failure found here sends the repair back to work.
        The `extras` are decided too, but not demanded.
        """
        while True:
            code = self.code
            certificate = certify_code(code, settings, budget, patience=SHORT_PATIENCE)
            if self.ending != "reached" or self._removal is None or not certificate.failing_pattern:
                break
            self._remove_failures(self._removal, certificate.weights[-1].examples)
            if self.code == code:
                break
        certificate = _with_conditions(certificate, code, (*self.goal.conditions, *extras), budget)
        results = {result.name: result for result in certificate.conditions}
        wanted = (results[condition.name] for condition in self.goal.conditions)
        unmet = tuple(result for result in wanted if result.status != "holds")
        if not unmet and certificate.verdict == "certified":
            self.ending = "reached"
        elif self.ending == "reached":
            self.ending = "unchecked"
        return certificate, unmet


def shortfall(certificate: Certificate | None, unmet: Sequence[ConditionResult]) -> tuple[str, ...]:
    remaining = [
        f"{one.name} is {one.status}" + (f" {counted(one.count, 'time')}" if one.count else "")
        for one in unmet
    ]
    if certificate is not None and certificate.verdict == "refuted":
        last = certificate.weights[-1]
        bound = "" if last.complete else "at least "
        verb = "fails" if last.failures == 1 else "fail"
        remaining.append(
            f"{bound}{counted(last.failures, 'pattern')} of weight {last.weight} {verb}"
        )
    elif certificate is not None and certificate.verdict == "undecided":
        last = certificate.weights[-1]
        is_open = last._is_swept and last.open_patterns
        left = f"{counted(last.open_patterns or 0, 'pattern')} of weight {last.weight} left open"
        remaining.append(left if is_open else "the sweep did not finish")
    return tuple(remaining)


def _timed_out(trend: Trend) -> Ending:
    if trend.is_improving:
        return "improving"
    return "unmeasured" if trend.is_blind else "stuck" if trend.first is not None else "unchecked"


def _with_conditions(
    certificate: Certificate, code: Code, wanted: Sequence[Condition], budget: Budget
) -> Certificate:
    results = {result.name: result for result in certificate.conditions}
    open_ones = [
        c
        for c in dict.fromkeys(wanted)
        if c.name not in results or results[c.name].status == "unknown"
    ]
    decided = decide_conditions(code, open_ones, budget, shortened=certificate.decoder.known)
    results |= {result.name: result for result in decided}
    conditions = tuple(results.values())
    version = format_version_for(certificate.decoder, certificate.weights, conditions)
    return replace(certificate, format_version=version, conditions=conditions)
