"""Failures that no change of edges removes. Two things are proved.

Every matrix within reach has such bits.

1. The columns of weight 2 are the edges of a graph on the `m` checks, whose cycles are codewords.
2. Without a cycle, that graph is a forest. A forest without a path of 3 edges consists of stars.
3. At row weight `d`, a star has at most `d + 1` checks. So such a forest has at most
   `m - ceil(m / (d + 1))` edges. With more columns, three form a chain, or some a codeword.

In the same way, `k` columns of weight `w` have two on one check if `k w > m`. Changing shifts keeps
every tree of columns, because it keeps each edge in its block.

Errors on those bits fail, as long as the other bits on their checks stay right. Under Gallager's
decoders and bit flipping, right bits add nothing to a parity, so the errors are run alone. Under
min-sum and two-bit, let `s` be the check's shrinking, `L` the largest message, and `-C` the channel
LLR of an error.

1. Every check-to-variable message has a ceiling `U`, which is `s(L)` at first.
2. Let a check join just two errors, `u` and `v`. Then `u` sends it at most `M`, its message when
   all its other inputs are at their ceilings.
3. So the ceiling of that check's message to `v` falls to `s(max(0, M))`.
4. This is repeated until no ceiling falls. An error with `-C + sum(U) <= 0` is then never right.

A further wrong message could cancel one of theirs. The repair does not search for that coincidence.
"""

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
