"""Growing patterns by the errors that are most tied to them."""

from typing import NamedTuple

from verifier.codes.code import Indices
from verifier.codes.graph import Graph, check_at, edges_of, row_of
from verifier.runtime.compiled import inlined, kernel, pointers, wide


class Ground(NamedTuple):
    """The graph, and one thread's working memory."""

    graph: Graph
    is_sent: Indices  # per variable
    ties: Indices  # per variable: how strongly it is tied to the pattern; zero between uses
    cover: Indices  # per check: its errors; zero between uses
    listed: Indices  # the variables whose `ties` are not zero
    levels: Indices  # scratch: how many variables have each strength of tie


MOST_TIES = 63
_NEXT_TO_ERROR = 2
MEMBER = -(1 << 30)


@inlined
def next_random(seed: int) -> tuple[int, int]:
    """The next seed, and 30 random bits. The constants are Knuth's."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, seed >> 33 & 0x3FFFFFFF


@inlined
def _tie(ground: Ground, variable: int, amount: int, is_outer: bool, count: int) -> int:
    """Add to the ties of the variable's neighbours. Returns the new length of `listed`."""
    for edge in edges_of(ground.graph, variable):
        check = check_at(ground.graph, edge)
        if is_outer and ground.cover[check]:
            continue
        for at in row_of(ground.graph, check):
            other = ground.graph.adjacent[at]
            if other != variable:
                ground.listed[count] = other
                count += ground.ties[other] == 0
                ground.ties[other] += amount
    return count


@inlined
def _cover(ground: Ground, patterns: Indices, row: int, step: int) -> None:
    for at in range(patterns.shape[1]):
        error = patterns[row, at]
        ground.ties[error] = MEMBER if step > 0 else 0
        for edge in edges_of(ground.graph, error):
            ground.cover[check_at(ground.graph, edge)] += step


@kernel
def grow(ground: Ground, patterns: Indices, most: int, seed: int, children: Indices) -> int:
    """Write each ascending pattern with each of up to `most` further errors, and count them.

    A variable is tied to a pattern once for each path of two steps, and more by one of one
    step. The most tied come first, and among equals chance decides.
    """
    ground, size, written = pointers(ground), patterns.shape[1], 0
    for row in range(len(patterns)):
        _cover(ground, patterns, row, wide(1))
        count = wide(0)
        for at in range(size):
            count = _tie(ground, wide(patterns[row, at]), wide(_NEXT_TO_ERROR), False, count)
        for index in range(count):
            count = _tie(ground, wide(ground.listed[index]), wide(1), True, count)

        for level in range(MOST_TIES + 1):
            ground.levels[level] = 0
        for index in range(count):
            variable = ground.listed[index]
            ground.levels[min(ground.ties[variable], MOST_TIES)] += ground.is_sent[variable]
        cut, room = MOST_TIES, most
        while cut > 1 and ground.levels[cut] <= room:
            cut, room = cut - 1, room - ground.levels[cut]
        equals = ground.levels[cut]

        for index in range(count):
            variable = ground.listed[index]
            level, ground.ties[variable] = min(ground.ties[variable], MOST_TIES), 0
            if level < cut or not ground.is_sent[variable]:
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
        _cover(ground, patterns, row, wide(-1))
    return written
