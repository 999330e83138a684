"""Several alternative problems as one formula."""

from collections.abc import Iterable, Sequence

from tanner_encodings.distance import LightSet
from tanner_encodings.expansion import Completion, SubsetSearch
from tanner_encodings.formula import Formula
from tanner_encodings.subgraph import ShapeSearch
from tanner_encodings.trapping import TrappingSetSearch

Problem = ShapeSearch | SubsetSearch | Completion | TrappingSetSearch
# The problems that one call of a solver gets.
Group = Sequence[Problem]


def any_of(problems: Iterable[Problem | LightSet]) -> Formula:
    """Satisfiable if one of the problems is. In a model, only that one's labels are true."""
    formula, count = Formula(), 0
    for problem in problems:
        problem.encode(formula)
        count += 1
    if count > 1:
        formula.at_most(formula.goals, 1)
    return formula
