"""Checking a witness against the matrix.

This shares no code with the engines or the encodings, not even the lists of shapes.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence

_EDGES = {
    "K(2,3)": "02 03 04 12 13 14",
    "cube": "01 02 04 13 15 23 26 37 45 46 57 67",
    "Wagner graph": "01 12 23 34 45 56 67 07 04 15 26 37",
}
_SHAPES_OF = {"no-5-3": ("K(2,3)",), "no-8-0": ("cube", "Wagner graph"), "no-cube": ("cube",)}


def fault_in_witness(
    name: str,
    variables: Sequence[int],
    checks: Sequence[int],
    shape: str | None,
    n: int,
    checks_of: Callable[[int], Sequence[int]],
) -> str | None:
    """Why these nodes do not break the condition `name`, or None if they do."""
    if len(set(variables)) < len(variables) or len(set(checks)) < len(checks):
        return "it repeats a node"
    if not all(0 <= variable < n for variable in variables):
        return "it names a variable that the matrix does not have"

    if expansion := re.fullmatch(r"(\d+)->(\d+)", name):
        size, wanted = int(expansion[1]), int(expansion[2])
        neighbours = {check for variable in variables for check in checks_of(variable)}
        if len(variables) != size:
            return f"it has {len(variables)} variables, not {size}"
        if neighbours != set(checks):
            return "its checks are not the neighbours of its variables"
        return (
            None
            if len(neighbours) < wanted
            else f"it has {len(neighbours)} checks, which is enough"
        )

    if sets := re.fullmatch(r"no-lets-(\d+)-(\d+)", name):
        met = Counter(check for variable in variables for check in checks_of(variable))
        shared = [sum(met[check] == 2 for check in checks_of(variable)) for variable in variables]
        if set(met) != set(checks):
            return "its checks are not the neighbours of its variables"
        if min(shared, default=0) < 2 or max(met.values()) > 2:
            return "it is not a leafless elementary trapping set"
        a, b = len(variables), list(met.values()).count(1)
        return None if a <= int(sets[1]) and b <= int(sets[2]) else f"its class is ({a},{b})"

    if girth := re.fullmatch(r"girth>=(\d+)", name):
        size = len(variables)
        if not 4 <= 2 * size < int(girth[1]) or shape != f"{2 * size}-cycle":
            return "it is not a cycle that the condition forbids"
    elif shape is None or shape not in _SHAPES_OF.get(name, ()):
        return "it is not a shape that the condition forbids"
    edges = _pairs_of(str(shape), len(variables))
    if len(checks) != len(edges) or len(variables) != 1 + max(max(edge) for edge in edges):
        return f"it has the wrong number of nodes for a {shape}"
    for check, edge in zip(checks, edges, strict=True):
        for variable in (variables[end] for end in edge):
            if check not in checks_of(variable):
                return f"variable {variable} is not on check {check}"
    return None


def _pairs_of(shape: str, size: int) -> list[tuple[int, int]]:
    """The places of the two variables that each check joins."""
    if shape in _EDGES:
        return [(int(pair[0]), int(pair[1])) for pair in _EDGES[shape].split()]
    return [(i, i + 1) for i in range(size - 1)] + [(0, size - 1)]


def edges_to_break(
    name: str,
    variables: Sequence[int],
    checks: Sequence[int],
    shape: str | None,
    checks_of: Callable[[int], Sequence[int]],
) -> set[tuple[int, int]]:
    """A true witness stays one while it keeps these edges and its column weights."""
    every = {(variable, check) for variable in variables for check in checks_of(variable)}
    if name.startswith("no-lets"):
        return every
    if "->" in name:  # Its other edges can move, but reach no more checks than they do now.
        met = Counter(check for _, check in every)
        return {edge for edge in every if met[edge[1]] > 1}
    pairs = zip(checks, _pairs_of(str(shape), len(variables)), strict=True)
    return {(variables[end], check) for check, ends in pairs for end in ends}
