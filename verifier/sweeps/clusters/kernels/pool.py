"""The errors that may still be added, and counting them by their kinds."""

from typing import NamedTuple

from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import MISCORRECTED, UNFINISHED
from verifier.runtime.compiled import inlined, kernel, subroutine
from verifier.sweeps.clusters.kernels.runs import CODEWORD, NEITHER, Bytes, Rules, Run

# Columns of Kinds.of_singles, and of Kinds.of_pairs.
SIGNATURE, IS_MINIMAL, SINGLE_COLUMNS = range(3)
FIRST_KIND, SECOND_KIND, PAIR_COLUMNS = range(2, 5)


class Kinds(NamedTuple):
    """Errors and pairs that count alike are of one kind."""

    signatures: Bytes  # at `number * iterations + iteration - 1`
    single_kinds: int  # the rows of `of_singles`
    pair_kinds: int  # the rows of `of_pairs`
    of_singles: Indices  # a row for each kind of single error
    of_pairs: Indices  # a row for each kind of catalogued pair
    single: Indices  # per variable: its kind
    # By variable, the pairs that are minimal or have a signature of their own.
    special_start: Integers
    special_partner: Indices
    special_kind: Indices


class Pool(NamedTuple):
    is_in: Indices  # per variable
    singles: Integers  # per kind: how many are in
    pairs: Integers  # per kind: how many special pairs have both errors in


class Counts(NamedTuple):
    """Patterns by outcome and by their number of roots, for roots of `root_size` errors."""

    root_size: int
    width: int
    cells: Integers  # at `(outcome + 1) * width + roots`; no roots means a smaller minimal pattern


@subroutine
def move(kinds: Kinds, pool: Pool, variable: int, is_in: bool) -> None:
    if pool.is_in[variable] != is_in:
        change = 1 if is_in else -1
        pool.is_in[variable] = is_in
        pool.singles[kinds.single[variable]] += change
        for at in range(kinds.special_start[variable], kinds.special_start[variable + 1]):
            pool.pairs[kinds.special_kind[at]] += change * pool.is_in[kinds.special_partner[at]]


@kernel
def move_all(kinds: Kinds, pool: Pool, variables: Indices, is_in: bool) -> None:
    for variable in variables:
        move(kinds, pool, variable, is_in)


@inlined
def roots_after(counts: Counts, roots: int, new_singles: int, new_pairs: int) -> int:
    """With these further minimal patterns of one and two errors. Larger roots tolerate neither."""
    if counts.root_size == 1:
        return roots + new_singles
    if counts.root_size == 2:
        return roots + new_pairs
    return 0 if new_pairs else roots


@subroutine
def count_apart(
    rules: Rules, run: Run, kinds: Kinds, counts: Counts, one: int, other: int, roots: int, add: int
) -> int:
    """Add patterns made of the traced run and two signatures. Returns how many of them fail."""
    if add == 0 or roots == 0:
        return 0
    outcome, signatures = UNFINISHED, kinds.signatures
    for at in range(rules.iterations):
        beside = max(
            signatures[one * rules.iterations + at], signatures[other * rules.iterations + at]
        )
        entry = max(run.signature[at], beside)
        if entry != NEITHER:
            outcome = MISCORRECTED if entry == CODEWORD else at + 1
            break
    counts.cells[(outcome + 1) * counts.width + roots] += add
    return add * (outcome <= UNFINISHED)


@kernel
def count_decoded(counts: Counts, outcomes: Indices, roots: Indices) -> int:
    """Returns how many fail."""
    failed = 0
    for at in range(len(outcomes)):
        counts.cells[(outcomes[at] + 1) * counts.width + roots[at]] += 1
        failed += outcomes[at] <= UNFINISHED
    return failed
