"""Gallager's decoders and bit flipping. Each bit of a 64-bit word belongs to another pattern."""

from typing import NamedTuple

from verifier.audit.graph import Numbers
from verifier.compiled import kernel, subroutine

WORDS = 16


class Bits(NamedTuple):
    start: Numbers  # the edges of variable `v` are `start[v]` to `start[v + 1]`
    checks: Numbers  # per edge
    thresholds: Numbers  # [iteration, degree]: `b` for the messages of the next iteration
    quorums: Numbers  # [degree]: how many disagreeing messages change the estimate
    is_flipping: bool  # then a variable sends its estimate, and forgets what it received
    # The rest is working memory, with WORDS words in each row.
    received: Numbers
    estimates: Numbers
    sent: Numbers
    parities: Numbers
    at_least: Numbers  # [k]: the patterns in which at least k messages disagree
    flags: Numbers  # [0]: still running, [1]: has a 1, [2]: has an unsatisfied check


@subroutine
def _iterate(bits: Bits, iteration: int) -> None:
    sent, parities, at_least = bits.sent, bits.parities, bits.at_least
    parities[:] = 0
    for edge in range(len(bits.checks)):
        for w in range(WORDS):
            parities[bits.checks[edge], w] ^= sent[edge, w]
    for v in range(len(bits.received)):
        first, degree = bits.start[v], bits.start[v + 1] - bits.start[v]
        own = bits.estimates[v] if bits.is_flipping else bits.received[v]
        at_least[0], at_least[1 : degree + 3] = -1, 0
        for edge in range(first, first + degree):
            # From here on, `sent` holds whether the check's reply disagrees with `own`.
            parity, disagrees = parities[bits.checks[edge]], sent[edge]
            for w in range(WORDS):
                disagrees[w] ^= parity[w] ^ own[w]
            for k in range(edge - first + 1, 0, -1):
                for w in range(WORDS):
                    at_least[k, w] |= at_least[k - 1, w] & disagrees[w]
        b, quorum = bits.thresholds[iteration, degree], bits.quorums[degree]
        for edge in range(first, first + degree):
            for w in range(WORDS):
                others = at_least[b + 1, w] | (at_least[b, w] & ~sent[edge, w])
                sent[edge, w] = own[w] ^ (at_least[quorum, w] if bits.is_flipping else others)
        for w in range(WORDS):
            bits.estimates[v, w] = own[w] ^ at_least[quorum, w]


@subroutine
def _look_at_estimates(bits: Bits) -> None:
    bits.parities[:], bits.flags[1:] = 0, 0
    for v in range(len(bits.estimates)):
        for w in range(WORDS):
            bits.flags[1, w] |= bits.estimates[v, w]
        for edge in range(bits.start[v], bits.start[v + 1]):
            for w in range(WORDS):
                bits.parities[bits.checks[edge], w] ^= bits.estimates[v, w]
    for check in range(len(bits.parities)):
        for w in range(WORDS):
            bits.flags[2, w] |= bits.parities[check, w]


@kernel
def decode(bits: Bits, patterns: Numbers, limit: int, outcomes: Numbers, stop: Numbers) -> None:
    """Set each outcome to the iteration that corrects it, or -1 if it ends in another codeword."""
    for first in range(0, len(patterns), 64 * WORDS):
        count, flags = min(64 * WORDS, len(patterns) - first), bits.flags
        bits.received[:], flags[0] = 0, 0
        for lane in range(count):
            flags[0, lane >> 6] |= 1 << (lane & 63)
            for error in patterns[first + lane]:
                bits.received[error, lane >> 6] |= 1 << (lane & 63)
        for v in range(len(bits.received)):
            for w in range(WORDS):
                bits.estimates[v, w] = bits.received[v, w]
            for edge in range(bits.start[v], bits.start[v + 1]):
                for w in range(WORDS):
                    bits.sent[edge, w] = bits.received[v, w]
        running, iteration = count, 0
        while running and iteration < limit and not stop[0]:
            iteration += 1
            _iterate(bits, iteration)
            _look_at_estimates(bits)
            for lane in range(count):
                w, bit = lane >> 6, 1 << (lane & 63)
                if flags[0, w] & ~flags[2, w] & bit:
                    outcomes[first + lane] = -1 if flags[1, w] & bit else iteration
                    flags[0, w] ^= bit
                    running -= 1
