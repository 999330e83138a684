"""A Boolean formula of clauses and cardinality limits, whose variables can name nodes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

Clause = list[int]


class Label(NamedTuple):
    """A true Boolean puts this `variable` or `check` node into `role`."""

    kind: str
    node: int
    role: str


@dataclass
class Formula:
    """Satisfiable if the clauses and limits can all hold with at least one goal true.

    Goals are alternatives, such as the choice of a root, that can be tried one by one.
    """

    variables: int = 0
    clauses: list[Clause] = field(default_factory=list)
    limits: list[tuple[list[int], int]] = field(default_factory=list)
    goals: list[int] = field(default_factory=list)
    labels: dict[int, Label] = field(default_factory=dict)

    def new(self, count: int = 1) -> range:
        self.variables += count
        return range(self.variables - count + 1, self.variables + 1)

    def choices(self, kind: str, nodes: Sequence[int], role: str) -> dict[int, int]:
        """One labelled Boolean for each node."""
        literals = dict(zip(nodes, self.new(len(nodes)), strict=True))
        self.labels.update((x, Label(kind, node, role)) for node, x in literals.items())
        return literals

    def at_most(self, literals: Iterable[int], count: int) -> None:
        literals = list(literals)
        if count < 0:
            self.clauses.append([])
        elif count < len(literals):
            self.limits.append((literals, count))

    def as_cnf(self) -> tuple[int, list[Clause]]:
        """The number of Booleans, and clauses for everything but the goals.

        Stored proofs refer to these exact clauses, so no library chooses them.
        """
        extended = Formula(self.variables, list(self.clauses))
        for literals, count in self.limits:
            if 2 * count <= len(literals):
                extended.clauses += _count_up_to(extended, literals, count)
            else:
                wanted = len(literals) - count
                extended.clauses += _count_at_least(extended, [-x for x in literals], wanted)
        return extended.variables, extended.clauses


def _count_up_to(formula: Formula, literals: list[int], count: int) -> Iterator[Clause]:
    """Sinz's sequential counter: register `j` is forced once `j + 1` literals are true."""
    if count == 0:
        yield from ([-x] for x in literals)
        return
    before: Sequence[int] = ()
    for x in literals:
        after = formula.new(min(len(before) + 1, count))
        yield [-x, after[0]]
        for j, register in enumerate(before):
            yield [-register, after[j]]
            yield [-x, -register, after[j + 1]] if j + 1 < count else [-x, -register]
        before = after


def _count_at_least(formula: Formula, literals: list[int], count: int) -> Iterator[Clause]:
    """The same counter downwards: register `j` may be true only once `j + 1` literals are."""
    before: Sequence[int] = ()
    for x in literals:
        after = formula.new(min(len(before) + 1, count))
        for j, register in enumerate(after):
            already = before[j : j + 1]
            yield [-register, x, *already]
            if j:
                yield [-register, before[j - 1]]
        before = after
    yield [before[count - 1]]
