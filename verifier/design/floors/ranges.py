"""How large the sets are that can be searched for in so many steps."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.conditions.trapping_sets import NoSets
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.harm import HarmCounter
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import run_stoppable
from verifier.structure.cycles import girth
from verifier.structure.trapping import MAX_A, find_trapping_sets

# A search that proves a range to be empty gets no more, so that an audit of it stays short.
_PROVING_STEPS = 10**9
_LEAST_PART = 0.05


def affordable_ranges(
    editable: EditableGraph,
    weights: Indices,
    samples: list[int],
    shares: list[float],
    steps: float,
    budget: Budget,
) -> list[NoSets]:
    """Those whose sets at one variable take so many steps in all, as counted at the `samples`.

    Each `b` gets a part of the steps, which grows with its entry in `shares`.
    """
    values = _values_of_b(editable.code, len(shares) - 1)
    parts = np.add(shares, _LEAST_PART) / sum(shares[b] + _LEAST_PART for b in values)
    unchanged = np.array([(v, editable.checks_of(v)[0]) * 2 for v in samples])
    no_shapes = ForbiddenShapes(()).routes

    def is_quick(sets: NoSets) -> bool:
        counter = HarmCounter(editable.graph, editable.lift, weights, no_shapes, [sets])
        counter.steps_left[0] = steps * parts[sets.max_b] * len(samples)
        run_stoppable(partial(counter.of_swaps, editable.graph, unchanged, np.inf), budget)
        return bool(counter.steps_left[0] >= 0)

    return _staircase(values, is_quick)


def empty_ranges(code: Code, max_b: int, budget: Budget) -> list[NoSets]:
    """The largest that are quickly shown to hold no set."""
    try:
        # A set has a cycle, so a range below the girth says nothing new.
        shortest = girth(code, budget) or 0
    except OutOfTimeError:
        return []
    values = _values_of_b(code, max_b)

    def is_empty(sets: NoSets) -> bool:
        found = find_trapping_sets(code, sets.max_a, sets.max_b, budget, most_steps=_PROVING_STEPS)
        return found.complete and not found.classes

    return [one for one in _staircase(values, is_empty) if 2 * one.max_a >= shortest]


def _values_of_b(code: Code, max_b: int) -> list[int]:
    """If all weights are even, so is every `b`."""
    return list(range(0, max_b + 1, 1 if (code.column_weights % 2).any() else 2))


def _staircase(values_of_b: Iterable[int], holds: Callable[[NoSets], bool]) -> list[NoSets]:
    """The ranges that are in no larger one of which `holds` is true."""
    ranges, a = [], 2
    for b in sorted(values_of_b, reverse=True):
        before = a
        while a < MAX_A and holds(NoSets(a + 1, b)):
            a += 1
        ranges += [NoSets(a, b)] * (a > before)
    return ranges
