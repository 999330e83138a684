"""Counting bounds that rule parameters out before any search."""

import math
from fractions import Fraction

from verifier.code import check_size
from verifier.errors import InputError, require_range
from verifier.structure.conditions import THEOREMS, Expands

_ADVICE = "ask for more checks or a shorter code"


def refuse_impossible(n: int, m: int, weight: int, lift: int) -> None:
    """Refuse sizes at which no matrix meets the conditions for this column weight."""
    require_range("column weight", weight, 3, 4)
    for name, value in (("length", n), ("checks", m), ("lift", lift)):
        require_range(name, value, 1)
    check_size(n, m, n * weight)
    if m >= n:
        raise InputError(f"{m} checks leave no information in {n} bits; ask for fewer checks")
    if n % lift or m % lift:
        raise InputError(f"the lift {lift} must divide both the length {n} and the {m} checks")

    # By Cauchy-Schwarz, some variable has at least this many neighbours.
    neighbours = math.ceil(weight * (Fraction(n * weight, m) - 1))
    if weight == 3 and m < (needed := 3 + 2 * neighbours):
        raise InputError(
            f"girth 8 is impossible by a counting bound: some bit has {neighbours} neighbours, "
            f"so it needs 3 + 2 * {neighbours} = {needed} distinct checks, not {m}; {_ADVICE}"
        )
    if (pairs := n * math.comb(weight, 2)) > math.comb(m, 2):
        raise InputError(
            f"girth 6 is impossible by a counting bound: {n} columns need {pairs} distinct pairs "
            f"of checks, and {m} checks have {math.comb(m, 2)}; {_ADVICE}"
        )
    for condition in THEOREMS[weight]:
        if isinstance(condition, Expands) and condition.y <= n:
            # A check of degree d is missed by C(n - d, y) sets; that is least for even degrees.
            low, heavier = divmod(n * weight, m)
            missed = (m - heavier) * math.comb(n - low, condition.y)
            missed += heavier * math.comb(max(n - low - 1, 0), condition.y)
            mean = m - Fraction(missed, math.comb(n, condition.y))
            if mean < condition.z:
                raise InputError(
                    f"{condition.name} is impossible by a counting bound: {condition.y} columns "
                    f"have at most {float(mean):.2f} checks on average; {_ADVICE}"
                )
    if (patterns := sum(math.comb(n, errors) for errors in range(4))) > 2**m:
        raise InputError(
            f"the Hamming bound rules this out: {patterns} patterns of up to three errors need "
            f"distinct syndromes, and {m} checks have {2**m}; {_ADVICE}"
        )
