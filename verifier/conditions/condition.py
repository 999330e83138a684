"""What the engines, repair, construction and `prove` ask of a condition."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar

from tanner_encodings.all_graphs.lemmas import Assumption
from tanner_encodings.problems import Group
from tanner_encodings.shapes import Shape
from verifier.codes.code import Code
from verifier.errors import InputError, OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads
from verifier.structure.peeling import SizeBounds
from verifier.structure.witness import Findings, Witness

if TYPE_CHECKING:
    from verifier.conditions.trapping_sets import NoSets

Edge = tuple[int, int]

# The encodings differ for shapes. The first filters the domains, often to nothing, which makes it
# quick. The second leaves all the search to the solver.
FILTERED, UNFILTERED = ENCODINGS = 1, 2
# A group has about so many choices, that is, pairs of a slot and a node.
GROUP_CHOICES = 3000
# Counting stops after this much work, not time, so that a result is the same everywhere.
COUNTING_STEPS = 300_000_000


class Condition(ABC):
    # Whether the user forbids it on top of the paper's. It then leaves out the shortened columns,
    # and its search has all the time.
    is_further_demand: ClassVar[bool] = False
    # What has decided it, if the reductions leave nothing for a solver.
    decided_without_solver: ClassVar[str] = "reduction"

    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def search(
        self, code: Code, lift: int, budget: Budget, keep: int = 1, most_steps: int = COUNTING_STEPS
    ) -> Findings:
        """By backtracking. It raises `OutOfTimeError` only if nothing was known by then."""

    @abstractmethod
    def groups(
        self, code: Code, lift: int, reduce: bool, encoding: int, stop: StopFlag
    ) -> Iterator[Group]:
        """What is left for a solver. The condition holds exactly if no problem is satisfiable.

        docs/certificates.md proves each step. Stored proofs refer to the resulting formulas, so
        any change to them needs a new encoding.
        """

    def likeliest_first(self, witness: Witness) -> "Condition":
        """The same, in the order in which a solver confirms this violation soonest."""
        return self

    def violations_to_repair(
        self, code: Code, shortened: tuple[int, ...], lift: int, keep: int, budget: Budget
    ) -> Findings:
        """With a `lift`, only one of each orbit is sure to be listed."""
        return self.search(code, lift, budget, keep, COUNTING_STEPS // 6)

    def edges_of(self, code: Code, witness: Witness) -> tuple[frozenset[Edge], frozenset[Edge]]:
        """Those of which every repair moves one, and those of them that hold it together."""
        # While its shared edges stay, a set has no more checks than now, as degrees never change.
        edges = [(v, check) for v in witness.variables for check in code.checks_of(v)]
        members = Counter(check for _, check in edges)
        shared = frozenset(edge for edge in edges if members[edge[1]] > 1)
        return shared, shared

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """Those on which a new edge must not lie."""
        return ()

    @property
    def set_ranges(self) -> Sequence["NoSets"]:
        """Those in which a finished column must close no trapping set."""
        return ()

    def bounds_while_growing(self, weight: int, is_anchored: bool) -> list[SizeBounds]:
        """For a graph that still lacks edges: the nested sets that a new edge must not close."""
        return []

    def why_impossible(self, n: int, m: int, edges: int) -> str | None:
        """A reason why no matrix of this size meets it, if counting gives one."""
        return None

    def assumptions(self) -> list[Assumption]:
        """What `prove` adds to its formulas once a graph breaks it."""
        raise InputError(
            f"prove cannot assume {self.name}; it takes girths, y:z, no-5-3, no-8-0 and no-cube"
        )


def columns_of(code: Code, variables: Iterable[int]) -> dict[int, list[int]]:
    return {variable: code.checks_of(variable) for variable in variables}


def found_in_time(search: Callable[[StopFlag], Findings], budget: Budget) -> Findings:
    for _, findings in map_in_threads(
        lambda _, stop: search(stop), [None], Budget(budget.deadline)
    ):
        if findings.witnesses or findings.count is not None:
            return findings
    raise OutOfTimeError
