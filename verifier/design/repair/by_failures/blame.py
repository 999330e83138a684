"""The structures that hold failing patterns, as the edges to blame for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from verifier.codes.code import Indices, Integers
from verifier.design.repair.by_failures.wiring import Wiring


def blamed_edges(wiring: Wiring, failures: Indices, is_free: NDArray[np.bool_]) -> Any:
    """A sparse table of 0 and 1, with a row for each failure and a column for each free edge.

    A trap is the errors, and each variable that two or more of their checks reach, if that
    is half of its own. Blamed are the edges that tie a trap together; failing that, all its
    edges; and failing that, all on its checks.
    """
    variables, checks = wiring.every_edge
    count, weight = failures.shape
    errors = _table(np.repeat(np.arange(count), weight), failures.ravel(), count, wiring.n)
    graph = _table(variables, checks, wiring.n, wiring.m)
    reached = ((errors @ graph > 0) @ graph.T).tocoo()
    is_swayed = reached.data >= np.maximum(2, wiring.code.column_weights[reached.col] / 2)
    swayed = _table(reached.row[is_swayed], reached.col[is_swayed], count, wiring.n)
    traps = (errors + swayed > 0).astype(np.int32)
    members, edges = traps @ graph, np.arange(len(variables))
    at_checks = _table(checks, edges, wiring.m, len(edges))
    own = traps @ _table(variables, edges, wiring.n, len(edges))
    free = edges[is_free[edges // wiring.lift]]
    listed = _table(free, free // wiring.lift, len(edges), len(is_free))
    blamed = own.multiply((members > 1) @ at_checks) @ listed
    for wider in (own, members @ at_checks):
        is_blameless = np.asarray(blamed.sum(axis=1)).ravel() == 0
        if is_blameless.any():
            blamed = blamed + sparse.diags_array(is_blameless * 1.0) @ wider @ listed
    return sparse.csc_array(blamed > 0, dtype=np.int32)


def _table(rows: Integers | Indices, columns: Integers | Indices, height: int, width: int) -> Any:
    return sparse.csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=(height, width))
