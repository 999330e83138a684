"""Constructing a code that comes with its certificate, or else one of a nearby size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from verifier.certification.certificate import Certificate
from verifier.certification.settings import Settings
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.min_sum import MinSum
from verifier.design.construct.attempts import Attempts, Hindrance
from verifier.design.construct.ensemble import Ensemble
from verifier.design.repair.obstacles import Obstacle
from verifier.errors import InputError
from verifier.results import Result
from verifier.runtime.budget import Budget

# The search leaves the rest of the time to a certificate, or else to other sizes.
_SEARCH_SHARE = 0.75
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
    """

    found: bool
    seed: int
    attempts: int
    certificate: Certificate | None
    code: Code | None = field(repr=False)
    hindrance: Hindrance | None = None
    obstacle: Obstacle | None = None
    nearest: Size | None = None


def construct_code(
    ensemble: Ensemble, settings: Settings, rule: str, seed: int, budget: Budget
) -> Construction:
    reserve = budget.remaining() * (1 - _SEARCH_SHARE)
    attempts = Attempts(ensemble, settings, rule, seed)
    if found := attempts.run(budget.share(_SEARCH_SHARE), budget):
        return Construction(True, seed, attempts.count, found[1], found[0])
    nearest = None
    if attempts.hindrance != "obstacle":
        rest = budget.at_most(reserve)
        nearest = _nearest(ensemble, settings, rule, seed, attempts.hindrance, rest)
    return Construction(
        False, seed, attempts.count, None, None, attempts.hindrance, attempts.obstacle, nearest
    )


def _nearest(
    asked: Ensemble, settings: Settings, rule: str, seed: int, first: Hindrance, budget: Budget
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
            attempts = Attempts(ensemble, _resized(settings, asked, ensemble), rule, seed)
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
