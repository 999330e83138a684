"""Making the catalogue: which pairs to run, and what each run gives."""

from typing import NamedTuple

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph
from verifier.runtime.compiled import inlined, kernel, pointers, subroutine
from verifier.sweeps.clusters.kernels.runs import (
    EARLY,
    LENGTH,
    LOADED,
    Bytes,
    Rules,
    Run,
    is_right_in_iteration_2,
    trace,
)

BOUNDLESS = -1
# In place of a pair's load of 1 that comes after iteration 1, if it is right in iteration 2.
LATE = 0


class Loads(NamedTuple):
    """List `i` is entries `start[i]` to `start[i + 1]`, each a member and its load.

    Listed by run, members are variables. Listed by variable, they are runs, and one more list
    at the end has the boundless ones. A load is cut to 1 less than the tolerance, but not to 0.
    """

    start: Integers
    members: Indices
    loads: Indices


class Signatures(NamedTuple):
    """The distinct signatures so far. Number 0 is all zeros."""

    entries: Bytes  # at `number * iterations + iteration - 1`
    lengths: Indices  # per signature: from where it is zero
    taken: Integers  # [how many there are]
    capacity: int


@subroutine
def _number_of(signatures: Signatures, rules: Rules, run: Run) -> int:
    """That of the run's signature, which is added if it is new. Without room, it is boundless."""
    length, count = run.sizes[LENGTH], signatures.taken[0]
    for number in range(count):
        at = 0
        if signatures.lengths[number] == length:
            first = number * rules.iterations
            while at < length and signatures.entries[first + at] == run.signature[at]:
                at += 1
            if at == length:
                return number
    if count == signatures.capacity:
        return BOUNDLESS
    for at in range(length):
        signatures.entries[count * rules.iterations + at] = run.signature[at]
    signatures.lengths[count], signatures.taken[0] = length, count + 1
    return int(count)


@inlined
def _raise_to_singles(singles: Loads, error: int, known: Indices, is_undoing: bool) -> None:
    for at in range(singles.start[error], singles.start[error + 1]):
        variable = singles.members[at]
        known[variable] = 0 if is_undoing else max(known[variable], singles.loads[at])


@kernel
def describe(
    graph: Graph,
    rules: Rules,
    run: Run,
    signatures: Signatures,
    singles: Loads,
    known: Indices,
    patterns: Indices,
    numbers: Indices,
    out: Loads,
) -> int:
    """Give each pattern its signature's number, and list the loads above its errors' own.

    `known` is scratch for those. Returns how many patterns there was room for.
    """
    room, size, count = len(out.members), patterns.shape[1], 0
    graph, rules, run = pointers(graph), pointers(rules), pointers(run)
    signatures, singles, out = pointers(signatures), pointers(singles), pointers(out)
    for row in range(len(patterns)):
        if count + graph.n > room:
            return row
        for at in range(size):
            run.errors[at] = patterns[row, at]
            _raise_to_singles(singles, patterns[row, at], known, False)
        is_bounded = trace(graph, rules, run, size)
        numbers[row] = _number_of(signatures, rules, run) if is_bounded else BOUNDLESS
        may_be_late = size == 2 and is_right_in_iteration_2(rules, run)
        listed = run.sizes[LOADED]
        if numbers[row] == BOUNDLESS:
            # An error's first loads still lead to the errors with which it is minimal.
            listed = run.sizes[EARLY] if size == 1 else 0
        for index in range(listed):
            variable = run.loaded[index]
            load = min(run.loads[variable], max(rules.tolerances[variable] - 1, 1))
            is_late = may_be_late and index >= run.sizes[EARLY] and run.loads[variable] == 1
            out.members[count], out.loads[count] = variable, LATE if is_late else load
            count += load > known[variable]
        out.start[row + 1] = count
        for at in range(size):
            _raise_to_singles(singles, patterns[row, at], known, True)
    return len(patterns)


@kernel
def list_pairs(
    by_run: Loads, by_variable: Loads, first: int, seen: Indices, out: Indices
) -> tuple[int, int]:
    """The ascending pairs of single errors that load some variable both, from `first` on.

    Returns the error to go on from, and how many pairs were written.
    """
    n, count = len(seen), 0
    for error in range(first, n):
        if count + n > len(out):
            return error, count
        for at in range(by_run.start[error], by_run.start[error + 1]):
            variable = by_run.members[at]
            for entry in range(by_variable.start[variable], by_variable.start[variable + 1]):
                other = by_variable.members[entry]
                if other > error and seen[other] != error + 1:
                    seen[other], out[count, 0], out[count, 1] = error + 1, error, other
                    count += 1
    return n, count
