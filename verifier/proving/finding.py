"""What `prove` finds, as it is printed and stored."""

from dataclasses import dataclass
from typing import Literal

from tanner_encodings.all_graphs.questions import Crowd, Miscorrection, Question, Setting, Survival
from verifier.codes.code import Code
from verifier.conditions.results import file_stem
from verifier.errors import require_choice, require_range
from verifier.proving.conjecture import Conjecture
from verifier.results import Result

Necessity = Literal["needed", "redundant", "unknown"]

FORMAT_VERSION = 1
FILE_NAME = "theorem.json"
MATRIX_NAME = "counterexample.mtx"
KINDS = ("crowd", "survival", "miscorrection")


@dataclass(frozen=True)
class Counterexample(Result):
    """A graph that meets the assumptions, and yet fails.

    Attributes:
        columns: Each variable's checks.
        pattern: Errors that are not corrected.
    """

    columns: tuple[tuple[int, ...], ...]
    pattern: tuple[int, ...]

    @property
    def code(self) -> Code:
        """The graph as a matrix."""
        return Code.from_columns(self.columns)


@dataclass(frozen=True)
class Case(Result):
    """One refuted formula of a proof.

    Attributes:
        kind: `crowd`, `survival` or `miscorrection`.
        iteration: The one that it is about.
        bounds: How many variables can take part by each earlier iteration.
        number: A crowd's size, or a miscorrection's spread.
        slots: The number of variables in the formula.
        lemmas: The number of clauses that the assumptions added.
    """

    kind: str
    iteration: int
    bounds: tuple[int, ...]
    number: int
    slots: int
    lemmas: int

    def __post_init__(self) -> None:
        require_choice("its kind", self.kind, KINDS)
        require_range("its iteration", self.iteration, 1, 1000)

    @classmethod
    def of(cls, question: Question, lemmas: int) -> "Case":
        number = vars(question).get("size") or vars(question).get("spread", 0)
        kind = type(question).__name__.lower()
        return cls(kind, question.iteration, question.bounds, number, question.slots, lemmas)

    def question(self, setting: Setting) -> Question:
        if self.kind == "survival":
            return Survival(setting, self.iteration, self.bounds)
        kind = Crowd if self.kind == "crowd" else Miscorrection
        return kind(setting, self.iteration, self.bounds, self.number)

    def file(self, extension: str) -> str:
        return f"{self.kind}-{self.iteration}.{extension}"


@dataclass(frozen=True)
class Need(Result):
    """What becomes of a claim without one assumption.

    Attributes:
        assumption: Its name.
        status: The claim is then false (`needed`), true (`redundant`) or open (`unknown`).
        checked_up_to: No graph of up to so many variables is then a counterexample.
        counterexample: A graph that shows it to be needed.
    """

    assumption: str
    status: Necessity
    checked_up_to: int
    counterexample: Counterexample | None

    @property
    def folder(self) -> str:
        return folder_without(self.assumption)


def folder_without(assumption: str) -> str:
    return f"without-{file_stem(assumption)}"


@dataclass(frozen=True)
class Finding(Result):
    """Whether a claim about all graphs is true.

    Attributes:
        format_version: Of the folder that `prove` writes.
        status: `proved` for every graph of any size, `refuted`, or `bounded`.
        claim: What was asked.
        checked_up_to: No graph of up to so many variables is a counterexample.
        counterexample: A graph that refutes the claim.
        corrected_by: The iteration from which a proof holds.
        cases: The formulas of a proof.
        needed: What happens without each assumption, if that was asked for.
        warnings: What must be read beside the status.
    """

    format_version: int
    status: Literal["proved", "refuted", "bounded"]
    claim: Conjecture
    checked_up_to: int
    counterexample: Counterexample | None = None
    corrected_by: int | None = None
    cases: tuple[Case, ...] = ()
    needed: tuple[Need, ...] = ()
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "proved"
