"""Matrices that are already in memory: numpy, scipy and networkx."""

import sys
import warnings
from typing import Any

import numpy as np

from verifier.codes.code import Code, check_size
from verifier.errors import InputError, MatrixWarning
from verifier.formats.reading import not_binary


def code_from_object(matrix: Any) -> Code:
    """Rows are checks. A graph marks its two sides with the node attribute `bipartite`."""
    # An object of a library that was never imported cannot be here.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx is not None and isinstance(matrix, networkx.Graph):
        return _from_graph(matrix)
    is_sparse = sparse is not None and sparse.issparse(matrix)
    try:
        array: Any = matrix if is_sparse else np.asarray(matrix)
    except ValueError as error:
        raise InputError("the rows of the matrix differ in length") from error
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise InputError(
            "a parity-check matrix is a two-dimensional array of 0 and 1; "
            f"got {array.ndim} dimensions of {array.dtype}"
        )
    m, n = array.shape
    check_size(n, m, array.nnz if is_sparse else int(np.count_nonzero(array)))
    if is_sparse:
        entries = array.tocoo()
        stored = entries.data != 0
        checks, variables, values = entries.row[stored], entries.col[stored], entries.data[stored]
    else:
        checks, variables = np.nonzero(array)
        values = array[checks, variables]
    wrong = np.flatnonzero(values != 1)
    if len(wrong):
        at = wrong[0]
        raise InputError(f"row {checks[at]}, column {variables[at]}: {not_binary(values[at])}")
    return Code(n, m, variables, checks)


def _sides_of(graph: Any) -> tuple[list[Any], list[Any]]:
    import networkx

    side_of = dict(graph.nodes(data="bipartite"))
    plain = networkx.Graph(graph)
    # A connected graph has only one pair of sides.
    if (
        set(side_of.values()) == {None}
        and networkx.is_connected(plain)
        and networkx.is_bipartite(plain)
    ):
        side_of = networkx.bipartite.color(plain)
    for node, side in side_of.items():
        if side not in (0, 1):
            raise InputError(
                f"node {node!r} needs the attribute bipartite: 0 for a check, 1 for a variable"
            )
    is_numbered = all(isinstance(node, int | np.integer) for node in graph)
    nodes = sorted(graph) if is_numbered else list(graph)
    return [n for n in nodes if side_of[n] == 0], [n for n in nodes if side_of[n] == 1]


def _from_graph(graph: Any) -> Code:
    checks, variables = _sides_of(graph)
    # networkx marks a matrix's rows 0, but graphs built by hand often mark the variables so.
    if len(checks) >= len(variables):
        checks, variables = sorted((checks, variables), key=len)
        warnings.warn(
            f"the graph's {len(variables)} nodes from {variables[:1]} on were taken as the "
            "variables; pass a matrix if they are the checks",
            MatrixWarning,
            stacklevel=5,
        )
    check_index = {node: index for index, node in enumerate(checks)}
    variable_index = {node: index for index, node in enumerate(variables)}
    columns: list[list[int]] = [[] for _ in variables]
    for one, other, weight in graph.edges(data="weight", default=1):
        variable, check = (one, other) if one in variable_index else (other, one)
        if variable not in variable_index or check not in check_index:
            raise InputError(f"the edge from {one!r} to {other!r} stays on one side of the graph")
        if weight not in (0, 1):
            raise InputError(f"the edge from {one!r} to {other!r}: {not_binary(weight)}")
        if weight:
            columns[variable_index[variable]].append(check_index[check])
    return Code.from_columns(columns, len(checks))
