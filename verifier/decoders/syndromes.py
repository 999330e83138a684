"""Plain arithmetic on a word's checks, for the reference decoders."""

from collections import Counter
from collections.abc import Iterable

from verifier.codes.code import Code


def odd_checks(code: Code, variables: Iterable[int]) -> tuple[int, ...]:
    degrees = Counter(check for variable in variables for check in code.checks_of(variable))
    return tuple(sorted(check for check, degree in degrees.items() if degree % 2))


def nonzero_completion(code: Code, ones: Iterable[int], erased: Iterable[int]) -> set[int] | None:
    """A codeword other than zero that has these ones, and others only on `erased` bits.

    >>> code = Code.from_columns([[0], [0, 1], [1], [2]])
    >>> nonzero_completion(code, [0], [1, 2, 3]), nonzero_completion(code, [0], [1, 3])
    ({0, 1, 2}, None)
    """
    # Gaussian elimination: by its last check, a syndrome and erased bits that add up to it.
    pivots: dict[int, tuple[set[int], set[int]]] = {}

    def reduced(word: set[int]) -> tuple[set[int], set[int]]:
        syndrome = set(odd_checks(code, word))
        while syndrome and (pivot := pivots.get(max(syndrome))):
            syndrome, word = syndrome ^ pivot[0], word ^ pivot[1]
        return syndrome, word

    known = set(ones)
    for variable in erased:
        syndrome, word = reduced({variable})
        if syndrome:
            pivots[max(syndrome)] = syndrome, word
        elif not known:
            return word
    syndrome, word = reduced(known)
    return None if syndrome or not word else word
