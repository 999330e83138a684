"""The whole run of one pattern: its signature, and what it loads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of, row_of
from verifier.runtime.compiled import inlined, subroutine

Bytes = NDArray[np.int8]

# Entries of a signature. Of two runs that are apart, the larger entry is the joint one.
ZERO, CODEWORD, NEITHER = range(3)
# Slots of Run.sizes. The first EARLY of the loaded variables were so in iteration 1.
LOADED, EARLY, ACTING, REACHED, LENGTH, SIZES = range(6)
# Bits of Run.checks.
_IS_REACHED, _MESSAGES, _ESTIMATES = 1, 2, 4
_LONGEST_PERIOD = 30


class Rules(NamedTuple):
    iterations: int
    flips: bool  # whether a bit's estimate takes the place of what it received
    stages: int  # after so many, the thresholds stay as they are
    thresholds: Indices  # at `degree * stages + stage`; stage 0 makes the messages of iteration 2
    decision_thresholds: Indices  # per variable
    tolerances: Indices  # per variable
    most_acting: int  # a run with more is boundless


class Run(NamedTuple):
    """What the last trace left. Entries for nodes that are not in its lists are zero."""

    errors: Indices  # set by the caller
    loads: Indices  # per variable
    loaded: Indices  # the variables with a load, errors first
    acting: Indices  # those that are loaded to their tolerance, errors first
    checks: Indices  # per check: whether it is reached, and two parities within an iteration
    reached: Indices  # the checks that were ever sent a wrong message, or held a wrong bit
    sent: Indices  # per edge: its last messages to the check, the newest in the lowest bit
    signature: Bytes  # per iteration; zero from `sizes[LENGTH]` on
    sizes: Integers


@inlined
def is_right_in_iteration_2(rules: Rules, run: Run) -> bool:
    return bool(rules.iterations > 1 and run.signature[1] == ZERO)


@inlined
def _forget(graph: Graph, run: Run) -> None:
    for index in range(run.sizes[LOADED]):
        run.loads[run.loaded[index]] = 0
    for index in range(run.sizes[ACTING]):
        variable = run.acting[index]
        for edge in edges_of(graph, variable):
            run.sent[edge] = 0
    for index in range(run.sizes[REACHED]):
        run.checks[run.reached[index]] = 0
    for index in range(run.sizes[LENGTH]):
        run.signature[index] = ZERO
    run.sizes[REACHED] = run.sizes[LENGTH] = 0


@subroutine
def _reach(graph: Graph, rules: Rules, run: Run, check: int) -> None:
    run.checks[check] = _IS_REACHED
    run.reached[run.sizes[REACHED]] = check
    run.sizes[REACHED] += 1
    loaded, acting = run.sizes[LOADED], run.sizes[ACTING]
    for at in row_of(graph, check):
        variable = graph.adjacent[at]
        load = run.loads[variable]
        run.loads[variable] = load + 1
        run.loaded[loaded] = run.acting[acting] = variable
        loaded += load == 0
        acting += load + 1 == rules.tolerances[variable]
    run.sizes[LOADED], run.sizes[ACTING] = loaded, acting


@inlined
def _add_one(graph: Graph, rules: Rules, run: Run, edge: int, parity: int) -> None:
    check = check_at(graph, edge)
    if not run.checks[check]:
        _reach(graph, rules, run, check)
    run.checks[check] ^= parity


@inlined
def _disagrees(graph: Graph, run: Run, edge: int, bit: int) -> int:
    return int((run.checks[check_at(graph, edge)] // _MESSAGES ^ run.sent[edge] ^ bit) & 1)


@inlined
def _update(
    graph: Graph, rules: Rules, run: Run, variable: int, bit: int, stage: int
) -> tuple[int, int, int]:
    """Returns the estimate, whether a message is wrong, and the ages at which one differed."""
    first, end = graph.start[variable], graph.end[variable]
    if rules.flips and end > first:
        bit = run.sent[first] & 1
    count = sends = differs = 0
    for edge in range(first, end):
        count += _disagrees(graph, run, edge, bit)
    estimate = bit ^ (count >= rules.decision_thresholds[variable])
    threshold = rules.thresholds[(end - first) * rules.stages + stage]
    for edge in range(first, end):
        others = count - _disagrees(graph, run, edge, bit)
        message = estimate if rules.flips else bit ^ (others >= threshold)
        run.sent[edge] = run.sent[edge] << 1 | message
        sends, differs = sends | message, differs | (run.sent[edge] ^ -message)
        if estimate:
            _add_one(graph, rules, run, edge, _ESTIMATES)
    return estimate, sends, differs


@subroutine
def trace(graph: Graph, rules: Rules, run: Run, size: int) -> bool:
    """Run `run.errors[:size]` until it is silent or repeats. False if it is boundless.

    Only variables that are loaded to their tolerance can act, so only those are visited. Each
    iteration adds up their messages, updates them, and notes what kind of word they estimate.
    """
    _forget(graph, run)
    for index in range(size):
        error = run.loaded[index] = run.acting[index] = run.errors[index]
        run.loads[error] = rules.tolerances[error]
        for edge in edges_of(graph, error):
            run.sent[edge] = 1
    run.sizes[LOADED] = run.sizes[ACTING] = size

    for done in range(rules.iterations):
        for index in range(run.sizes[ACTING]):
            variable = run.acting[index]
            for edge in edges_of(graph, variable):
                if run.sent[edge] & 1:
                    _add_one(graph, rules, run, edge, _MESSAGES)
        if run.sizes[ACTING] > rules.most_acting:
            run.sizes[EARLY] = run.sizes[EARLY if done else LOADED]
            return False
        stage, wrong, sending, differing, parities = min(done, rules.stages - 1), 0, 0, 0, 0
        for index in range(run.sizes[ACTING]):
            estimate, sends, differs = _update(
                graph, rules, run, run.acting[index], int(index < size), stage
            )
            wrong, sending, differing = wrong | estimate, sending | sends, differing | differs
        for index in range(run.sizes[REACHED]):
            parities |= run.checks[run.reached[index]]
            run.checks[run.reached[index]] = _IS_REACHED
        if done == 0:
            run.sizes[EARLY] = run.sizes[LOADED]
        if wrong:
            run.signature[done] = NEITHER if parities & _ESTIMATES else CODEWORD
            run.sizes[LENGTH] = done + 1
        elif not sending:
            break
        # Equal messages have equal futures only once the thresholds have stopped changing.
        for period in range(1, min(done + 2 - rules.stages, _LONGEST_PERIOD) + 1):
            if not differing >> period & 1:
                for later in range(done + 1, rules.iterations):
                    run.signature[later] = run.signature[later - period]
                    if run.signature[later]:
                        run.sizes[LENGTH] = later + 1
                return True
    return True
