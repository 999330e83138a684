"""Sets of variables with few neighbouring checks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tanner_encodings.formula import Formula


@dataclass(frozen=True)
class SubsetSearch:
    """The plain model: choose `size` variables that touch at most `most_checks` checks."""

    size: int
    most_checks: int
    columns: Mapping[int, Sequence[int]]

    @property
    def variables(self) -> set[int]:
        return set(self.columns)

    def encode(self, formula: Formula) -> None:
        chosen = formula.choices("variable", list(self.columns), "chosen")
        checks = sorted({check for column in self.columns.values() for check in column})
        touched = formula.choices("check", checks, "touched")
        for variable, column in self.columns.items():
            formula.clauses += ([-chosen[variable], touched[check]] for check in column)
        formula.at_most(chosen.values(), self.size)
        formula.at_most((-x for x in chosen.values()), len(chosen) - self.size)
        formula.at_most(touched.values(), self.most_checks)
        formula.goals += formula.new()


@dataclass(frozen=True)
class Completion:
    """Add to `partial_set` one variable from each domain, within a limit on checks after each."""

    partial_set: Sequence[int]
    domains: Sequence[Sequence[int]]
    most_checks: Sequence[int]
    columns: Mapping[int, Sequence[int]]

    @property
    def variables(self) -> set[int]:
        return set(self.partial_set).union(*self.domains)

    def encode(self, formula: Formula) -> None:
        """Each step has a Boolean per edge of its variable, true if that brings a new check.

        Counting those few Booleans is what makes this easier than the plain model.
        """
        (goal,) = formula.new()
        formula.goals.append(goal)
        # Stored proofs have this name for the role.
        given = formula.choices("variable", self.partial_set, "cube")
        formula.clauses += ([-goal, x] for x in given.values())
        formula.clauses += ([goal, -x] for x in range(goal + 1, formula.variables + 1))
        covered = {check for variable in self.partial_set for check in self.columns[variable]}
        brings_new: list[int] = []
        picks_of: dict[int, list[int]] = defaultdict(list)
        touched_by: dict[int, list[int]] = defaultdict(list)
        for step, (domain, most) in enumerate(zip(self.domains, self.most_checks, strict=True)):
            picks = formula.choices("variable", domain, f"step {step + 1}")
            formula.clauses.append([-goal, *picks.values()])
            formula.clauses += ([goal, -x] for x in picks.values())
            formula.at_most(picks.values(), 1)
            edges = formula.new(max((len(self.columns[v]) for v in domain), default=0))
            on_check = defaultdict(list)
            for variable, x in picks.items():
                formula.clauses += ([-x, -earlier] for earlier in picks_of[variable])
                picks_of[variable].append(x)
                for is_new, check in zip(edges, self.columns[variable], strict=False):
                    if check not in covered:
                        formula.clauses.append([-x, is_new, *touched_by[check]])
                        on_check[check].append(x)
            brings_new += edges
            formula.at_most(brings_new, most - len(covered))
            if step + 1 < len(self.domains):
                for (check, xs), touched in zip(
                    on_check.items(), formula.new(len(on_check)), strict=True
                ):
                    formula.clauses.append([-touched, *xs])
                    touched_by[check].append(touched)
