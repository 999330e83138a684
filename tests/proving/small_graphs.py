"""Every small graph without 4-cycles, by plain enumeration."""

import itertools
from functools import cache

import igraph

from verifier.codes.code import Code


@cache
def _shared_checks(size, weight):
    """One list of checks with two or more variables for each graph, up to renaming."""
    if size == 1:
        return [()]
    found, new = {}, size - 1
    for checks in _shared_checks(new, weight):
        free = [(v,) for v in range(new) if sum(v in check for check in checks) < weight]
        for count in range(weight + 1):
            for joined in itertools.combinations([*checks, *free], count):
                if len(set().union(*joined)) == sum(map(len, joined)):
                    kept = [check for check in checks if check not in joined]
                    grown = (*kept, *((*check, new) for check in joined))
                    found.setdefault(_canonical(size, grown), grown)
    return list(found.values())


def _canonical(size, checks):
    edges = [(v, size + c) for c, check in enumerate(checks) for v in check]
    graph = igraph.Graph(size + len(checks), edges)
    order = graph.canonical_permutation(color=[0] * size + [1] * len(checks))
    return tuple(sorted(graph.permute_vertices(order).get_edgelist()))


@cache
def all_codes(size, weight):
    codes = []
    for checks in _shared_checks(size, weight):
        columns = [[c for c, check in enumerate(checks) if v in check] for v in range(size)]
        private = itertools.count(len(checks))
        codes.append(
            Code.from_columns(
                [*one, *itertools.islice(private, weight - len(one))] for one in columns
            )
        )
    return codes
