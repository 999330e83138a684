"""Repairing a code, and certifying the outcome from scratch."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from verifier.certification.certificate import Certificate
from verifier.certification.settings import Settings
from verifier.codes.code import BaseMatrix, Code
from verifier.codes.symmetry.circulants import base_matrix
from verifier.decoders.decoder import Decoder
from verifier.design.editable import Swap
from verifier.design.goal import Goal
from verifier.design.repair.evidence import Evidence
from verifier.design.repair.obstacles import Obstacle
from verifier.design.repair.repairer import Ending, Repairer, shortfall
from verifier.errors import InputError, require_range
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker
from verifier.structure.facts import facts_of
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import start_sweep
from verifier.sweeps.tally import WeightResult

# Shares of the time left: for counting the failures before, and for searching. A goal that
# has a successor gets a share of the search's.
_COUNTING_SHARE, _SEARCH_SHARE, _FIRST_GOAL_SHARE = 0.1, 0.8, 0.8
# A weight that no verdict needs is counted only if that takes no longer than this.
_EXTRA_SECONDS = 5.0


@dataclass(frozen=True)
class Repair(Result):
    """A changed code, and the changes.

    Attributes:
        repaired: Whether the goal was reached.
        swaps: Pairs of `(variable, check)` edges that exchange their checks. Apply them in order.
        shifts: In their place with `keep_qc`: `(block row, block column, old, new)`.
        lower_bound: No repair has fewer changes.
        optimal: Whether this one has so few.
        rank_before: Of the given matrix, over GF(2).
        rank_after: Of the new one.
        remaining: What the new one lacks, in words.
        certificate: That of the new one.
        code: The new matrix, or if not `repaired` the best that was met. That is the given one,
            unless another was shown to be better.
        before: The failures of each weight in the given matrix.
        after: Those in the new one.
        ending: `reached`, `blocked` by the obstacle, `stuck`, or out of time while still
            `improving`, with too many failures to tell (`unmeasured`), or with the code
            `unchecked`.
        obstacle: A failure that no change can remove.
        unmet: The conditions of the goal that are not shown to hold.
        gain: After a miss, what the repair's own search had gained.
        floor_before: With the goal `floor`: the estimate for the given matrix.
        floor_after: That for the new one, from a search of its own.
        waterfall: Both matrices at a frame error rate near 1e-3.
    """

    repaired: bool
    swaps: tuple[Swap, ...] | None
    shifts: tuple[tuple[int, int, int, int], ...] | None
    lower_bound: int
    optimal: bool
    rank_before: int | None
    rank_after: int | None
    remaining: tuple[str, ...]
    certificate: Certificate
    code: Code = field(repr=False)
    before: tuple[WeightResult, ...] = ()
    after: tuple[WeightResult, ...] = ()
    ending: Ending = "reached"
    obstacle: Obstacle | None = None
    unmet: tuple[str, ...] = ()
    gain: str | None = field(default=None, metadata=IF_USED)
    floor_before: FloorPoint | None = field(default=None, metadata=IF_USED)
    floor_after: FloorPoint | None = field(default=None, metadata=IF_USED)
    waterfall: Waterfall | None = field(default=None, metadata=IF_USED)
    _evidence: Evidence | None = field(default=None, repr=False, compare=False)

    @property
    def changes(self) -> int:
        """The number of swaps or shifts."""
        return len(self.swaps or self.shifts or ())

    def to_dict(self) -> dict[str, Any]:
        record = super().to_dict()
        del record["shifts" if self.shifts is None else "swaps"]
        return record


def kept_base(code: Code, keep_qc: bool) -> BaseMatrix | None:
    base = base_matrix(code) if keep_qc else None
    if keep_qc and base is None:
        raise InputError("this matrix is not made of circulant blocks; drop --keep-qc")
    return base


def repair_code(
    code: Code, goals: Sequence[Goal], settings: Settings, keep_qc: bool, seed: int, budget: Budget
) -> Repair:
    require_range("seed", seed, 0)
    base = kept_base(code, keep_qc)
    decoder, errors = goals[0].decoder, settings.errors
    rank_before = facts_of(code, budget).rank
    before = count_failures(code, decoder, errors, (), budget.share(_COUNTING_SHARE))
    searching = budget.share(_SEARCH_SHARE)
    with Worker() as worker:
        for goal in goals:
            share = searching if goal is goals[-1] else searching.share(_FIRST_GOAL_SHARE)
            repairer = Repairer(code, base, goal, seed, share, worker)
            repairer.run()
            if repairer.ending in ("reached", "blocked"):
                break
        budget.report("repair", 1.0)
        certificate, unmet = repairer.certify(settings, budget)
        kept, is_missed = repairer, bool(shortfall(certificate, unmet))
        if (
            is_missed
            and repairer.code != code
            and not _is_shown_better(repairer, before, certificate)
        ):
            kept = Repairer(code, base, goal, seed, budget, worker)
            certificate, unmet = kept.certify(settings, budget.with_overtime())
    outcome, remaining = kept.code, shortfall(certificate, unmet)
    swaps, shifts = (kept.swaps, None) if base is None else (None, changed_shifts(base, outcome))
    # A bound for the first of two goals says nothing of repairs that reach only the second.
    lower_bound = repairer.lower_bound if goal is goals[-1] else min(repairer.lower_bound, 1)
    if outcome == code:
        before = after = max(before, certificate.weights, key=len)
    else:
        after = count_failures(outcome, decoder, errors, certificate.weights, budget)
    return Repair(
        repaired=not remaining,
        swaps=swaps,
        shifts=shifts,
        lower_bound=lower_bound,
        optimal=not remaining and len(swaps or shifts or ()) == lower_bound,
        rank_before=rank_before,
        rank_after=certificate.code.rank,
        remaining=remaining,
        certificate=certificate,
        code=outcome,
        before=before,
        after=after,
        ending=repairer.ending,
        obstacle=repairer.obstacle,
        unmet=tuple(result.name for result in unmet),
        gain=repairer.gain if remaining else None,
        _evidence=repairer.evidence_for(code),
    )


def _is_shown_better(
    repairer: Repairer, before: Sequence[WeightResult], after: Certificate
) -> bool:
    """The lightest weight that fails in either matrix decides, and then the violations."""
    for old, new in itertools.zip_longest(before, after.weights):
        if old is not None and old.failures:
            if old.weight <= after.corrects or (
                new and new.complete and new.failures < old.failures
            ):
                return True
            if new and new.failures > old.failures and old.complete:
                return False
            break
        if new is not None and new.failures:
            return repairer.has_fewer_violations and not (old and old.complete)
    return repairer.has_fewer_violations


def changed_shifts(before: BaseMatrix, after: Code) -> tuple[tuple[int, int, int, int], ...]:
    assert after.base is not None
    # In sorted order, the circulants that a block loses pair up with those that it gains.
    old, new = set(before.circulants), set(after.base.circulants)
    pairs = zip(sorted(old - new), sorted(new - old), strict=True)
    return tuple((row, column, lost, gained) for (row, column, lost), (_, _, gained) in pairs)


def count_failures(
    code: Code, decoder: Decoder, errors: int, known: Sequence[WeightResult], budget: Budget
) -> tuple[WeightResult, ...]:
    """The `known` results, and those of heavier weights for as long as they are quick."""
    results = list(known)
    heaviest = min(errors, heaviest_sweep(decoder.sent_count(code)))
    while len(results) < heaviest and all(result.complete for result in results):
        share = budget.at_most(2 * _EXTRA_SECONDS)
        sweep = start_sweep(code, decoder, len(results) + 1, share, patience=SHORT_PATIENCE)
        is_needed = not any(result.failures for result in results)
        if budget.expired() or (sweep.seconds_left(budget.jobs) > _EXTRA_SECONDS and not is_needed):
            break
        results.append(sweep.run(share))
    return tuple(results)
