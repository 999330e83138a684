"""Counting bounds that rule an ensemble out before any search."""

import math
from collections.abc import Sequence
from fractions import Fraction

from verifier.conditions.condition import Condition
from verifier.conditions.names import girth_of
from verifier.design.construct.ensemble import Ensemble


def why_impossible(ensemble: Ensemble, conditions: Sequence[Condition]) -> str | None:
    """A reason why no such matrix meets the conditions, if counting gives one."""
    n, m, girth = ensemble.n, ensemble.m, girth_of(conditions)
    weight = ensemble.weights[0] if len(set(ensemble.weights)) == 1 else None
    if weight and girth > 6 and m < (needed := _fewest_checks(n, m, weight, girth)):
        return (
            f"girth {girth} is impossible by a counting bound: at this rate, the paths from "
            f"some bit need {needed} distinct checks, not {m}"
        )
    pairs = sum(count * math.comb(w, 2) for w, count in ensemble.weight_counts.items())
    if girth > 4 and pairs > math.comb(m, 2):
        return (
            f"girth 6 is impossible by a counting bound: {n} columns need {pairs} distinct pairs "
            f"of checks, and {m} checks have {math.comb(m, 2)}"
        )
    return next(
        filter(None, (one.why_impossible(n, m, ensemble.edges) for one in conditions)), None
    )


def why_uncorrectable(sent: int, m: int, errors: int) -> str | None:
    patterns = sum(math.comb(sent, weight) for weight in range(min(errors, sent) + 1))
    if patterns <= 2**m:
        return None
    return (
        f"the Hamming bound rules this out: {patterns} patterns of up to {errors} errors need "
        f"distinct syndromes, and {m} checks have {2**m}"
    )


def _fewest_checks(n: int, m: int, weight: int, girth: int) -> int:
    """The checks on paths from a bit, or from an edge, that are too short to meet.

    The mean row weight stands for all, by Hoory's Moore bound for bipartite graphs.
    """
    columns, rows = weight - 1, max(Fraction(n * weight, m) - 1, Fraction(0))
    steps = range(girth // 2)
    return math.ceil(sum(columns ** -(-step // 2) * rows ** (step // 2) for step in steps))
