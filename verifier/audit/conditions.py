"""The auditor's own reading of a condition's name, and its search for violations."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from verifier.audit import expansion, parts, shapes, trapping
from verifier.audit.graph import Graph
from verifier.runtime.budget import Budget

_EXPANSION, _SETS = r"(\d+)->(\d+)", r"no-lets-(\d+)-(\d+)"


def count_violations(
    graph: Graph, name: str, symmetries: Callable[[], Any], budget: Budget, *, one: bool
) -> tuple[int, Any]:
    """With an example. With `one`, it may stop at the first."""
    if found := re.fullmatch(_EXPANSION, name):
        sets = expansion.violators(graph, int(found[1]), int(found[2]), budget)
        return len(sets), next(iter(sets), None)
    if found := re.fullmatch(_SETS, name):
        return trapping.count_sets(
            graph, int(found[1]), int(found[2]), symmetries(), budget, one=one
        )
    return shapes.count_copies(graph, name, symmetries(), budget, one=one)


def gap_in_proof(
    graph: Graph, name: str, partial_sets: Sequence[Any], cases: Any, shift: Any, budget: Budget
) -> str | None:
    """Where `cases` is None or the roots are chosen, the search above stands in for that step."""
    if (found := re.fullmatch(_EXPANSION, name)) and partial_sets:
        size = int(found[1]), int(found[2])
        return expansion.gap_in_cases(graph, *size, partial_sets, shift, budget)
    if found or cases is None or re.fullmatch(_SETS, name):
        return None
    return parts.gap_in_parts(graph, name, cases, shift, budget)
