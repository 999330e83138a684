"""Failures that no change of edges removes. docs/design.md has the argument."""

from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import partial

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import on_every_codeword
from verifier.decoders.min_sum import MinSum
from verifier.decoders.reference import decode
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import run_stoppable
from verifier.structure.witness import component_of
from verifier.sweeps.tally import Pattern

_MOST_TRIED = 500


@dataclass(frozen=True)
class Obstacle(Result):
    """A failure that follows from the weights.

    Attributes:
        pattern: Errors like these fail, as long as the other bits on their checks stay right.
        reason: Why every matrix within reach has such bits.
        remedy: A decoder that corrects the pattern.
    """

    pattern: Pattern
    reason: str
    remedy: Decoder | None


def find_obstacle(
    code: Code,
    decoder: Decoder,
    failures: Indices,
    frozen: Set[int],
    keeps_blocks: bool,
    budget: Budget,
) -> Obstacle | None:
    """With `keeps_blocks`, each edge must stay in its block."""
    for pattern in failures[:_MOST_TRIED].tolist():
        reason = _why_unavoidable(code, decoder, pattern, frozen, keeps_blocks)
        if reason and fails_at_best(code, decoder, pattern):
            default = MinSum(punctured=decoder.unsent, shortened=decoder.known)
            remedies = (
                other
                for other in (*decoder._nearby_settings(), default)
                if not fails_at_best(code, other, pattern)
                and _corrects(code, other, pattern, budget.with_overtime())
            )
            return Obstacle(tuple(pattern), reason, next(remedies, None))
    return None


def _corrects(code: Code, decoder: Decoder, pattern: list[int], budget: Budget) -> bool:
    if decoder._is_symmetric:  # The plain reference needs no compiling.
        return not decode(code, decoder, pattern, budget).failed
    decode_rows = partial(on_every_codeword(code, decoder).decode_rows, np.array([pattern]))
    return bool(run_stoppable(decode_rows, budget)[0] > 0)


def fails_at_best(code: Code, decoder: Decoder, pattern: Sequence[int]) -> bool:
    """Whether these errors surely fail, if no other bit sends a wrong message to their checks."""
    columns = [code.checks_of(variable) for variable in pattern]
    numbers = {check: at for at, check in enumerate(sorted(set().union(*columns)))}
    bare = Code.from_columns([[numbers[check] for check in column] for column in columns])
    return decoder._fails_alone(code, bare)


def _why_unavoidable(
    code: Code, decoder: Decoder, pattern: list[int], frozen: Set[int], keeps_blocks: bool
) -> str | None:
    size, weights = len(pattern), set(code.column_weights[pattern].tolist())
    if size == 1:
        return f"every matrix with these weights has a column of weight {min(weights)}"
    if set(pattern) <= frozen:
        return "these columns are frozen"
    members = Counter(check for variable in pattern for check in code.checks_of(variable))
    if sum(members.values()) - len(members) != size - 1 or component_of(code, pattern) != pattern:
        return None
    if keeps_blocks:
        return f"these {size} columns form a tree, and so every choice of shifts joins {size} alike"
    weight = min(weights)
    alike = int((code.column_weights[decoder.sent_bits(code)] == weight).sum())
    lead = f"every matrix with {alike:,} columns of weight {weight} on {code.m:,} such rows"
    if len(weights) == 1 and size == 2 and weight * alike > code.m:
        return f"{lead} has two of them on one check"
    is_chain = weights == {2} and max(members.values()) == 2
    if is_chain and alike > most_without_chain(code.m, int(code.row_weights.max()), size):
        return f"{lead} has a chain of {size} of them, or a codeword that is no longer"
    return None


def most_without_chain(m: int, row_weight: int, length: int) -> int:
    """A bound on the edges of a forest on `m` nodes that has no path of `length` edges.

    >>> most_without_chain(10, 4, 2), most_without_chain(10, 4, 3)
    (5, 8)
    """
    radius, is_odd = divmod(length - 1, 2)
    branch = sum((row_weight - 1) ** depth for depth in range(radius + is_odd))
    largest_tree = 2 * branch if is_odd else 1 + row_weight * branch
    return m - -(-m // largest_tree)
