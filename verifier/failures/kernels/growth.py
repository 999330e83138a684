"""Growing sets of variables by those that are most tied to them, and counting odd checks."""

from typing import NamedTuple

from verifier.codes.code import Indices
from verifier.codes.graph import Graph, check_at, degree_of, edges_of, row_of
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers


class SearchSpace(NamedTuple):
    """The graph, and one thread's working memory."""

    graph: Graph
    may_join: Indices  # per variable
    ties: Indices  # per variable: how strongly it is tied to the pattern; zero between uses
    cover: Indices  # per check: its members; zero between uses
    listed: Indices  # the variables whose `ties` are not zero
    levels: Indices  # scratch: how many variables have each strength of tie


MOST_TIES = 63
MEMBER = -(1 << 30)


@inlined
def next_random(seed: int) -> tuple[int, int]:
    """The next seed, and 30 random bits. The constants are Knuth's."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, seed >> 33 & 0x3FFFFFFF


@inlined
def _tie(space: SearchSpace, check: int, variable: int, amount: int, count: int) -> int:
    """Add to the ties of the check's other variables. Returns the new length of `listed`."""
    for at in row_of(space.graph, check):
        other = space.graph.adjacent[at]
        if other != variable:
            space.listed[count] = other
            count += space.ties[other] == 0
            space.ties[other] += amount
    return count


@inlined
def _list_ties(space: SearchSpace, members: Indices, looks_far: bool) -> int:
    """Each check of a member ties its other variables once, and is then marked with -1."""
    graph, count = space.graph, as_int64(0)
    for member in members:
        space.ties[member] = MEMBER
        for edge in edges_of(graph, member):
            space.cover[check_at(graph, edge)] += 1
    for member in members:
        for edge in edges_of(graph, member):
            check = check_at(graph, edge)
            if space.cover[check] > 0 and (looks_far or space.cover[check] & 1):
                count = _tie(space, check, as_int64(member), as_int64(2), count)
            space.cover[check] = -1
    for index in range(count if looks_far else 0):
        variable = as_int64(space.listed[index])
        for edge in edges_of(graph, variable):
            if not space.cover[check_at(graph, edge)]:
                count = _tie(space, check_at(graph, edge), variable, as_int64(1), count)
    for index in range(0 if looks_far else count):
        variable = space.listed[index]
        space.ties[variable] = max(
            1, space.ties[variable] + MOST_TIES // 2 - degree_of(graph, variable)
        )
    for member in members:
        space.ties[member] = 0
        for edge in edges_of(graph, member):
            space.cover[check_at(graph, edge)] = 0
    return count


@kernel
def grow(
    space: SearchSpace, patterns: Indices, most: int, looks_far: bool, seed: int, children: Indices
) -> int:
    """Write each ascending set with each of up to `most` further variables, and count them.

    The most tied come first, and among equals chance decides. They are those that leave the fewest
    odd checks; or if it `looks_far`, those with the most paths of one or two steps to the set.
    """
    space, size, written = pointers(space), patterns.shape[1], 0
    for row in range(len(patterns)):
        count = _list_ties(space, patterns[row], looks_far)
        for level in range(MOST_TIES + 1):
            space.levels[level] = 0
        for index in range(count):
            variable = space.listed[index]
            space.levels[min(space.ties[variable], MOST_TIES)] += space.may_join[variable]
        cut, room = MOST_TIES, most
        while cut > 1 and space.levels[cut] <= room:
            cut, room = cut - 1, room - space.levels[cut]
        equals = space.levels[cut]

        for index in range(count):
            variable = space.listed[index]
            level, space.ties[variable] = min(space.ties[variable], MOST_TIES), 0
            if level < cut or not space.may_join[variable]:
                continue
            if level == cut:
                seed, chance = next_random(seed)
                is_taken = chance % equals < room
                equals, room = equals - 1, room - is_taken
                if not is_taken:
                    continue
            for at in range(size):
                children[written, at] = min(variable, patterns[row, at])
                variable = max(variable, patterns[row, at])
            children[written, size] = variable
            written += 1
    return written


@kernel
def count_odd_checks(graph: Graph, sets: Indices, parity: Indices, odd: Indices) -> None:
    """Set `odd[row, k]` to the odd checks of the first `k + 1` variables. `parity` is scratch."""
    graph, size = pointers(graph), sets.shape[1]
    for row in range(len(sets)):
        count = 0
        for at in range(2 * size):  # The second pass clears `parity` again.
            for edge in edges_of(graph, sets[row, at - size * (at >= size)]):
                parity[check_at(graph, edge)] ^= 1
                count += 2 * parity[check_at(graph, edge)] - 1
            if at < size:
                odd[row, at] = count
