"""Signs that a matrix is not the parity-check matrix that was meant."""

import contextlib
from functools import lru_cache

from verifier.codes.code import Code
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.structure.rank import rank

_RANK_SECONDS = 2.0
_GENERATOR_DENSITY = 0.2
_GENERATOR_ROW_WEIGHT = 12
_SIDES = "rows must be checks and columns bits, so it may be transposed"


def matrix_cautions(code: Code) -> tuple[str, ...]:
    cautions = []
    # Only with as many checks as bits can the rank be full.
    if code.m >= code.n and _has_full_rank(code):
        cautions.append(f"this matrix has no nonzero codeword; {_SIDES}")
    elif code.m > code.n:
        cautions.append(
            f"this matrix has more rows ({code.m:,}) than columns ({code.n:,}); {_SIDES}"
        )
    # A systematic generator is dense only beside its identity part.
    heavy = code.column_weights[code.column_weights > 1]
    density = heavy.sum() / (code.m * max(len(heavy), 1))
    if density > _GENERATOR_DENSITY and code.edges > _GENERATOR_ROW_WEIGHT * code.m:
        cautions.append(
            f"its columns are {density:.0%} full: this is probably a generator matrix, "
            "not a sparse parity-check matrix"
        )
    return tuple(cautions)


@lru_cache(maxsize=1)
def _has_full_rank(code: Code) -> bool:
    with contextlib.suppress(OutOfTimeError):
        return rank(code, Budget.start(_RANK_SECONDS)) == code.n
    return False
