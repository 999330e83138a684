"""What can be said of a matrix without decoding."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from verifier.codes.code import BuiltIn, Code, Indices
from verifier.codes.standards.matching import Match, nearest_standard
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.errors import OutOfTimeError
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget
from verifier.structure.rank import dimension, rank
from verifier.structure.small_cycles import shortest_cycles

# Certificates leave the rank out above this many ones, where it takes over a few seconds.
MAX_EDGES_FOR_RANK = 400_000
# Girth and rank are quick, and get this long even when the time limit has passed.
_GRACE_SECONDS = 1.0
_RANK_SECONDS = 2.0
# Without a time limit, cycles are counted for so long. A generator matrix has far too many.
_CYCLE_SECONDS, _DENSE_CYCLE_SECONDS = 60.0, 3.0
_GENERATOR_DENSITY = 0.2
_GENERATOR_ROW_WEIGHT = 12
_SIDES = "rows must be checks and columns bits, so it may be transposed"


@dataclass(frozen=True)
class CodeFacts(Result):
    """What a certificate says of its matrix.

    Attributes:
        n: The number of columns, or bits.
        m: The number of rows, or checks.
        edges: The number of ones.
        girth: The length of the shortest cycle, or None without cycles.
        rank: Over GF(2).
        fingerprint: The SHA-256 that names the matrix.
        unknown: The figures that were not computed.
        built_in: The standard's code that it is, if it was given by that name.
    """

    n: int
    m: int
    edges: int
    girth: int | None
    rank: int | None
    fingerprint: str
    unknown: tuple[str, ...]
    built_in: BuiltIn | None = field(default=None, kw_only=True, metadata=IF_USED)


@dataclass(frozen=True)
class CodeInfo(CodeFacts):
    """What `info` says of a matrix.

    Attributes:
        rate: That of the whole matrix, from the rank.
        column_weights: The number of columns of each weight.
        row_weights: The same for the rows.
        cycles: The number of cycles of the two shortest lengths, by length.
        lift: The size of its circulants, or None if it is not quasi-cyclic.
        read_as: How the command line understood the file.
        warnings: What looks wrong with the matrix.
        punctured: The columns that its file or standard marks as not sent.
        standard: The standard's code that it equals or nearly equals.
        shortened: The columns that its standard fixes at 0.
        rate_as_sent: The information bits after shortening, over the bits that are sent.
    """

    rate: float | None
    column_weights: Mapping[int, int]
    row_weights: Mapping[int, int]
    cycles: Mapping[int, int]
    lift: int | None
    read_as: str | None
    warnings: tuple[str, ...]
    punctured: tuple[int, ...] | None = None
    standard: Match | None = None
    shortened: tuple[int, ...] = ()
    rate_as_sent: float | None = None


def facts_of(code: Code, budget: Budget) -> CodeFacts:
    """Those of a certificate."""
    return _facts(code, budget, None, wants_rank=code.edges <= MAX_EDGES_FOR_RANK)


def rate_as_sent(
    code: Code, whole_rank: int | None, punctured: Sequence[int], shortened: Sequence[int]
) -> float | None:
    """None if the rank of the whole matrix was out of reach, or nothing is sent."""
    if whole_rank is None or not (sent := code.n - len(punctured) - len(shortened)):
        return None
    return (dimension(code, shortened, Budget()) if shortened else code.n - whole_rank) / sent


def _facts(
    code: Code, budget: Budget, cycles: Mapping[int, int] | None, *, wants_rank: bool
) -> CodeFacts:
    grace = Budget.start(_GRACE_SECONDS)
    budget = max(budget, grace, key=lambda one: one.deadline)
    figures: dict[str, int | None] = {}
    with contextlib.suppress(OutOfTimeError):
        if cycles is None:
            from verifier.structure.cycles import girth  # It loads numba.

            figures["girth"] = girth(code, budget)
        else:
            figures["girth"] = min(cycles, default=None)
        if wants_rank:
            figures["rank"] = rank(code, budget)
    unknown = tuple(name for name in ("girth", "rank") if name not in figures)
    return CodeFacts(
        code.n,
        code.m,
        code.edges,
        figures.get("girth"),
        figures.get("rank"),
        code.fingerprint,
        unknown,
        built_in=code.built_in,
    )


def info_of(code: Code, budget: Budget, read_as: str | None = None) -> CodeInfo:
    cycles = None if budget.expired() else shortest_cycles(code)
    facts = _facts(code, budget, cycles, wants_rank=True)
    unknown = facts.unknown
    if cycles is None:
        from verifier.structure.cycles import count_cycles

        cycles, counting = {}, budget
        if budget.deadline == math.inf:
            is_dense = generator_caution(code) is not None
            counting = budget.at_most(_DENSE_CYCLE_SECONDS if is_dense else _CYCLE_SECONDS)
        try:
            for length in (facts.girth, facts.girth + 2) if facts.girth else ():
                cycles[length] = count_cycles(code, length, counting)
        except OutOfTimeError:
            unknown += ("cycles",)
    lift = cyclic_order(code)
    return CodeInfo(
        **vars(replace(facts, unknown=unknown)),
        rate=None if facts.rank is None else 1 - facts.rank / code.n,
        column_weights=degree_counts(code.column_weights),
        row_weights=degree_counts(code.row_weights),
        cycles=cycles,
        lift=lift if lift > 1 else None,
        read_as=read_as,
        warnings=_warnings(code),
        punctured=code.punctured,
        standard=Match(code.built_in, ()) if code.built_in else nearest_standard(code),
        shortened=code.shortened,
        rate_as_sent=rate_as_sent(code, facts.rank, code.punctured or (), code.shortened),
    )


def degree_counts(weights: Indices) -> dict[int, int]:
    return dict(sorted(Counter(weights.tolist()).items()))


def _warnings(code: Code) -> tuple[str, ...]:
    odd = *_odd_lists("column", code.columns()), *_odd_lists("row", code.rows())
    return *matrix_cautions(code), *odd


def _odd_lists(kind: str, lists: Iterable[list[int]]) -> list[str]:
    first_at: dict[tuple[int, ...], int] = {}
    empty, repeated = [], []
    for index, entries in enumerate(lists):
        if not entries:
            empty.append(index)
        elif (first := first_at.setdefault(tuple(entries), index)) != index:
            repeated.append(f"{kind} {index} equals {kind} {first}")
    warnings = [f"empty {kind}s: {len(empty)}, the first is {kind} {empty[0]}"] if empty else []
    return warnings + ([f"repeated {kind}s: {len(repeated)}, {repeated[0]}"] if repeated else [])


def matrix_cautions(code: Code) -> tuple[str, ...]:
    cautions = []
    # Only with as many checks as bits can the rank be full.
    if code.m >= code.n and _has_full_rank(code):
        cautions.append(f"this matrix has no nonzero codeword; {_SIDES}")
    elif code.m > code.n:
        cautions.append(
            f"this matrix has more rows ({code.m:,}) than columns ({code.n:,}); {_SIDES}"
        )
    return *cautions, *filter(None, [generator_caution(code)])


def generator_caution(code: Code) -> str | None:
    # A systematic generator is dense only beside its identity part.
    heavy = code.column_weights[code.column_weights > 1]
    density = heavy.sum() / (code.m * max(len(heavy), 1))
    if density <= _GENERATOR_DENSITY or code.edges <= _GENERATOR_ROW_WEIGHT * code.m:
        return None
    return (
        f"its columns are {density:.0%} full: this is probably a generator matrix, "
        "not a sparse parity-check matrix"
    )


@lru_cache(maxsize=1)
def _has_full_rank(code: Code) -> bool:
    with contextlib.suppress(OutOfTimeError):
        return rank(code, Budget.start(_RANK_SECONDS)) == code.n
    return False
