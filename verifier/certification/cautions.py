"""What must be said beside a result, lest it be taken for an answer to another question."""

import contextlib
from collections.abc import Iterable
from functools import lru_cache

from verifier.budget import Budget
from verifier.certification.settings import Settings
from verifier.code import Code
from verifier.decoding.decoder import Decoder
from verifier.decoding.decoders.min_sum import MinSum
from verifier.errors import OutOfTimeError
from verifier.structure.conditions import ConditionResult
from verifier.structure.rank import rank

_RANK_SECONDS = 2.0
_GENERATOR_DENSITY = 0.2
_GENERATOR_ROW_WEIGHT = 12
_SIDES = "rows must be checks and columns bits, so it may be transposed"


def warnings_for(
    code: Code, decoder: Decoder, conditions: Iterable[ConditionResult], settings: Settings
) -> tuple[str, ...]:
    """Those of a certificate."""
    unproved = ", ".join(unconfirmed(conditions)) if settings.proof else ""
    missing = f"the solver did not finish, so there is no proof of {unproved}"
    return cautions_for(code, decoder) + (missing,) * bool(unproved)


def unconfirmed(conditions: Iterable[ConditionResult]) -> list[str]:
    return [one.name for one in conditions if one.status == "holds" and one.solver_work is None]


def cautions_for(code: Code, decoder: Decoder) -> tuple[str, ...]:
    return matrix_cautions(code) + _puncturing_cautions(code, decoder)


def matrix_cautions(code: Code) -> tuple[str, ...]:
    """Signs that this is not the parity-check matrix that was meant."""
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


def _puncturing_cautions(code: Code, decoder: Decoder) -> tuple[str, ...]:
    if not code.punctured or code.punctured == decoder.unsent:
        return ()
    marked = f"the file marks {len(code.punctured):,} of the bits as punctured"
    if decoder.unsent:
        return (f"{marked}, but this result punctures other bits",)
    options = "--decoder min-sum " * (not isinstance(decoder, MinSum)) + "--punctured file"
    return (f"{marked}, but this result treats all bits as sent; {options} leaves them out",)
