"""From the decoder's record in a certificate to something that decodes patterns."""

import functools
import operator
from typing import Any

import numpy as np

from verifier.audit import bits, integers
from verifier.audit.graph import Graph, Numbers, packed, rank_of
from verifier.audit.options import GALLAGER_NAMES, Record, fault_in_options, is_symmetric
from verifier.errors import InputError, OutOfTimeError

# OPEN is for a pattern that was neither shown to fail on a codeword nor to be corrected on all.
UNFINISHED, MISCORRECTED, OPEN = 0, -1, -3
_BITS = (*GALLAGER_NAMES, "bit-flipping")
_INTEGERS = {"min-sum": integers.MIN_SUM, "two-bit": integers.TWO_BIT, "faid": integers.FAID}
NAMES = (*_BITS, *_INTEGERS)
# Patterns run side by side until the slowest ends, so the slow ones get a second run together.
_FIRST_RUN = 3


class Decoder:
    """For one thread, and for the zero word."""

    def __init__(self, graph: Graph, record: Record) -> None:
        self._graph = graph = as_decoded(graph, record)
        assert is_symmetric(record)
        self._iterations = record["iterations"]
        self._first_judged = _first_judged(record)
        self._kernel: Any = bits.decode if record["name"] in _BITS else integers.decode
        self._state: Any = (_bits if record["name"] in _BITS else _integers)(graph, record)

    def outcomes(self, patterns: Numbers, stop: Numbers) -> Numbers:
        """For each row: the iteration that corrects it, UNFINISHED or MISCORRECTED."""
        outcomes = np.zeros(len(patterns), np.int64)
        for limit in sorted(
            {min(max(_FIRST_RUN, self._first_judged), self._iterations), self._iterations}
        ):
            left = np.flatnonzero(outcomes == UNFINISHED)
            found = np.zeros(len(left), np.int64)
            self._kernel(self._state, patterns[left], limit, found, stop)
            outcomes[left] = found
        unclear = np.flatnonzero(outcomes == integers.UNCLEAR)
        for first in range(0, len(unclear), integers.LANES):
            some = unclear[first : first + integers.LANES]
            outcomes[some] = self._by_elimination(patterns[some], stop)
        if stop[0]:
            raise OutOfTimeError
        return outcomes

    def _by_elimination(self, patterns: Numbers, stop: Numbers) -> Numbers:
        """Under the worst ties."""
        outcomes = np.zeros(len(patterns), np.int64)
        for iteration in range(1, self._iterations + 1):
            if outcomes.all() or stop[0]:
                break
            integers.step(self._state, patterns, iteration)
            for at in np.flatnonzero((outcomes == UNFINISHED) & (iteration >= self._first_judged)):
                signs = self._state.signs[:, at]
                if signs.min() > 0:
                    outcomes[at] = iteration
                elif can_be_wrong_codeword(self._graph, signs):
                    outcomes[at] = MISCORRECTED
        return outcomes


def as_decoded(graph: Graph, record: Record) -> Graph:
    """With the shortened columns emptied, and the rows in the order of the schedule."""
    if fault := fault_in_options(record):
        raise InputError(fault)
    shortened, order = set(record.get("shortened", ())), record.get("row_order")
    if not shortened and order is None:
        return graph
    place = {row: at for at, row in enumerate(order or range(graph.m))}
    columns = (
        [] if v in shortened else [place[c] for c in column]
        for v, column in enumerate(graph.columns)
    )
    return Graph(columns, graph.m)


def can_be_wrong_codeword(graph: Graph, signs: Numbers) -> bool:
    """With a 1, its syndrome must be a sum of undecided columns; without, those must depend."""
    ties, ones = (
        [sum(1 << check for check in graph.columns[v]) for v in np.flatnonzero(chosen)]
        for chosen in (signs == 0, signs < 0)
    )
    if not ones:
        return rank_of(ties) < len(ties)
    return rank_of([*ties, functools.reduce(operator.xor, ones)]) == rank_of(ties)


def _first_judged(record: Record) -> int:
    return int(record["iterations"]) if record.get("stop") == "never" else 1


def threshold(record: Record, degree: int, iteration: int) -> int:
    """Gallager's `b` for the messages that are sent in this iteration, from the second on."""
    majority, listed = (degree - 1) // 2 + 1, record.get("thresholds")
    if degree <= 1:
        return 1  # There is no other message, so this is never reached.
    if listed:
        return int(max(majority, min(listed[min(iteration - 2, len(listed) - 1)], degree - 1)))
    is_strict = record["name"] == "gallager-a" or (record["name"] == "hybrid" and iteration <= 3)
    return degree - 1 if is_strict else majority


def _bits(graph: Graph, record: Record) -> bits.Bits:
    start, checks = packed(graph.columns)
    degrees = range(max(map(len, graph.columns)) + 1)
    # Row `i` is read in iteration `i`, which makes the messages of the next.
    rounds = range(1, record["iterations"] + 2)
    thresholds = [[threshold(record, d, max(i, 2)) for d in degrees] for i in rounds]
    decision_thresholds = [
        max(d, 1) if record["decision"] == "unanimous" else d // 2 + 1 for d in degrees
    ]
    rows = graph.n, graph.n, len(checks), graph.m, len(degrees) + 2, 3
    return bits.Bits(
        start,
        checks,
        np.array(thresholds),
        np.array(decision_thresholds),
        record["name"] == "bit-flipping",
        *(np.zeros((count, bits.WORDS), np.int64) for count in rows),
    )


def _integers(graph: Graph, record: Record) -> integers.Integers:
    rule = integer_rule(graph, record)
    rows = graph.n, graph.n, len(rule.variables), len(rule.variables), graph.n, 5
    return integers.Integers(rule, *(np.zeros((count, integers.LANES), np.int32) for count in rows))


def integer_rule(graph: Graph, record: Record) -> integers.Rule:
    (start, variables), kind = packed(graph.rows), _INTEGERS.get(record["name"], integers.GALLAGER)
    table = np.array(record.get("table", [[0]]))
    size = top = 1 if kind == integers.GALLAGER else 2
    others = np.zeros((len(variables), 2), np.int64)
    if kind == integers.MIN_SUM:
        size, top = record["channel"], 2 ** (record["bits"] - 1) - 1
    elif kind == integers.FAID:
        size, top = 1, len(table) // 2
        for a, b, c in np.argsort(variables).reshape(-1, 3):
            others[[a, b, c]] = (b, c), (a, c), (a, b)
    replies = record.get("replies", [])
    channel = np.full(graph.n, size)
    channel[list(record.get("punctured", ()))] = 0
    return integers.Rule(
        start,
        variables,
        others,
        channel,
        kind,
        top,
        round(16 * record.get("scale", 1)),
        record.get("offset", 0),
        np.array(replies + replies[-1:] * top, np.int64)[: top + 1],
        2 ** (record.get("sum_bits", 31) - 1) - 1,
        _first_judged(record),
        table.ravel(),
        record.get("schedule") == "layered",
        record.get("ties") == "received",
        record.get("ties") == "worst",
    )
