"""What a repair's folder holds so that its changes and its lower bound can be checked."""

from dataclasses import dataclass

from verifier.design.violations import Violation
from verifier.results import Result

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Evidence(Result):
    format_version: int
    given: str  # the fingerprint of the matrix that was repaired
    lift: int  # 1 where edges were swapped
    frozen: tuple[int, ...]
    conditions: tuple[str, ...]  # what every repair must meet
    violations: tuple[Violation, ...]  # of those conditions, in the given matrix
