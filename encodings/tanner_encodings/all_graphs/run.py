"""A decoder that passes single bits, unrolled over an unknown graph. True means wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

from tanner_encodings.all_graphs.circuit import FALSE, TRUE
from tanner_encodings.all_graphs.graph import UnknownGraph


@dataclass(frozen=True)
class Rule:
    """A bit changes if `decision_threshold` checks disagree with it.

    `thresholds` are Gallager's `b` from iteration 2 on, and the last repeats. Without them it
    is bit flipping, in which a bit's estimate takes the place of what it received.
    """

    decision_threshold: int
    thresholds: tuple[int, ...] = ()

    def threshold(self, iteration: int) -> int:
        return self.thresholds[min(iteration - 2, len(self.thresholds) - 1)]


class Run:
    """Lists are by iteration, from 1; entry 0 is the received word where there is one.

    Up to `errors` first slots are in error. After iteration `exact`, a check sends the OR of
    its other inputs. `bounds[i - 1]` slots are known to hold all that take part by iteration `i`.
    """

    def __init__(
        self,
        graph: UnknownGraph,
        rule: Rule,
        errors: int,
        iterations: int,
        exact: int,
        bounds: Sequence[int] = (),
    ) -> None:
        self._graph, self._rule = graph, rule
        circuit, slots = graph.circuit, graph.slots
        received = [TRUE if v == 0 else circuit.new() if v < errors else FALSE for v in slots]
        self.wrong = [received]
        # sent[i][v][u]: what v sends to its check with u, if they have one.
        self.sent = [[], [[bit] * len(slots) for bit in received]]
        # In error, or has sent a wrong message to any of its checks.
        self.takes_part = [received, received]
        for iteration in range(1, iterations + 1):
            self._iterate(iteration, iteration <= exact)
            for v in slots[bounds[iteration] :] if iteration < len(bounds) else ():
                circuit.require(-self.takes_part[-1][v])
                self.takes_part[-1][v], self.sent[-1][v] = FALSE, [FALSE] * len(slots)
        for v in slots:
            circuit.require(-received[v], graph.used[v])

    def _iterate(self, iteration: int, is_exact: bool) -> None:
        """Append this iteration's estimates, and the next one's messages."""
        graph, rule, circuit = self._graph, self._rule, self._graph.circuit
        held = self.wrong[0 if rule.thresholds else -1]
        wrong, sent, takes_part = [], [], []
        for v in graph.slots:
            heard = graph.on_checks(v, [row[v] for row in self.sent[iteration]], is_exact)
            count = graph.count_checks(v, heard)
            # Where k wrong messages turn a right bit, k right ones turn a wrong bit.
            wrong.append(
                self._reaches(
                    count,
                    held[v],
                    rule.decision_threshold,
                    graph.weight - rule.decision_threshold + 1,
                )
            )
            if rule.thresholds:
                b = rule.threshold(iteration + 1)
                sends = self._reaches(count, held[v], b, graph.weight - b)
                to_all = self._reaches(count, held[v], b + 1, graph.weight - b + 1)
                sent.append([circuit.either(to_all, circuit.both(sends, -own)) for own in heard])
            else:
                sends = wrong[v]
                sent.append([sends] * len(heard))
            takes_part.append(circuit.either(self.takes_part[iteration][v], sends))
        self.wrong.append(wrong)
        self.sent.append(sent)
        self.takes_part.append(takes_part)

    def _reaches(self, count: list[int], is_wrong: int, if_right: int, if_wrong: int) -> int:
        """A wrong bit never needs more wrong messages than a right one does."""
        circuit = self._graph.circuit
        return circuit.either(count[if_right], circuit.both(is_wrong, count[if_wrong]))
