"""A repair's changes, and the lower bound on their number.

A circulant is `(block row, block column, s)`, and has the 1 of its row `k` in column `k + s`.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse
import scipy.sparse.csgraph

from verifier.audit.graph import Graph
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget

Edge = tuple[int, int]
Circulant = tuple[int, int, int]
Sets = set[frozenset[Hashable]]
_PRECISION = 2**30


def edges_of(graph: Graph) -> set[Edge]:
    return {(v, check) for v, column in enumerate(graph.columns) for check in column}


def circulant_of(edge: Edge, lift: int) -> Circulant:
    return edge[1] // lift, edge[0] // lift, (edge[0] - edge[1]) % lift


def expanded(circulants: Iterable[Circulant], lift: int) -> set[Edge]:
    return {
        (column * lift + (k + shift) % lift, row * lift + k)
        for row, column, shift in circulants
        for k in range(lift)
    }


def fault_in_swaps(
    old: Graph, new: Graph, swaps: Sequence[Sequence[Sequence[int]]], frozen: Set[int]
) -> str | None:
    edges = edges_of(old)
    for number, ((v1, c1), (v2, c2)) in enumerate(swaps, 1):
        removed, added = {(v1, c1), (v2, c2)}, {(v1, c2), (v2, c1)}
        if not removed <= edges or added & edges:
            return f"swap {number} removes an edge that is not there, or adds one that is"
        edges -= removed
        edges |= added
    return _fault_in_outcome(old, new, edges, frozen)


def fault_in_shifts(
    old: Graph, new: Graph, shifts: Sequence[Sequence[int]], lift: int, frozen: Set[int]
) -> str | None:
    edges = edges_of(old)
    if expanded({circulant_of(edge, lift) for edge in edges}, lift) != edges:
        return f"the given matrix is not made of circulants of size {lift}"
    for number, (row, column, before, after) in enumerate(shifts, 1):
        removed, added = (expanded([(row, column, shift)], lift) for shift in (before, after))
        if not removed <= edges or added & edges:
            return f"change {number} removes a circulant that is not there, or adds one that is"
        edges = edges - removed | added
    return _fault_in_outcome(old, new, edges, frozen)


def _fault_in_outcome(old: Graph, new: Graph, edges: Set[Edge], frozen: Set[int]) -> str | None:
    if (old.n, old.m) != (new.n, new.m) or edges != edges_of(new):
        return "they lead to another matrix"
    moved = [v for v in sorted(frozen) if old.columns[v] != new.columns[v]]
    return f"they change column {moved[0]}, which is frozen" if moved else None


def can_all_be_met(sets: Iterable[frozenset[Hashable]], most: int, budget: Budget) -> bool:
    """Whether so many elements can meet every set."""
    try:
        return _fewest(set(sets), most + 1, budget) <= most
    except RecursionError:
        raise OutOfTimeError("there are too many violations for the auditor's search") from None


def _fewest(sets: Sets, limit: int, budget: Budget) -> int:
    """The fewest elements that meet every set, or `limit` if that is less."""
    budget.raise_if_expired()
    if not sets or not limit:
        return 0
    if not all(sets):
        return limit
    if len(parts := _parts_of(sets := _without_needless(sets))) > 1:
        total = 0
        for part in sorted(parts, key=len):
            total += _fewest(part, limit - total, budget)
        return total
    least, element = _bound_and_element([*sets])
    if least < limit:
        limit = 1 + _fewest({one for one in sets if element not in one}, limit - 1, budget)
    return _fewest({one - {element} for one in sets}, limit, budget) if least < limit else limit


def _without_needless(sets: Sets) -> Sets:
    """An element is needless if another one lies in all of its sets. One of two twins stays."""
    common: dict[Hashable, frozenset[Hashable]] = {}
    for one in sets:
        for element in one:
            common[element] = common.get(element, one) & one
    needless: set[Hashable] = set()
    for element, others in common.items():
        if others - needless - {element}:
            needless.add(element)
    return {one - needless for one in sets}


def _parts_of(sets: Sets) -> list[Sets]:
    """Groups that share no element."""
    meets = _incidence(listed := [*sets])[1]
    count, labels = scipy.sparse.csgraph.connected_components(meets.T @ meets)
    return [{listed[at] for at in np.flatnonzero(labels == label)} for label in range(count)]


def _incidence(sets: Sequence[frozenset[Hashable]]) -> tuple[list[Hashable], Any]:
    """The elements, and a matrix with a row for each of them and a column for each set."""
    places = {element: at for at, element in enumerate(frozenset().union(*sets))}
    rows, columns = np.array([(places[e], at) for at, one in enumerate(sets) for e in one]).T
    return [*places], scipy.sparse.csr_array((np.ones(len(rows), np.int64), (rows, columns)))


def _bound_and_element(sets: Sequence[frozenset[Hashable]]) -> tuple[int, Hashable]:
    """A lower bound from weights on the sets, and an element to branch on.

    No element meets more weight than the heaviest does. A linear program proposes the weights, and
    they are then added up as whole numbers, so nothing rests on its rounding.
    """
    elements, meets = _incidence(sets)
    solution = scipy.optimize.linprog(-np.ones(len(sets)), meets, np.ones(len(elements)))
    if not solution.success:
        return 1, elements[0]
    weights = (solution.x.clip(0, 1) * _PRECISION).astype(np.int64)
    least = -(-int(weights.sum()) // max(int((meets @ weights).max()), 1))
    return least, elements[int((solution.ineqlin.marginals * meets.sum(axis=1)).argmin())]


def can_shifts_repair(
    circulants: frozenset[Circulant],
    movable: frozenset[Circulant],
    lift: int,
    most: int,
    violations_of: Callable[[frozenset[Circulant]], list[frozenset[Circulant]]],
) -> bool:
    """Whether so many new shifts can leave no violation. Any repair changes a circulant of each."""
    violations = [one & movable for one in violations_of(circulants)]
    if not violations or not most:
        return not violations
    smallest = min(violations, key=len)
    for old in sorted(smallest.intersection(*violations) if most == 1 else smallest):
        movable -= {old}  # The later branches are for the repairs that keep it.
        for new in {(*old[:2], shift) for shift in range(lift)} - circulants:
            if can_shifts_repair(
                circulants - {old} | {new}, movable, lift, most - 1, violations_of
            ):
                return True
    return False
