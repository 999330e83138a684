"""The form of an answer about a condition."""

import re
from dataclasses import dataclass, field
from typing import Literal

from verifier.results import IF_USED, Result
from verifier.structure.witness import Witness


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


def file_stem(name: str) -> str:
    """
    >>> file_stem("4->11"), file_stem("girth>=8")
    ('4-to-11', 'girth-8')
    """
    return re.sub(r"\W+", "-", name.replace("->", " to "))
