"""Writing a condition as a formula for somebody else's solver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tanner_encodings.formula import Formula
from tanner_encodings.problems import any_of
from tanner_encodings.text import dimacs_lines, lp_lines, mps_lines, section_of
from verifier.codes.code import Code, without_shortened
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.conditions.condition import FILTERED, Condition
from verifier.errors import InputError
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike, replacing
from verifier.runtime.parallel import run_stoppable

_WRITERS: dict[str, tuple[str, Callable[[Formula], Iterator[str]]]] = {
    ".cnf": ("c", lambda formula: dimacs_lines([section_of(formula)])),
    ".lp": ("\\", lp_lines),
    ".mps": ("*", mps_lines),
}


@dataclass(frozen=True)
class Encoding(Result):
    """A written formula. It has a solution exactly if the condition is violated.

    Attributes:
        condition: Its name.
        reduced: Whether the graph was narrowed first.
        booleans: The number of Booleans, before a CNF's counters are added.
        constraints: The number of clauses and cardinality limits.
    """

    condition: str
    reduced: bool
    booleans: int
    constraints: int


def condition_formula(code: Code, condition: Condition, reduce: bool, budget: Budget) -> Formula:
    lift = cyclic_order(code) if reduce else 1
    groups = run_stoppable(
        lambda stop: list(condition.groups(code, lift, reduce, FILTERED, stop)), budget
    )
    return any_of(problem for group in groups for problem in group)


def write_formula(
    code: Code,
    shortened: tuple[int, ...],
    name: str,
    build: Callable[[], Formula],
    path: PathLike,
    reduce: bool,
    budget: Budget,
) -> Encoding:
    extension = Path(path).suffix.lower().replace(".dimacs", ".cnf")
    if extension not in _WRITERS:
        raise InputError(f"{path}: the extension picks the format; use {', '.join(_WRITERS)}")
    (comment, lines_of), formula = _WRITERS[extension], build()
    preamble = (
        f"{name} on the matrix {code.fingerprint}{without_shortened(shortened)}",
        "There is a solution exactly if the condition is violated.",
        "Each line below gives a Boolean, the kind and zero-based index of its node, and its role.",
    )
    with replacing(path) as stream:
        stream.writelines(f"{comment} {line}\n".encode() for line in preamble)
        for number, line in enumerate(lines_of(formula)):
            if number % 10_000 == 0:
                budget.raise_if_expired()
            stream.write(line.encode())
    constraints = len(formula.clauses) + len(formula.limits) + 1
    return Encoding(name, reduce, formula.variables, constraints)
