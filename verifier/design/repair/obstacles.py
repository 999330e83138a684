"""Failures that no change of edges removes. docs/design.md has the argument."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace

from verifier.codes.code import Code, Indices
from verifier.decoders.bit_flipping import BitFlipping
from verifier.decoders.decoder import Decoder
from verifier.decoders.gallager import Gallager
from verifier.decoders.integer_decoder import IntegerDecoder
from verifier.decoders.min_sum import MOST_BITS, MinSum
from verifier.decoders.reference import decode
from verifier.decoders.two_bit import TwoBit
from verifier.results import Result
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
    code: Code, decoder: Decoder, failures: Indices, frozen: Set[int], keeps_blocks: bool
) -> Obstacle | None:
    """With `keeps_blocks`, each edge must stay in its block."""
    for pattern in failures[:_MOST_TRIED].tolist():
        reason = _why_unavoidable(code, decoder, pattern, frozen, keeps_blocks)
        if reason and fails_at_best(code, decoder, pattern):
            remedies = (
                other
                for other in _other_settings(decoder)
                if not fails_at_best(code, other, pattern)
                and not decode(code, other, pattern).failed
            )
            return Obstacle(tuple(pattern), reason, next(remedies, None))
    return None


def fails_at_best(code: Code, decoder: Decoder, pattern: Sequence[int]) -> bool:
    """Whether these errors surely fail, if no other bit sends a wrong message to their checks."""
    if isinstance(decoder, MinSum) and decoder.saturation(code):
        return False  # A saturated sum forgets some of the channel, so the ceilings do not hold.
    columns = [code.checks_of(variable) for variable in pattern]
    numbers = {check: at for at, check in enumerate(sorted(set().union(*columns)))}
    bare = Code.from_columns([[numbers[check] for check in column] for column in columns])
    if type(decoder) in (Gallager, BitFlipping):
        # Right bits add nothing to a parity, so the errors run as if they were alone.
        run = itertools.islice(decoder.run(bare, set(range(bare.n))), decoder.iterations)
        return all(step.wrong_bits for step, _ in run)
    if type(decoder) in (MinSum, TwoBit):
        assert isinstance(decoder, IntegerDecoder)
        return _has_hopeless_error(bare, decoder)
    return False


def _has_hopeless_error(bare: Code, decoder: IntegerDecoder) -> bool:
    """Lower a ceiling on each reply until none moves. Both rules grow with their inputs."""
    y, rows = -decoder.channel_value, list(bare.rows())
    ceilings = [dict.fromkeys(column, decoder.shrink(decoder.largest)) for column in bare.columns()]
    # Two other errors on a check can cancel, so only a lone one limits its reply.
    pairs = [
        (check, sender, hearer)
        for check, row in enumerate(rows)
        if len(row) == 2
        for sender, hearer in (row, row[::-1])
    ]
    has_moved = True
    while has_moved:
        has_moved = False
        for check, sender, hearer in pairs:
            others = [most for other, most in ceilings[sender].items() if other != check]
            most = decoder.shrink(max(0, decoder.send(y, others, False)))
            has_moved |= most < ceilings[hearer][check]
            ceilings[hearer][check] = most
    return any(y + sum(heard.values()) <= 0 for heard in ceilings)


def _why_unavoidable(
    code: Code, decoder: Decoder, pattern: list[int], frozen: Set[int], keeps_blocks: bool
) -> str | None:
    size, weights = len(pattern), set(code.column_weights[pattern].tolist())
    if size == 1:
        return f"every matrix with these weights has a column of weight {min(weights)}"
    if set(pattern) <= frozen:
        return "these columns are frozen"
    members = Counter(check for variable in pattern for check in code.checks_of(variable))
    if sum(members.values()) - len(members) != size - 1 or not _is_connected(code, pattern):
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


def _is_connected(code: Code, pattern: list[int]) -> bool:
    checks, left = set(code.checks_of(pattern[0])), set(pattern[1:])
    while joined := {v for v in left if checks.intersection(code.checks_of(v))}:
        checks.update(*map(code.checks_of, joined))
        left -= joined
    return not left


def most_without_chain(m: int, row_weight: int, length: int) -> int:
    """A bound on the edges of a forest on `m` nodes that has no path of `length` edges.

    >>> most_without_chain(10, 4, 2), most_without_chain(10, 4, 3)
    (5, 8)
    """
    radius, is_odd = divmod(length - 1, 2)
    branch = sum((row_weight - 1) ** depth for depth in range(radius + is_odd))
    largest_tree = 2 * branch if is_odd else 1 + row_weight * branch
    return m - -(-m // largest_tree)


def _other_settings(decoder: Decoder) -> Iterator[Decoder]:
    """Those nearest to the user's come first."""
    if type(decoder) is MinSum:
        yield replace(decoder, offset=0, replies=None)
        yield replace(decoder, scale=1)
        most = min(MOST_BITS, decoder.sum_bits or MOST_BITS)
        yield from (replace(decoder, channel=less) for less in range(decoder.channel - 1, 0, -1))
        yield from (replace(decoder, bits=more) for more in range(decoder.bits + 1, most + 1))
    else:
        yield replace(decoder, iterations=max(decoder.iterations, 50))
    yield MinSum(punctured=decoder.unsent, shortened=decoder.known)
