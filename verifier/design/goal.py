"""What a repair must achieve, and how far a code is from that."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from tanner_encodings.shapes import shape_named
from verifier.budget import Budget
from verifier.code import Code, Integers
from verifier.decoding import reference
from verifier.decoding.decoder import Decoder
from verifier.decoding.sweep import start_sweep
from verifier.design.draft import Edge, Screen
from verifier.errors import OutOfTimeError
from verifier.structure.conditions import NO_5_3, Condition, Witness, min_girth
from verifier.structure.search import find_violations

_MOST_WITNESSES = 3000
_LISTING_STEPS = 50_000_000
_MOST_PATTERNS = 500
# A failure is blamed on the variables that go wrong this early.
_BLAMED_ITERATIONS = 2


@dataclass(frozen=True)
class Goal:
    """These conditions hold, and the decoder corrects up to `errors` errors."""

    conditions: tuple[Condition, ...]
    decoder: Decoder
    errors: int
    frozen: frozenset[int] = frozenset()

    def screens(self, is_structural: bool) -> list[Screen]:
        """Screens for new edges, strictest first. The last lets a search leave a dead end."""
        if is_structural:
            cycles = [one for one in self.conditions if one.name.startswith("girth")]
            return [
                Screen(self.conditions),
                Screen(cycles),
                Screen([min_girth(6)] if cycles else []),
            ]
        # No shape is forbidden as such, but the small ones are what usually traps a decoder.
        preferred = [(min_girth(8), NO_5_3), (min_girth(8),), (min_girth(6),), ()]
        return [Screen((*self.conditions, *extra)) for extra in preferred]


@dataclass(frozen=True)
class Faults:
    """Sets of edges to blame, and a score that is lower for a better code.

    If `is_structural`, every repair must remove an edge of each set. Otherwise the sets
    come from failing patterns and are only a guide.
    """

    edge_sets: list[frozenset[Edge]]
    score: tuple[int, ...]
    is_structural: bool


def find_faults(code: Code, goal: Goal, budget: Budget, lift: int = 1) -> Faults:
    """With `lift`, only one violation of each orbit is sure to be listed."""
    budget = budget.silent()
    edge_sets, count = [], 0
    for condition in goal.conditions:
        found = find_violations(
            code, condition, lift, budget, keep=_MOST_WITNESSES, most_steps=_LISTING_STEPS
        )
        budget.raise_if_expired()
        edge_sets += [_edges_of(code, witness) for witness in found.witnesses]
        count += len(found.witnesses) if found.count is None else found.count
    if edge_sets:
        return Faults(list(dict.fromkeys(edge_sets)), (1, count), is_structural=True)
    for weight in range(1, min(goal.errors, code.n - len(goal.decoder.unsent)) + 1):
        failures, patterns = _failing_patterns(code, goal.decoder, weight, budget, lift > 1)
        if failures:
            blamed = (_blamed_edges(code, goal.decoder, pattern) for pattern in patterns.tolist())
            return Faults(list(dict.fromkeys(blamed)), (0, -weight, failures), is_structural=False)
    return Faults([], (-1,), is_structural=True)


def _edges_of(code: Code, witness: Witness) -> frozenset[Edge]:
    if witness.shape is None:
        return _shared_edges(code, witness.variables)
    shape = shape_named(witness.shape)
    return frozenset(
        (witness.variables[end], check)
        for check, ends in zip(witness.checks, shape.edges, strict=True)
        for end in ends
    )


def _shared_edges(code: Code, variables: Iterable[int]) -> frozenset[Edge]:
    """While these stay, the set has no more checks than now, as its degrees never change."""
    edges = [(variable, check) for variable in variables for check in code.checks_of(variable)]
    members = Counter(check for _, check in edges)
    return frozenset(edge for edge in edges if members[edge[1]] > 1)


def _failing_patterns(
    code: Code, decoder: Decoder, weight: int, budget: Budget, symmetric: bool
) -> tuple[int, Integers]:
    """The number of failures and the first of them, whatever order the threads find them in."""
    kept = np.zeros((0, weight), np.int64)

    def keep(failures: Integers) -> None:
        nonlocal kept
        kept = np.unique(np.vstack((kept, failures)), axis=0)[:_MOST_PATTERNS]

    result = start_sweep(code, decoder, weight, budget, symmetric=symmetric).run(
        budget, on_failures=keep
    )
    if not result.complete:
        raise OutOfTimeError
    return result.failures, kept


def _blamed_edges(code: Code, decoder: Decoder, pattern: list[int]) -> frozenset[Edge]:
    early = replace(decoder, iterations=min(decoder.iterations, _BLAMED_ITERATIONS))
    steps = reference.decode(code, early, pattern).steps
    involved = {
        v for step in steps for v in (*step.wrong_bits, *(v for v, _ in step.wrong_to_checks))
    }
    own = frozenset((variable, check) for variable in pattern for check in code.checks_of(variable))
    return _shared_edges(code, involved) or own
