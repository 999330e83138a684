"""5G's code for one block of `k` bits that is sent as `n` bits, by 3GPP TS 38.212."""

from typing import NamedTuple

from verifier.codes.code import Code, with_puncturing, with_shortening
from verifier.codes.standards import rules
from verifier.errors import InputError

_LARGEST_BLOCK = {1: 8448, 2: 3840}
# The standard's limits for base graph 2 leave out the CRC, which has 16 bits at these sizes.
_SHORT, _MEDIUM, _CRC_BITS = 292, 3824, 16


class NrSize(NamedTuple):
    graph: int
    lift: int
    k: int
    systematic: int  # the information columns, with the fillers after the first `k`
    end: int  # one past the last column that is sent

    @property
    def m(self) -> int:
        """Each row after the core has a parity bit of its own, and is useless without it."""
        return max(rules.NR_CORE_ROWS * self.lift, self.end - self.systematic)

    def cut_from(self, whole: Code) -> Code:
        """`whole` has at least the block rows that these rows lie in."""
        (variables, checks), n = whole.edge_list(), self.systematic + self.m
        if whole.m > self.m:
            whole = Code(n, self.m, variables[checks < self.m], checks[checks < self.m])
        unsent = [*range(min(2 * self.lift, self.k)), *range(self.end, n)]
        return with_shortening(with_puncturing(whole, unsent), range(self.k, self.systematic))


def base_graph(k: int, n: int, crc_bits: int = _CRC_BITS) -> int:
    """By section 7.2.2, at the rate `k / n`. `k` includes the CRC.

    >>> base_graph(308, 380), base_graph(309, 380), base_graph(3840, 7680)
    (2, 1, 2)
    """
    payload = k - crc_bits
    return 2 if payload <= _SHORT or (payload <= _MEDIUM and 100 * k <= 67 * n) or 4 * k <= n else 1


def nr_size(k: int, n: int) -> NrSize:
    """With redundancy version 0."""
    if not 0 < k < n:
        raise InputError(f"a code of {k:,} bits must be sent as more bits than that; got {n:,}")
    graph = base_graph(k, n)
    if k > _LARGEST_BLOCK[graph]:
        raise InputError(
            f"at this rate, 5G splits more than {_LARGEST_BLOCK[graph]:,} bits into several code "
            f"blocks, and got {k:,}; name the size of one block"
        )
    blocks = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    lift = min(lift for lift in rules.NR_SET_OF_LIFT if blocks * lift >= k)
    rows, columns = rules.NR_SHAPES[graph]
    systematic = (columns - rows) * lift
    # The first two block columns are never sent, and the fillers are passed over.
    sent_information = max(k - 2 * lift, 0)
    if n > (most := sent_information + rows * lift):
        raise InputError(
            f"5G would repeat bits to send {k:,} bits as {n:,}, and that is not built in; "
            f"send at most {most:,}"
        )
    return NrSize(graph, lift, k, systematic, systematic + n - sent_information)
