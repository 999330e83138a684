"""Sets with few checks, grown in the reverse of the order in which they peel."""

from typing import NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import inlined, kernel, pointers, subroutine, wide
from verifier.structure.kernels.nodes import Nodes


class Climber(NamedTuple):
    """Working memory. The counters are zero between searches."""

    shared: Indices  # per variable: its checks that other members touch
    cover: Indices  # per check: its members
    names: Indices  # per check: the XOR of its members, which names a lone one
    is_member: Indices
    members: Indices
    candidates: Indices  # n + 1 for each size
    left: Integers  # per size: candidates not yet tried
    rungs: Integers  # per size: sets met
    steps: Integers  # [work done]


@inlined
def _toggle(nodes: Nodes, climber: Climber, variable: int, sign: int) -> None:
    climber.is_member[variable] += sign
    for edge in range(nodes.start[variable], nodes.end[variable]):
        check = nodes.adjacent[edge]
        others = climber.cover[check] - (sign < 0)
        lone = climber.names[check] ^ (variable if sign < 0 else 0)
        climber.cover[check] += sign
        climber.names[check] ^= variable
        if others == 0:
            for at in range(nodes.start[check], nodes.end[check]):
                climber.shared[nodes.adjacent[at]] += sign
            climber.shared[variable] -= sign
        elif others == 1:
            climber.shared[lone] += sign


@inlined
def _peels_first(
    nodes: Nodes, climber: Climber, variable: int, size: int, lift: int, is_anchored: bool
) -> bool:
    """Whether a new member would have the fewest shared checks, and the last block of those."""
    for index in range(int(is_anchored), size):
        member = climber.members[index]
        margin = climber.shared[member] - climber.shared[variable]
        for edge in range(nodes.start[variable], nodes.end[variable]):
            check = nodes.adjacent[edge]
            margin += (climber.cover[check] == 1) & (climber.names[check] == member)
        if margin < 0 or (margin == 0 and member > variable and member // lift > variable // lift):
            return False
    return True


@subroutine
def _list_candidates(
    nodes: Nodes,
    climber: Climber,
    needs: Integers,
    most_checks: int,
    lightest: int,
    size: int,
    edges: int,
    deficiency: int,
    lift: int,
    is_anchored: bool,
) -> None:
    """List the variables that lift the set of `size` members onto the next rung."""
    shared, offset, count = climber.shared, size * (nodes.n + 1), 0
    least = max(
        needs[size + 1, edges + lightest] - deficiency, edges + lightest - deficiency - most_checks
    )
    if least <= 0 and not is_anchored:
        for variable in range(nodes.n - 1, -1, -1):
            climber.candidates[offset + count] = variable
            count += 1 - climber.is_member[variable]
        climber.steps[0] += nodes.n
    else:
        for index in range(size):
            member = climber.members[index]
            for edge in range(nodes.start[member], nodes.end[member]):
                check = nodes.adjacent[edge]
                climber.steps[0] += nodes.end[check] - nodes.start[check]
                for at in range(nodes.start[check], nodes.end[check]):
                    variable = nodes.adjacent[at]
                    if shared[variable] >= least and not climber.is_member[variable]:
                        climber.is_member[variable] = 1  # For now, so that it is listed once.
                        climber.candidates[offset + count] = variable
                        count += 1
    kept = 0
    for index in range(count):
        variable = climber.candidates[offset + index]
        climber.is_member[variable] = 0
        total = edges + nodes.end[variable] - nodes.start[variable]
        reached = deficiency + shared[variable]
        fits = reached >= needs[size + 1, total] and total - reached <= most_checks
        if fits and _peels_first(nodes, climber, variable, size, lift, is_anchored):
            climber.candidates[offset + kept] = variable
            kept += 1
    climber.left[size] = kept
    climber.steps[0] += 8 * count


@kernel
def climb(
    nodes: Nodes,
    climber: Climber,
    needs: Integers,
    most_checks: int,
    lightest: int,
    top: int,
    first: int,
    end: int,
    lift: int,
    is_anchored: bool,
    most_steps: int,
    sets: Indices,
    stop: Integers,
) -> None:
    """Meet the sets of up to `top` variables that peel down to one of `range(first, end, lift)`.

    A set with `k` variables and `e` edges is on the ladder if edges less checks is at least
    `needs[k, e]`. `climber.rungs` counts by size, and the first sets of size `top` go into
    `sets`. Once there is one, the search ends when `climber.steps` passes `most_steps`.
    An anchored search never peels the root, and adds only neighbours.
    """
    nodes, climber = pointers(nodes), pointers(climber)
    members, left, rungs = climber.members, climber.left, climber.rungs
    for root in range(first, end, lift):
        degree = nodes.end[root] - nodes.start[root]
        if degree > most_checks or needs[1, degree] > 0:
            continue
        size, edges, deficiency = wide(0), wide(0), wide(0)
        climber.candidates[0], left[0] = root, 1
        while size or left[0]:
            if stop[0] or (rungs[top] and climber.steps[0] > most_steps):
                left[size] = 0
            if left[size]:
                left[size] -= 1
                variable, sign = climber.candidates[size * (nodes.n + 1) + left[size]], 1
                members[size] = variable
                rungs[size + 1] += 1
                if size + 1 == top:
                    for at in range(top if rungs[top] <= len(sets) else 0):
                        sets[rungs[top] - 1, at] = members[at]
                    continue
            elif size:
                variable, sign = members[size - 1], -1
            else:
                break
            _toggle(nodes, climber, variable, sign)
            size += sign
            edges += sign * (nodes.end[variable] - nodes.start[variable])
            deficiency += sign * climber.shared[variable]
            if sign > 0:
                _list_candidates(
                    nodes,
                    climber,
                    needs,
                    most_checks,
                    lightest,
                    size,
                    edges,
                    deficiency,
                    lift,
                    is_anchored,
                )
