"""The nodes that show a violation."""

from dataclasses import dataclass

from verifier.codes.code import Code
from verifier.results import Result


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
class Findings:
    """The first violations found, and the number of all if the search got to the end."""

    witnesses: list[Witness]
    count: int | None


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
