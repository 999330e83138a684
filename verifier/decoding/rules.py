"""The decoders' thresholds and decision rules."""

from collections.abc import Sequence
from dataclasses import dataclass

from verifier.code import Code
from verifier.errors import InputError, require_choice, require_range
from verifier.results import Result

NAMES = ("gallager-a", "hybrid", "gallager-b")
DECISIONS = ("unanimous", "majority")
MAX_ITERATIONS = 10_000
_HYBRID_SWITCH = 4


@dataclass(frozen=True)
class Decoder(Result):
    """A hard-decision message-passing decoder with a flooding schedule.

    `thresholds`, if given, replaces the named decoder's `b` in iterations 2, 3 and on;
    its last value repeats.

    >>> hybrid = Decoder("hybrid", "unanimous", 4)
    >>> [hybrid.threshold(degree=4, iteration=i) for i in (2, 3, 4)]
    [3, 3, 2]
    """

    name: str
    decision: str
    iterations: int
    thresholds: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        require_choice("decoder", self.name, NAMES)
        require_choice("decision", self.decision, DECISIONS)
        require_range("iterations", self.iterations, 1, MAX_ITERATIONS)
        if self.thresholds is not None and not self.thresholds:
            raise InputError("thresholds needs at least one value, as in 3,3,2")
        for value in self.thresholds or ():
            require_range("each threshold", value, 1)

    def threshold(self, degree: int, iteration: int) -> int:
        """How many other messages must disagree for a variable to send the opposite bit."""
        majority = (degree - 1) // 2 + 1
        if self.thresholds is not None:
            wanted = self.thresholds[min(iteration - 2, len(self.thresholds) - 1)]
        elif self.name == "gallager-a" or (self.name == "hybrid" and iteration < _HYBRID_SWITCH):
            wanted = degree - 1
        else:
            wanted = majority
        return max(min(wanted, degree - 1), majority, 1)

    def quorum(self, degree: int) -> int:
        """How many messages must disagree for the estimate to differ from the received bit."""
        return max(degree, 1) if self.decision == "unanimous" else degree // 2 + 1

    @property
    def constant_from(self) -> int:
        """The iteration from which the thresholds no longer change."""
        if self.thresholds is not None:
            return len(self.thresholds) + 1
        return _HYBRID_SWITCH if self.name == "hybrid" else 2


@dataclass(frozen=True)
class DecoderChoice:
    """What a user asked for. The rest depends on the matrix."""

    name: str | None = None
    decision: str | None = None
    iterations: int | None = None
    thresholds: Sequence[int] | None = None

    def __post_init__(self) -> None:
        self._for_weight(None)  # Refuses bad values before any matrix is read.

    def for_code(self, code: Code) -> Decoder:
        return self._for_weight(code.column_weight)

    def _for_weight(self, weight: int | None) -> Decoder:
        defaults: dict[int | None, str] = {3: "gallager-a", 4: "hybrid"}
        name = defaults.get(weight, "gallager-b") if self.name is None else self.name
        decision = "majority" if name == "gallager-b" else "unanimous"
        iterations = _HYBRID_SWITCH if name == "hybrid" else 50
        return Decoder(
            name,
            decision if self.decision is None else self.decision,
            iterations if self.iterations is None else self.iterations,
            None if self.thresholds is None else tuple(self.thresholds),
        )
