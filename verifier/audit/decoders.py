"""From the decoder's record in a certificate to something that decodes patterns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from verifier.audit import bits, integers
from verifier.audit.graph import Graph, Numbers, packed
from verifier.errors import OutOfTimeError

UNFINISHED, MISCORRECTED = 0, -1
_BITS = ("gallager-a", "hybrid", "gallager-b", "bit-flipping")
_INTEGERS = {"min-sum": integers.MIN_SUM, "two-bit": integers.TWO_BIT, "faid": integers.FAID}
NAMES = (*_BITS, *_INTEGERS)
# Patterns run side by side until the slowest ends, so the slow ones get a second run together.
_FIRST_RUN = 3

Record = Mapping[str, Any]


class Decoder:
    """For one thread."""

    def __init__(self, graph: Graph, record: Record) -> None:
        self._iterations = record["iterations"]
        self._kernel: Any = bits.decode if record["name"] in _BITS else integers.decode
        self._state = (_bits if record["name"] in _BITS else _integers)(graph, record)

    def outcomes(self, patterns: Numbers, stop: Numbers) -> Numbers:
        """For each row: the iteration that corrects it, UNFINISHED or MISCORRECTED."""
        outcomes = np.zeros(len(patterns), np.int64)
        for limit in sorted({min(_FIRST_RUN, self._iterations), self._iterations}):
            left = np.flatnonzero(outcomes == UNFINISHED)
            found = np.zeros(len(left), np.int64)
            self._kernel(self._state, patterns[left], limit, found, stop)
            outcomes[left] = found
        if stop[0]:
            raise OutOfTimeError
        return outcomes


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
    quorums = [max(d, 1) if record["decision"] == "unanimous" else d // 2 + 1 for d in degrees]
    rows = graph.n, graph.n, len(checks), graph.m, len(degrees) + 2, 3
    return bits.Bits(
        start,
        checks,
        np.array(thresholds),
        np.array(quorums),
        record["name"] == "bit-flipping",
        *(np.zeros((count, bits.WORDS), np.int64) for count in rows),
    )


def _integers(graph: Graph, record: Record) -> integers.Integers:
    (start, variables), kind = packed(graph.rows), _INTEGERS[record["name"]]
    table = np.array(record.get("table", [[0]]))
    size, top = 2, 2
    others = np.zeros((len(variables), 2), np.int64)
    if kind == integers.MIN_SUM:
        size, top = record["channel"], 2 ** (record["bits"] - 1) - 1
    elif kind == integers.FAID:
        size, top = 1, len(table) // 2
        for a, b, c in np.argsort(variables).reshape(graph.n, 3):
            others[[a, b, c]] = (b, c), (a, c), (a, b)
    channel = np.full(graph.n, size)
    channel[list(record.get("punctured", ()))] = 0
    rows = graph.n, graph.n, len(variables), len(variables), graph.n, 3
    return integers.Integers(
        start,
        variables,
        others,
        channel,
        kind,
        top,
        round(16 * record.get("scale", 1)),
        record.get("offset", 0),
        table.ravel(),
        record.get("schedule") == "layered",
        record["ties"] == "received",
        *(np.zeros((count, integers.LANES), np.int32) for count in rows),
    )
