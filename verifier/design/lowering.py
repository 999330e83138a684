"""Lowering a floor by rounds of changes: when a change counts as shown to be better."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, Protocol, TypeVar

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.rates.floors.curve import Effort
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.run import find_floors
from verifier.rates.request import ChannelPoint
from verifier.rates.waterfall import Waterfall, WaterfallReference
from verifier.runtime.budget import Budget

MOST_LOSS = 0.05  # dB
# Floors are compared by factors, so a rough estimate will do.
_ROUNDS, _PRECISION = 12, 1.3


@dataclass(frozen=True)
class FloorGoal:
    """The `decoder` is the one that is measured, which may be one without guarantees.

    An estimate that is still incomplete may go on for the `further_rounds`.
    """

    channel: ChannelPoint
    decoder: Decoder
    name: str
    frame_errors: int = 100
    further_rounds: int = 0

    def floor_of(self, code: Code, seed: int, budget: Budget) -> FloorPoint:
        """A run of its own, which owes nothing to any other."""
        setting = self.channel.setting(self.name, code, self.decoder)
        request = self.channel.request(seed, self.frame_errors)
        effort = Effort(_ROUNDS + self.further_rounds, _PRECISION, _ROUNDS)
        return find_floors([setting], request, effort, budget.silent()).points[0]


class Measured(Protocol):
    @property
    def point(self) -> FloorPoint: ...


Candidate = TypeVar("Candidate", bound=Measured)


def upper_limit(point: FloorPoint) -> float:
    """Of an incomplete estimate, only `low` and `at_most` can be relied on."""
    return point.at_most if point.status == "incomplete" else point.high


def objection_to(after: FloorPoint, before: FloorPoint, noun: str = "matrix") -> str | None:
    """Why the changed one is not shown to be the better one, or None if it is."""
    if upper_limit(after) < before.low:
        return None
    if after.status == "incomplete" and after.low < before.low:
        return f"the floor of the changed {noun} could not be estimated"
    return f"the floor of the changed {noun} is not clearly below the old one"


class Lowering(ABC, Generic[Candidate]):
    """However `run` ends, `best` has a floor that is shown to be below the `given` one.

    If there is none, it is `given`, and `objection` says why.
    """

    noun: ClassVar[str]  # what is changed

    def __init__(self, given: Candidate, code: Code, goal: FloorGoal, budget: Budget) -> None:
        self.best = self._given = given
        self._code, self._floor_goal, self._budget = code, goal, budget
        self.objection = "no change was found that lowers the floor"
        if not given.point.low:
            self.objection = (
                f"the given {self.noun}'s floor is unknown, so none can be shown to be lower"
            )

    def run(self) -> None:
        """It raises `OutOfTimeError` if it cannot finish."""
        if not self._given.point.low:
            return
        self._budget.raise_if_expired()
        seconds = self._budget.remaining()
        for done in range(rounds := self._prepare()):
            passed = 1 - self._budget.remaining() / seconds if 0 < seconds < math.inf else 0
            self._budget.report("lowering the floor", min(max(done / rounds, passed), 0.99))
            self._run_round(done)

    @abstractmethod
    def _prepare(self) -> int:
        """Returns the number of rounds."""

    @abstractmethod
    def _run_round(self, done: int) -> None: ...

    @cached_property
    def waterfall(self) -> WaterfallReference:
        goal = self._floor_goal
        return WaterfallReference(self._code, goal.decoder, goal.channel, self._budget)

    def _measured(
        self, code: Code, goal: FloorGoal, seed: int
    ) -> tuple[FloorPoint, Waterfall | None] | None:
        """None if it loses too much in the waterfall, which is the cheaper thing to measure."""
        waterfall = self.waterfall.compared_with(code, seed, goal.decoder, goal.channel)
        if waterfall is not None and waterfall.loss > max(MOST_LOSS, waterfall.loss_uncertainty):
            self.objection = (
                f"the changed {self.noun} loses {waterfall.loss:.2f} dB in the waterfall"
            )
            return None
        return goal.floor_of(code, seed, self._budget), waterfall

    def _is_lower(self, point: FloorPoint) -> bool:
        objection = objection_to(point, self._given.point, self.noun)
        self.objection = objection or self.objection
        return objection is None
