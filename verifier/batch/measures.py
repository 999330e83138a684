"""What a batch can rank by. Each measure gives a record, and from that an interval of merit."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from verifier.codes.code import Code, with_zero_columns
from verifier.conditions.trapping_sets import NoSets
from verifier.decoders.decoder import Decoder
from verifier.distances.bracket import find_distance
from verifier.errors import InputError
from verifier.failures.capability import find_capability
from verifier.rates.floors.curve import Effort
from verifier.rates.floors.results import Floor
from verifier.rates.floors.rounds import rounds_within
from verifier.rates.floors.run import find_floors
from verifier.rates.request import ChannelPoint, RateRequest
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget
from verifier.structure.trapping import find_trapping_sets

Record = dict[str, Any]

_MOST_SETS = 3_000_000
# On a short code, round 2 of a floor takes about so long on one core.
_SECONDS_OF_ROUND_2 = 1 / 4
# A curve has so many points. It ends at the ranked one, and starts so far below, or at this alpha.
_DECIBELS_BELOW, _POINTS = 5.0, 6
_USUAL_ALPHA, _HIGHEST_ALPHA = 0.001, 0.05


class Merit(NamedTuple):
    """Higher is better."""

    worst: float
    best: float


class RankedCode(NamedTuple):
    name: str
    code: Code
    measured: Decoder  # It may be one without guarantees.
    certified: Decoder


class Allowance(NamedTuple):
    """Core-seconds. Without the user's time limit, they only say how many rounds a floor gets."""

    seconds: float
    cores: int
    is_time_limit: bool

    def budget(self) -> Budget:
        return Budget.start(self.seconds / self.cores, self.cores)

    def floors(self, setting: Setting, request: RateRequest) -> Floor:
        if self.is_time_limit:
            return find_floors([setting], request, Effort(), self.budget())
        rounds = rounds_within(self.seconds / _SECONDS_OF_ROUND_2)
        return find_floors([setting], request, Effort(rounds), Budget(jobs=self.cores))


class Measure(ABC):
    @property
    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def take(self, subject: RankedCode, allowance: Allowance) -> Record: ...

    @abstractmethod
    def merit(self, record: Record) -> Merit: ...

    def is_final(self, record: Record) -> bool:
        """Whether more time could not change it."""
        merit = self.merit(record)
        return merit.worst == merit.best


@dataclass(frozen=True)
class FloorMeasure(Measure):
    channel: ChannelPoint
    seed: int

    @property
    def name(self) -> str:
        return "floor"

    def take(self, subject: RankedCode, allowance: Allowance) -> Record:
        setting = self.channel.setting(subject.name, subject.code, subject.measured)
        return allowance.floors(setting, self.channel.request(self.seed)).points[0].to_dict()

    def merit(self, record: Record) -> Merit:
        high = record["at_most"] if record["status"] == "incomplete" else record["high"]
        return Merit(-high, -record["low"])


@dataclass(frozen=True)
class CurveMeasure(Measure):
    """For the figure. Without an operating point, it is for the binary symmetric channel."""

    channel: ChannelPoint | None
    seed: int

    @property
    def name(self) -> str:
        return "curve"

    def take(self, subject: RankedCode, allowance: Allowance) -> Record:
        channel = self.channel or ChannelPoint(None, None, _USUAL_ALPHA)
        request = channel.request(self.seed)
        if channel.ebn0 is not None:
            span = min(_DECIBELS_BELOW, max(channel.ebn0 - 1, 1))
            points = np.linspace(channel.ebn0 - span, channel.ebn0, _POINTS).round(2)
            request = replace(request, ebn0=points.tolist())
        elif channel.alpha is not None:
            highest = min(max(_HIGHEST_ALPHA, 3 * channel.alpha), 0.5)
            alphas = np.geomspace(highest, channel.alpha, _POINTS)[:-1]
            request = replace(
                request, alphas=[*(float(f"{one:.2g}") for one in alphas), channel.alpha]
            )
        setting = channel.setting(subject.name, subject.code, subject.measured)
        return allowance.floors(setting, request).to_dict()

    def merit(self, record: Record) -> Merit:
        return Merit(-math.inf, math.inf)


@dataclass(frozen=True)
class CapabilityMeasure(Measure):
    seed: int

    @property
    def name(self) -> str:
        return "capability"

    def take(self, subject: RankedCode, allowance: Allowance) -> Record:
        budget = allowance.budget()
        (bracket,) = find_capability(subject.code, [subject.certified], None, self.seed, budget)
        record = bracket.to_dict()
        return {key: record[key] for key in ("at_least", "at_most", "failing_pattern")}

    def merit(self, record: Record) -> Merit:
        return _bracket(record)


@dataclass(frozen=True)
class DistanceMeasure(Measure):
    seed: int

    @property
    def name(self) -> str:
        return "distance"

    def take(self, subject: RankedCode, allowance: Allowance) -> Record:
        asked: Record = {
            "shortened": subject.certified.known,
            "engine": "search",
            "seed": self.seed,
        }
        record = find_distance(subject.code, allowance.budget(), **asked).to_dict()
        return {key: record[key] for key in ("at_least", "at_most", "witness")}

    def merit(self, record: Record) -> Merit:
        return _bracket(record)


@dataclass(frozen=True)
class SetsMeasure(Measure):
    sets: NoSets

    @property
    def name(self) -> str:
        return f"sets:{self.sets.max_a}:{self.sets.max_b}"

    def take(self, subject: RankedCode, allowance: Allowance) -> Record:
        graph = with_zero_columns(subject.code, subject.certified.known)
        budget = allowance.budget()
        found = find_trapping_sets(graph, self.sets.max_a, self.sets.max_b, budget, _MOST_SETS)
        classes = [
            {"a": a, "b": b, "count": int(one.lengths.sum())}
            for (a, b), one in found.classes.items()
        ]
        count = found.count
        return {"at_least": count, "at_most": count if found.complete else None, "classes": classes}

    def merit(self, record: Record) -> Merit:
        fewest, most = _bracket(record)
        return Merit(-most, -fewest)


def _bracket(record: Record) -> Merit:
    """A missing lower end is that of a distance without any codeword."""
    return Merit(
        *(math.inf if record[key] is None else record[key] for key in ("at_least", "at_most"))
    )


def parse_measures(
    rank: str | Iterable[str], channel: ChannelPoint | None, seed: int
) -> tuple[Measure, ...]:
    """
    >>> [one.name for one in parse_measures("distance, sets:8:3", None, 0)]
    ['distance', 'sets:8:3']
    """
    texts = [rank] if isinstance(rank, str) else rank
    measures: list[Measure] = []
    for word in (part.strip() for text in texts for part in text.split(",")):
        if word == "floor":
            measures.append(FloorMeasure(channel or ChannelPoint(None, None, None), seed))
        elif word in ("capability", "distance"):
            measures.append(
                CapabilityMeasure(seed) if word == "capability" else DistanceMeasure(seed)
            )
        elif found := re.fullmatch(r"sets:([0-9]{1,9}):([0-9]{1,9})", word):
            measures.append(SetsMeasure(NoSets(int(found[1]), int(found[2]))))
        else:
            raise InputError(
                "--rank takes floor, capability, distance and sets:A:B, as in "
                f"--rank floor,sets:8:3; got {word!r}"
            )
    return tuple(dict.fromkeys(measures))
