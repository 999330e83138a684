"""Constructing a code that comes with its certificate, or else one of a nearby size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from verifier.certification.certificate import Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.min_sum import MinSum
from verifier.design.construct.attempts import Attempts, ConstructionRequest, Hindrance
from verifier.design.construct.ensemble import Ensemble
from verifier.design.floors.repair import repair_floor
from verifier.design.goal import Goal
from verifier.design.lowering import FloorGoal
from verifier.design.repair.obstacles import Obstacle
from verifier.errors import InputError
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import start_sweep

# The search leaves the rest of the time to a certificate, or else to other sizes.
_SEARCH_SHARE = 0.75
# Of that rest, finishing the best matrix of a miss gets this share, and no more seconds than this.
_BEST_SHARE, _BEST_SECONDS = 0.4, 30.0
# With the goal `floor`, the first matrix gets this share of the time. A sweep may be planned to
# take so many seconds of one core.
_GROWING_SHARE, _LONGEST_SWEEP = 0.3, 24.0
# Each other size gets this share of what is left. They stop when they are this close.
_SIZE_SHARE, _NEAR_ENOUGH = 1 / 3, 1.04


@dataclass(frozen=True)
class Size(Result):
    """One at which the same request and seed gave a certified code.

    Attributes:
        length: The number of bits.
        checks: The number of rows.
        lift: The size of its circulants.
        column_weights: The number of columns of each weight.
        punctured: The columns that are not sent.
    """

    length: int
    checks: int
    lift: int
    column_weights: Mapping[int, int]
    punctured: tuple[int, ...]


@dataclass(frozen=True)
class Construction(Result):
    """A new code, or why none was found.

    Attributes:
        found: Whether a certified code was found in time.
        seed: Of the search.
        attempts: How many graphs were grown.
        certificate: That of the code.
        code: The matrix.
        hindrance: Without one: the size is too `small` for the search, or too `large` to certify,
            or there is an `obstacle`.
        obstacle: That obstacle.
        nearest: A size of the same rate that was reached.
        best: Without one: the matrix that came nearest, if any was grown.
        remaining: What that lacks, in words.
        floor_before: With the goal `floor`: the estimate for the matrix as it was first grown.
        floor_after: That for the final one, from a search of its own.
        waterfall: Both matrices at a frame error rate near 1e-3.
    """

    found: bool
    seed: int
    attempts: int
    certificate: Certificate | None
    code: Code | None = field(repr=False)
    hindrance: Hindrance | None = None
    obstacle: Obstacle | None = None
    nearest: Size | None = None
    best: Code | None = field(default=None, repr=False)
    remaining: tuple[str, ...] = field(default=(), metadata=IF_USED)
    floor_before: FloorPoint | None = field(default=None, metadata=IF_USED)
    floor_after: FloorPoint | None = field(default=None, metadata=IF_USED)
    waterfall: Waterfall | None = field(default=None, metadata=IF_USED)


def construct_code(
    ensemble: Ensemble, request: ConstructionRequest, budget: Budget
) -> Construction:
    reserve = budget.remaining() * (1 - _SEARCH_SHARE)
    attempts, seed = Attempts(ensemble, request), request.seed
    if found := attempts.run(budget.share(_SEARCH_SHARE), budget):
        return Construction(True, seed, attempts.count, found[1], found[0])
    miss = Construction(
        False, seed, attempts.count, None, None, attempts.hindrance, attempts.obstacle
    )
    if best := attempts.best(budget.at_most(min(reserve * _BEST_SHARE, _BEST_SECONDS))):
        miss = replace(miss, best=best[0], remaining=best[1])
    if miss.hindrance is None or miss.hindrance == "obstacle":
        return miss
    return replace(
        miss, nearest=_nearest(ensemble, request, miss.hindrance, budget.at_most(reserve))
    )


def construct_for_floor(
    ensemble: Ensemble, request: ConstructionRequest, floor_goal: FloorGoal, budget: Budget
) -> Construction:
    """Construct as usual, and then lower the floor. That keeps what was certified.

    The time is for the floor, so no more errors are demanded than can be swept in a small part.
    """
    growing, asked = budget.share(_GROWING_SHARE), request.settings.errors
    first = construct_code(ensemble, _for_errors(request, 1), growing)
    errors = _quickly_swept(first.code, request.settings, growing) if first.code else 1
    if errors < asked and first.code:
        budget.report(
            f"a sweep of {errors + 1} errors would take too long; {errors} will be certified"
        )
    request = _for_errors(request, errors)
    if errors > 1:
        again = construct_code(ensemble, request, growing)
        first = again if again.found or again.best else replace(again, best=first.code)
    if (code := first.code or first.best) is None:
        return first
    settings, seed = request.settings, request.seed
    goal = Goal(request.demands, settings.decoder.for_code(code), settings.errors)
    repair = repair_floor(code, goal, floor_goal, settings, ensemble.lift > 1, seed, budget)
    certificate = repair.certificate
    if first.certificate is not None and certificate.corrects < first.certificate.corrects:
        certificate = certify_code(repair.code, settings, budget, None, SHORT_PATIENCE)
    is_found = first.found and certificate.corrects >= min(settings.errors, code.n)
    is_found &= not repair.unmet
    return replace(
        first,
        found=is_found,
        certificate=certificate if is_found else None,
        code=repair.code if is_found else None,
        hindrance=None if is_found else first.hindrance or "large",
        best=None if is_found else repair.code,
        remaining=() if is_found else tuple(dict.fromkeys(first.remaining + repair.remaining)),
        floor_before=repair.floor_before,
        floor_after=repair.floor_after,
        waterfall=repair.waterfall,
    )


def _for_errors(request: ConstructionRequest, errors: int) -> ConstructionRequest:
    rule = request.rule if errors == request.settings.errors else "exact"
    return replace(request, settings=replace(request.settings, errors=errors), rule=rule)


def _quickly_swept(code: Code, settings: Settings, budget: Budget) -> int:
    """The most of the asked errors whose sweep is planned to be short."""
    decoder = settings.decoder.for_code(code)
    most = min(settings.errors, heaviest_sweep(decoder.sent_count(code)))
    for weight in range(2, most + 1):
        sweep = start_sweep(code, decoder, weight, budget.silent(), patience=SHORT_PATIENCE)
        if sweep.plan.seconds > _LONGEST_SWEEP:
            return weight - 1
    return most


def _nearest(
    asked: Ensemble, request: ConstructionRequest, first: Hindrance, budget: Budget
) -> Size | None:
    """Step away from the size that was missed until one is reached, and then halve the gap."""
    small, large = (asked.size, math.inf) if first == "small" else (0, asked.size)
    nearest = None
    while large > max(small * _NEAR_ENOUGH, small + 1) and not budget.expired():
        guess = small * 1.5 if large == math.inf else math.sqrt(small * large) or large / 2
        size = max(small + 1, round(guess))
        budget.report("other sizes", 0.0)
        ensemble = asked.resized(size)
        try:
            ensemble.check()
            attempts = Attempts(
                ensemble, replace(request, settings=_resized(request.settings, asked, ensemble))
            )
            share = budget.share(_SIZE_SHARE).silent()
            found, hindrance = attempts.run(share, share), attempts.hindrance
        except InputError:
            if first == "small" and ensemble.edges > 100 * asked.edges:
                break
            found, hindrance = None, "small"
        if found:
            unsent = found[1].decoder.unsent
            nearest = Size(ensemble.n, ensemble.m, ensemble.lift, ensemble.weight_counts, unsent)
            hindrance = "large" if first == "small" else "small"
        small, large = (small, size) if hindrance == "large" else (size, large)
    budget.report("other sizes", 1.0)
    return nearest


def _resized(settings: Settings, old: Ensemble, new: Ensemble) -> Settings:
    """With the same part of the columns punctured."""
    decoder = settings.decoder.for_code(old.sketch)
    if not isinstance(decoder, MinSum):
        return settings
    unsent = set(decoder.unsent)
    columns = [column for column in range(new.n) if column * old.n // new.n in unsent]
    return replace(settings, decoder=DecoderChoice(replace(decoder, punctured=columns)))
