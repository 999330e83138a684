"""Which further errors could change the outcome of a prefix. The others are only counted.

docs/sweeps.md proves both rules.
"""

from typing import Any, NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import hook, implements, wide
from verifier.decoding.kernels.alarms import Alarms, toggle
from verifier.decoding.kernels.engine import add_errors, run
from verifier.decoding.kernels.lists import Lists, fresh_stamp, list_neighbours, list_once
from verifier.decoding.kernels.state import REACHED, UNFINISHED, Engine, Graph


@hook
def list_near(
    tracer: Any, graph: Graph, alarms: Alarms, lists: Lists, size: int, row: int
) -> tuple[int, int]:
    """List in `lists.second`, under the newest stamp, the errors near `lists.pattern[:size]`.

    Returns the iteration that corrects it together with any other error, and the list's
    length; or UNFINISHED if nothing is promised. `row` numbers the prefix within the call.
    """
    raise NotImplementedError


class Untraced(NamedTuple):
    """Promises nothing."""

    outcome: int = UNFINISHED


@implements(list_near, Untraced)
def _near_everything(
    tracer: Untraced, graph: Graph, alarms: Alarms, lists: Lists, size: int, row: int
) -> tuple[int, int]:
    return tracer.outcome, wide(0)


@implements(list_near, Engine)
def _near_wrong_messages(
    engine: Engine, graph: Graph, alarms: Alarms, lists: Lists, size: int, row: int
) -> tuple[int, int]:
    """For Gallager's decoders: run the prefix, and list what its wrong messages reach."""
    for at in range(size):
        add_errors(engine, lists.pattern[at], wide(0), wide(1), True)
    run(graph, engine, wide(1), lists.third, wide(0))
    outcome, count = wide(lists.third[0]), wide(0)
    if outcome <= UNFINISHED:
        return wide(UNFINISHED), count
    stamp = fresh_stamp(lists)
    for index in range(engine.restless_count):
        count = list_once(lists, engine.restless[index], stamp, count)
    for index in range(engine.counts[REACHED]):
        check = engine.reached[index]
        for edge in range(graph.row_start[check], graph.row_start[check + 1]):
            count = list_once(lists, graph.row_variables[edge], stamp, count)
    # In iteration 1 a far error also sends wrong messages to its neighbours. That matters
    # only at a neighbour which it could lift, together with the pattern, to a threshold.
    for at in range(size):
        toggle(graph, alarms, wide(lists.pattern[at]), wide(1))
    for at in range(size):
        error = lists.pattern[at]
        for edge in range(graph.column_start[error], graph.column_start[error + 1]):
            check = graph.column_checks[edge]
            for index in range(graph.row_start[check], graph.row_start[check + 1]):
                centre = graph.row_variables[index]
                degree = graph.column_start[centre + 1] - graph.column_start[centre]
                margin = max(0, engine.quorums[degree] - engine.thresholds[0, degree])
                is_close = alarms.slack[centre] - margin <= alarms.overlap[centre]
                if is_close and centre != error:  # The error's own checks were reached.
                    count = list_neighbours(
                        graph, wide(centre), lists.seen, stamp, lists.second, count
                    )
    for at in range(size):
        toggle(graph, alarms, wide(lists.pattern[at]), wide(-1))
    return outcome, count


class Margins(NamedTuple):
    """What the runs of up to 64 prefixes left. Bit `row` of a mask is about that prefix."""

    outcomes: Indices  # per prefix: the iteration that corrected it, or UNFINISHED
    fragile: Integers  # per variable: where another error could use up its last sum
    ungentle: Integers  # per variable: where its error is not gentle for so long a run


@implements(list_near, Margins)
def _near_small_sums(
    margins: Margins, graph: Graph, alarms: Alarms, lists: Lists, size: int, row: int
) -> tuple[int, int]:
    """For integer messages: search outwards from the prefix and from its fragile variables."""
    outcome, count, searched = wide(margins.outcomes[row]), wide(0), 0
    if outcome == UNFINISHED:
        return outcome, count
    stamp = fresh_stamp(lists)
    for at in range(size):
        count = list_once(lists, lists.pattern[at], stamp, count)
    for steps_left in range(max(2, 2 * (outcome - 1)), 0, -1):
        for variable in range(graph.n if steps_left == outcome else 0):
            if margins.fragile[variable] >> row & 1:
                count = list_once(lists, variable, stamp, count)
        frontier = count
        for index in range(searched, frontier):
            count = list_neighbours(
                graph, wide(lists.second[index]), lists.seen, stamp, lists.second, count
            )
        searched = frontier
    for variable in range(graph.n):
        if margins.ungentle[variable] >> row & 1:
            count = list_once(lists, variable, stamp, count)
    return outcome, count
