"""The graph conditions, which of them a code is held to, and the form of an answer."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from tanner_encodings.shapes import CUBE, K23, WAGNER, Shape, cycle
from verifier.codes.code import Code
from verifier.errors import InputError, require_range
from verifier.results import IF_USED, Result

MAX_SET_SIZE = 10
MAX_GIRTH = 16
# The largest trapping sets that can be searched for.
MAX_A, MAX_B = 30, 200


@dataclass(frozen=True)
class Avoids:
    """The graph contains none of these shapes."""

    name: str
    shapes: tuple[Shape, ...]


@dataclass(frozen=True)
class Expands:
    """Every set of `y` variables has at least `z` neighbouring checks."""

    y: int
    z: int

    def __post_init__(self) -> None:
        require_range("y", self.y, 1, MAX_SET_SIZE)
        require_range("z", self.z, 0, 10**9)

    @property
    def name(self) -> str:
        return f"{self.y}->{self.z}"


@dataclass(frozen=True)
class NoSets:
    """No leafless elementary trapping set has up to `max_a` variables and `max_b` odd checks."""

    max_a: int
    max_b: int

    def __post_init__(self) -> None:
        require_range("the a of forbidden sets", self.max_a, 1, MAX_A)
        require_range("the b of forbidden sets", self.max_b, 0, MAX_B)

    @property
    def name(self) -> str:
        return f"no-lets-{self.max_a}-{self.max_b}"

    def includes(self, a: int, b: int) -> bool:
        return a <= self.max_a and b <= self.max_b


Condition = Avoids | Expands | NoSets


@dataclass(frozen=True)
class Witness(Result):
    """Nodes that break a condition.

    Attributes:
        variables: For a shape, in the order of its slots.
        checks: Those that join them, or for `y->z` and a trapping set all their checks.
        shape: The name of the forbidden shape that they form, if any.
    """

    variables: tuple[int, ...]
    checks: tuple[int, ...]
    shape: str | None = None


@dataclass(frozen=True)
class SolverWork(Result):
    """What the reductions left for a solver.

    Attributes:
        solver: `sat` or `cpsat`.
        reduced: Whether the graph was narrowed first.
        cases: How many it was given.
        variables: How many of the code's variables these hold.
    """

    solver: str
    reduced: bool
    cases: int
    variables: int


@dataclass(frozen=True)
class Proof(Result):
    """A CNF and its DRAT refutation, as files beside the certificate.

    Attributes:
        encoding: The version of the clauses.
        cnf: The name of the formula's file.
        cnf_sha256: Its digest.
        drat: The name of the refutation's file.
        drat_sha256: Its digest.
    """

    encoding: int
    cnf: str
    cnf_sha256: str
    drat: str
    drat_sha256: str


@dataclass(frozen=True)
class ConditionResult(Result):
    """Whether a graph condition holds.

    Attributes:
        name: Such as `girth>=8`, `4->11` or `no-lets-8-3`.
        status: `holds`, `violated` or `unknown`.
        engines: Those that decided it.
        count: The number of violations, or None unless it is exact.
        witness: One violation.
        solver_work: How much a solver was given.
        proof: Its stored proof.
        shortened: The columns that a condition on trapping sets leaves out.
    """

    name: str
    status: Literal["holds", "violated", "unknown"] = "unknown"
    engines: tuple[str, ...] = ()
    count: int | None = None
    witness: Witness | None = None
    solver_work: SolverWork | None = None
    proof: Proof | None = None
    shortened: tuple[int, ...] = field(default=(), metadata=IF_USED)


def min_girth(length: int) -> Avoids:
    require_range("the girth", length, 6, MAX_GIRTH)
    if length % 2:
        raise InputError(f"cycles in a Tanner graph are even, so ask for girth {length + 1}")
    return Avoids(f"girth>={length}", tuple(cycle(short) for short in range(4, length, 2)))


def girth_of(conditions: Iterable[Condition]) -> int:
    """The girth that they ask for by name. Every graph has 4."""
    names = (one.name for one in conditions if one.name.startswith("girth>="))
    return max((int(name.removeprefix("girth>=")) for name in names), default=4)


NO_5_3 = Avoids("no-5-3", (K23,))
NO_CUBE = Avoids("no-cube", (CUBE,))
NO_8_0 = Avoids("no-8-0", (CUBE, WAGNER))
PAPER_CONDITIONS: dict[int | None, tuple[Condition, ...]] = {
    3: (min_girth(8), NO_5_3, NO_8_0),
    4: (
        min_girth(6),
        Expands(4, 11),
        Expands(5, 12),
        Expands(6, 14),
        Expands(7, 16),
        Expands(8, 18),
    ),
}


def conditions_for(code: Code) -> tuple[Condition, ...]:
    return PAPER_CONDITIONS.get(code.column_weight, (min_girth(6),))


def parse_condition(text: str) -> Condition:
    """A condition by its name.

    >>> parse_condition("4:11") == parse_condition("4->11") == Expands(4, 11)
    True
    """
    if found := re.fullmatch(r"([0-9]{1,9})(?::|->)([0-9]{1,9})", text):
        return Expands(int(found[1]), int(found[2]))
    if found := re.fullmatch(r"girth(?:>=|:)([0-9]{1,9})", text):
        return min_girth(int(found[1]))
    if found := re.fullmatch(r"no-lets-([0-9]{1,9})-([0-9]{1,9})", text):
        return NoSets(int(found[1]), int(found[2]))
    for condition in (NO_5_3, NO_8_0, NO_CUBE):
        if text == condition.name:
            return condition
    raise InputError(
        f"{text!r} is not a condition; write one like 4:11, girth:8, no-lets-8-3, no-5-3, no-8-0 "
        "or no-cube"
    )


def parse_forbidden(ranges: str | Iterable[str | tuple[int, int]]) -> tuple[NoSets, ...]:
    """What `--forbid` names.

    >>> [one.name for one in parse_forbidden(["8:3", (10, 2), "8:3"])]
    ['no-lets-8-3', 'no-lets-10-2']
    """
    conditions = []
    for one in [ranges] if isinstance(ranges, str) else ranges:
        text = ":".join(map(str, one)) if isinstance(one, tuple | list) else str(one)
        if not (found := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", text)):
            raise InputError(
                "--forbid takes A:B, like 8:3 for the sets of up to 8 variables and 3 odd checks; "
                f"got {text!r}"
            )
        conditions.append(NoSets(int(found[1]), int(found[2])))
    return tuple(dict.fromkeys(conditions))


def forbidden_among(conditions: Iterable[Condition]) -> list[NoSets]:
    return [one for one in conditions if isinstance(one, NoSets)]


def file_stem(name: str) -> str:
    """
    >>> file_stem("4->11"), file_stem("girth>=8")
    ('4-to-11', 'girth-8')
    """
    return re.sub(r"\W+", "-", name.replace("->", " to "))


def set_witness(code: Code, variables: list[int]) -> Witness:
    checks = {check for variable in variables for check in code.checks_of(variable)}
    return Witness(tuple(sorted(variables)), tuple(sorted(checks)))


def component_of(code: Code, variables: list[int]) -> list[int]:
    """Those of the variables that their shared checks join to the first."""
    checks, left = set(code.checks_of(variables[0])), set(variables[1:])
    while joined := {v for v in left if checks.intersection(code.checks_of(v))}:
        checks.update(*map(code.checks_of, joined))
        left -= joined
    return [variable for variable in variables if variable not in left]
