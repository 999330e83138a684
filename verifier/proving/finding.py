"""What `prove` finds, as it is printed and stored."""

from dataclasses import dataclass
from typing import Literal

from tanner_encodings.all_graphs.questions import Crowd, Miscorrection, Question, Setting, Survival
from verifier.codes.code import Code
from verifier.errors import require_choice, require_range
from verifier.proving.conjecture import Conjecture
from verifier.results import Result
from verifier.structure.conditions import file_stem

Necessity = Literal["needed", "redundant", "unknown"]

FORMAT_VERSION = 1
FILE_NAME = "theorem.json"
MATRIX_NAME = "counterexample.mtx"
_KINDS = ("crowd", "survival", "miscorrection")


@dataclass(frozen=True)
class Counterexample(Result):
    """Each variable's checks, and errors that are not corrected."""

    columns: tuple[tuple[int, ...], ...]
    pattern: tuple[int, ...]

    @property
    def code(self) -> Code:
        return Code.from_columns(self.columns)


@dataclass(frozen=True)
class Case(Result):
    """One refuted formula. `number` is a crowd's size, or a miscorrection's spread."""

    kind: str
    iteration: int
    bounds: tuple[int, ...]
    number: int
    slots: int
    lemmas: int

    def __post_init__(self) -> None:
        require_choice("its kind", self.kind, _KINDS)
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
    """Without this assumption alone the claim is false (`needed`), true (`redundant`) or open."""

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
    """`status` is `proved` for every graph of any size, `refuted`, or `bounded`.

    No graph of up to `checked_up_to` variables is a counterexample, so one with a variable
    more is a smallest. A proof consists of `cases`, and holds from iteration `corrected_by` on.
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
