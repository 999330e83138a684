"""Breadth-first searches: girth, distances, and counts of short cycles."""

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, degree_of, edges_of
from verifier.runtime.compiled import kernel, pointers, subroutine

NO_CYCLE = 1 << 40
_MEET, _JOIN, _CLEAN = range(3)


@subroutine
def _prune(graph: Graph, node: int, degree: Indices, stack: Indices) -> None:
    """Remove a node, and then every node that is left on no cycle by being a leaf."""
    stack[0], degree[node], height = node, 0, 1
    while height:
        height -= 1
        gone = stack[height]
        for at in edges_of(graph, gone):
            other = graph.adjacent[at]
            if degree[other] > 2:
                degree[other] -= 1
            elif degree[other]:
                stack[height], degree[other] = other, 0
                height += 1


@kernel
def shortest_cycle(
    graph: Graph, degree: Indices, depth: Indices, queue: Indices, stop: Integers
) -> int:
    """Search from each variable and then remove it. `depth` is all zeros."""
    graph = pointers(graph)
    best = NO_CYCLE
    for node in range(graph.size):
        if degree[node] == 1:
            _prune(graph, node, degree, queue)
    for root in range(graph.n):
        if degree[root] == 0 or best == 4 or stop[0]:
            continue
        queue[0], depth[root], head, tail = root, 1, 0, 1
        while head < tail and 2 * depth[queue[head]] < best:
            node = queue[head]
            head += 1
            for at in edges_of(graph, node):
                other = graph.adjacent[at]
                if depth[other] > depth[node]:
                    best = 2 * depth[node]
                elif depth[other] == 0 and degree[other]:
                    queue[tail], depth[other] = other, depth[node] + 1
                    tail += 1
        for index in range(tail):
            depth[queue[index]] = 0
        _prune(graph, root, degree, queue)
    return best


@kernel
def distances(graph: Graph, root: int, distance: Indices, queue: Indices) -> None:
    """Fill in the distances from `root`. `distance` is all -1."""
    graph = pointers(graph)
    queue[0], distance[root], head, tail = root, 0, 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for at in edges_of(graph, node):
            other = graph.adjacent[at]
            if distance[other] < 0:
                queue[tail], distance[other] = other, distance[node] + 1
                tail += 1


@kernel
def count_cycles(
    graph: Graph,
    half: int,
    first: int,
    end: int,
    at_node: Integers,
    at_edge: Integers,
    path: Indices,
    cursor: Indices,
    stop: Integers,
) -> int:
    """Count the cycles of length `2 * half` whose least variable is in `first:end`.

    Such a cycle is two walks of `half` steps from that variable which start on different
    edges, never turn back, and meet on different edges. Below twice the girth, every such
    pair of walks is a cycle. Both counter arrays are zero before and after.
    """
    graph = pointers(graph)
    total = 0
    for root in range(first, end):
        branches = degree_of(graph, root)
        # Each branch is walked to meet the earlier ones, then to join them, then to clean up.
        for turn in range(3 * branches):
            branch, action = turn // 2, _JOIN if turn % 2 else _MEET
            if turn >= 2 * branches:
                branch, action = turn % branches, _CLEAN
            path[0], path[1] = root, graph.adjacent[graph.start[root] + branch]
            cursor[1], depth = graph.start[path[1]], 1
            while depth and not stop[0]:
                at = cursor[depth]
                if at == graph.end[path[depth]]:
                    depth -= 1
                    continue
                cursor[depth] += 1
                node = graph.adjacent[at]
                if node <= root or node == path[depth - 1]:
                    continue
                if depth + 1 < half:
                    depth += 1
                    path[depth], cursor[depth] = node, graph.start[node]
                elif action == _MEET:
                    total += at_node[node] - at_edge[at]
                elif action == _JOIN:
                    at_node[node] += 1
                    at_edge[at] += 1
                else:
                    at_node[node] = at_edge[at] = 0
    return total
