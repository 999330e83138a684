"""The formulas: one that finds a failure, and three kinds that together leave room for none.

Stored proofs refer to these exact clauses, so changing them needs a new format version.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tanner_encodings.all_graphs.circuit import FALSE, Circuit
from tanner_encodings.all_graphs.graph import UnknownGraph
from tanner_encodings.all_graphs.run import Rule, Run


@dataclass(frozen=True)
class Setting:
    """Graphs of this column weight and at least this girth, with up to so many errors."""

    weight: int
    girth: int
    errors: int
    rule: Rule


@dataclass(frozen=True)
class Question:
    """`bounds[i - 1]` is the most variables that take part by iteration `i`, as already shown."""

    setting: Setting
    iteration: int
    bounds: tuple[int, ...]

    @property
    def slots(self) -> int:
        raise NotImplementedError

    def encode(self) -> tuple[UnknownGraph, Run]:
        raise NotImplementedError

    def _unrolled(self, iterations: int, exact: int) -> tuple[UnknownGraph, Run]:
        setting = self.setting
        graph = UnknownGraph(Circuit(), self.slots, setting.weight, setting.girth)
        run = Run(graph, setting.rule, setting.errors, iterations, exact, self.bounds)
        graph.require_order(run.takes_part[1 : self.iteration + 1])
        return graph, run

    @property
    def _cone(self) -> int:
        """The most variables that make one wrong bit so, with itself, past the bounded ones."""
        rule, level, total = self.setting.rule, 1, 1
        for iteration in range(self.iteration, len(self.bounds), -1):
            if not rule.thresholds:
                level = total * rule.decision_threshold
            else:
                level *= rule.decision_threshold if total == 1 else rule.threshold(iteration + 1)
            total += level
        return total

    def _in_cone(self, graph: UnknownGraph, run: Run, tips: list[int]) -> list[int]:
        """The slots that are tips, or from which wrong messages lead to one, past the bounds."""
        circuit, wanted, members = graph.circuit, tips, tips
        for iteration in range(self.iteration, len(self.bounds), -1):
            feeding = [
                circuit.any_of(
                    circuit.all_of((wanted[v], graph.share(u, v), run.sent[iteration][u][v]))
                    for v in graph.slots
                )
                for u in graph.slots
            ]
            members = list(map(circuit.either, members, feeding))
            wanted = feeding if self.setting.rule.thresholds else members
        return members


@dataclass(frozen=True)
class Failure(Question):
    """Is there a graph of `size` variables, none idle, that is not corrected by this iteration?"""

    size: int

    @property
    def slots(self) -> int:
        return self.size

    def encode(self) -> tuple[UnknownGraph, Run]:
        last = self.iteration
        graph, run = self._unrolled(last, last)
        circuit = graph.circuit
        endings = [circuit.new() for _ in range(1, last)]
        for iteration in range(1, last + 1):
            circuit.require(*run.wrong[iteration], *endings[: iteration - 1])
        for ending, word in zip(endings, run.wrong[1:], strict=False):
            circuit.require(-ending, _is_codeword(graph, word))
        for v in graph.slots:
            circuit.require(graph.used[v])
            circuit.require(run.takes_part[last][v], *(word[v] for word in run.wrong))
        return graph, run


@dataclass(frozen=True)
class Crowd(Question):
    """Can `size` variables take part by this iteration?"""

    size: int

    @property
    def slots(self) -> int:
        return self.size

    def encode(self) -> tuple[UnknownGraph, Run]:
        graph, run = self._unrolled(self.iteration - 1, self.iteration)
        graph.circuit.require(run.takes_part[self.iteration][-1])
        return graph, run


@dataclass(frozen=True)
class Survival(Question):
    """Can a bit be wrong in this iteration, and one in each iteration that has a bound?"""

    @property
    def is_exact(self) -> bool:
        return self.iteration == len(self.bounds) + 1

    @property
    def slots(self) -> int:
        return self.bounds[-1] + len(self.bounds) + self._cone

    def encode(self) -> tuple[UnknownGraph, Run]:
        known = len(self.bounds)
        graph, run = self._unrolled(self.iteration, known + self.is_exact)
        circuit, reasons = graph.circuit, [run.takes_part[known]]
        for iteration in (*range(1, known + 1), self.iteration):
            reasons.append(circuit.one_of(self.slots))
            for is_chosen, is_wrong in zip(reasons[-1], run.wrong[iteration], strict=True):
                circuit.require(-is_chosen, is_wrong)
        reasons[-1] = self._in_cone(graph, run, reasons[-1])
        _require_reason(graph, reasons)
        return graph, run


@dataclass(frozen=True)
class Miscorrection(Question):
    """Can this iteration end in a wrong codeword, or with `spread` further wrong bits?

    Further means beyond those that take part if this iteration has a bound, else the errors.
    """

    spread: int

    @property
    def slots(self) -> int:
        return self.bounds[-1] + self.spread * self._cone

    def encode(self) -> tuple[UnknownGraph, Run]:
        known = len(self.bounds)
        graph, run = self._unrolled(self.iteration, known)
        circuit, word, base = graph.circuit, run.wrong[self.iteration], run.takes_part[known]
        if known < self.iteration:
            estimates, word, base = word, [circuit.new() for _ in word], run.wrong[0]
            for v in graph.slots:
                circuit.require(-word[v], base[v], estimates[v])
        further = [circuit.both(word[v], -base[v]) for v in graph.slots]
        *_, is_spread, is_beyond = circuit.counts(further, self.spread + 1)
        circuit.require(*word)
        circuit.require(-is_beyond)
        circuit.require(is_spread, _is_codeword(graph, word))
        _require_reason(graph, [run.takes_part[known], self._in_cone(graph, run, further)])
        return graph, run


def _is_codeword(graph: UnknownGraph, word: Sequence[int]) -> int:
    """Each check of each 1 has an odd number of other ones."""
    circuit = graph.circuit
    return circuit.all_of(
        circuit.either(-bit, graph.count_checks(v, graph.on_checks(v, word))[graph.weight])
        for v, bit in enumerate(word)
        if bit != FALSE
    )


def _require_reason(graph: UnknownGraph, reasons: Sequence[Sequence[int]]) -> None:
    for v in graph.slots:
        graph.circuit.require(-graph.used[v], *(reason[v] for reason in reasons))
