"""Walks that close cycles, and so end in sets with few unsatisfied checks."""

from verifier.codes.code import Indices
from verifier.codes.graph import check_at, degree_of, edges_of, row_of
from verifier.failures.kernels.neighbours import MEMBER, Ground, next_random
from verifier.runtime.compiled import inlined, kernel, pointers, wide

# A cost gets a random part, so that ties and near ties go either way.
_UNIT, _NOISE = 16, 17


@inlined
def _flip(ground: Ground, variable: int, count: int) -> int:
    """Add a variable. `cover` is 1 at an unsatisfied check and 2 at a satisfied one.

    `ties` is 1 more than a listed variable's unsatisfied checks. Returns how many are listed.
    """
    for edge in edges_of(ground.graph, variable):
        check = check_at(ground.graph, edge)
        step = -1 if ground.cover[check] == 1 else 1
        ground.cover[check] = 1 if step > 0 else 2
        for at in row_of(ground.graph, check):
            other = ground.graph.adjacent[at]
            is_new = ground.ties[other] == 0
            ground.listed[count] = other
            count += is_new
            ground.ties[other] += step + is_new
    ground.ties[variable] = MEMBER
    return count


@inlined
def _change(ground: Ground, variable: int) -> int:
    """In the number of unsatisfied checks, if this variable joins."""
    degree = degree_of(ground.graph, variable)
    return int(degree - 2 * (ground.ties[variable] - 1))


@inlined
def _cost(ground: Ground, variable: int) -> int:
    """Its change, and that of the best variable that could then close a cycle through it."""
    follower = 0
    for edge in edges_of(ground.graph, variable):
        check = check_at(ground.graph, edge)
        if ground.cover[check] == 0:
            for at in row_of(ground.graph, check):
                other = ground.graph.adjacent[at]
                if ground.ties[other] > 1 and other != variable:
                    follower = min(follower, _change(ground, wide(other)) - 2)
    return _change(ground, variable) + follower


@kernel
def walk(ground: Ground, roots: Indices, seed: int, paths: Indices, odd: Indices) -> None:
    """From each root, fill a row of `paths` with the sent bits that a walk takes, then -1.

    Each step takes the cheapest variable on an unsatisfied check.
    `odd` gets the number of unsatisfied checks once each has joined.
    """
    ground, length = pointers(ground), paths.shape[1]
    for row in range(len(roots)):
        variable, count, taken, unsatisfied = wide(roots[row]), wide(1), 0, 0
        ground.listed[0], ground.ties[variable] = variable, 1
        for _ in range(2 * length):
            unsatisfied += _change(ground, variable)
            count = _flip(ground, variable, count)
            paths[row, taken], odd[row, taken] = variable, unsatisfied
            taken += ground.is_sent[variable]
            if taken == length:
                break
            least, variable = 1 << 30, wide(-1)
            for index in range(count):
                other = wide(ground.listed[index])
                if ground.ties[other] > 1:
                    seed, chance = next_random(seed)
                    cost = _UNIT * _cost(ground, other) + chance % _NOISE
                    if cost < least:
                        least, variable = cost, other
            if variable < 0:
                break
        for at in range(taken, length):
            paths[row, at] = -1
        for index in range(count):
            variable = wide(ground.listed[index])
            if ground.ties[variable] < 0:
                for edge in edges_of(ground.graph, variable):
                    ground.cover[check_at(ground.graph, edge)] = 0
            ground.ties[variable] = 0
