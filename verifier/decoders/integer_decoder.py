"""What the decoders that pass integers share. A positive value says 0, and a negative one 1."""

import itertools
import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import Bound, BulkDecoder
from verifier.decoders.decoder import Decoder, Edge, Run, Step
from verifier.decoders.locality.margins import MarginLocality
from verifier.decoders.locality.promise import Locality
from verifier.decoders.reference import PlainBulkDecoder
from verifier.decoders.simd.bound import SimdBound
from verifier.decoders.simd.engine import SimdBulkDecoder, new_lanes
from verifier.decoders.simd.nodes import LARGEST_BYTE, LARGEST_SUM, Arithmetic
from verifier.decoders.syndromes import nonzero_completion
from verifier.errors import require_choice

TIES = ("received", "undecided", "worst")

Messages = Mapping[Edge, int]


def sign(value: int) -> int:
    return (value > 0) - (value < 0)


def each_without_one(values: Sequence[int]) -> list[list[int]]:
    """For each position, the values at the others."""
    return [[*values[:at], *values[at + 1 :]] for at in range(len(values))]


@dataclass(frozen=True, kw_only=True)
class IntegerDecoder(Decoder):
    """A subclass says what a variable sends: plainly in `send`, and compiled for its `rule`.

    Attributes:
        ties: What a sum of 0 is: `received`, `undecided` or `worst`.
    """

    ties: str = field(default="received")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("ties", self.ties, TIES)

    @property
    def channel_value(self) -> int:
        raise NotImplementedError

    @property
    def largest(self) -> int:
        """The largest message."""
        raise NotImplementedError

    def send(self, y: int, others: Sequence[int], is_first: bool) -> int:
        """A variable's message, from its channel value and the replies of its other checks."""
        raise NotImplementedError

    def rule(self, code: Code, arithmetic: Arithmetic) -> Any:
        """The record that selects and feeds its compiled `iterate`."""
        raise NotImplementedError

    def shrink(self, magnitude: int) -> int:
        """What a check makes of the least magnitude. It must not fall as that grows."""
        return magnitude

    def reply(self, others: Sequence[int]) -> int:
        """A check's message, from those of its other variables."""
        least = min(map(abs, others), default=self.largest)
        return math.prod(map(sign, others)) * self.shrink(least)

    def channel_values(self, code: Code, ones: Set[int]) -> list[int]:
        unsent, size = set(self.unsent), self.channel_value
        return [0 if v in unsent else -size if v in ones else size for v in range(code.n)]

    def run(self, code: Code, ones: Set[int]) -> Run:
        y = self.channel_values(code, ones)
        columns = [[(v, c) for c in checks] for v, checks in enumerate(code.columns())]
        rows = [[(v, c) for v in variables] for c, variables in enumerate(code.rows())]
        to_variables = {edge: 0 for column in columns for edge in column}

        # Most nodes hear what many others do, so each answer is worked out once.
        @cache
        def sends(y: int, heard: tuple[int, ...], is_first: bool) -> list[int]:
            return [self.send(y, others, is_first) for others in each_without_one(heard)]

        @cache
        def replies(heard: tuple[int, ...]) -> list[int]:
            return [self.reply(others) for others in each_without_one(heard)]

        for iteration in itertools.count(1):
            to_checks: dict[Edge, int] = {}
            for v, edges in enumerate(columns):
                heard = tuple(to_variables[edge] for edge in edges)
                to_checks.update(zip(edges, sends(y[v], heard, iteration == 1), strict=True))
            for edges in rows:
                heard = tuple(to_checks[edge] for edge in edges)
                to_variables.update(zip(edges, replies(heard), strict=True))
            yield self.estimate(iteration, y, to_checks, to_variables), packed(to_checks)

    def estimate(
        self,
        iteration: int,
        y: Sequence[int],
        to_checks: Messages,
        to_variables: Messages,
        sums: Sequence[int] | None = None,
    ) -> Step:
        sums = exact_sums(y, to_variables) if sums is None else sums
        on_tie = y if self.ties == "received" else [0] * len(y)
        signs = [sign(total or tie) for total, tie in zip(sums, on_tie, strict=True)]
        sent, returned = (
            tuple(sorted((v, c, m) for (v, c), m in messages.items() if m < 0 or y[v] < 0))
            for messages in (to_checks, to_variables)
        )
        return Step(
            iteration,
            wrong_to_checks=tuple((v, c) for v, c, message in sent if message < 0),
            wrong_to_variables=tuple((v, c) for v, c, message in returned if message < 0),
            wrong_bits=tuple(v for v, bit in enumerate(signs) if bit < 0),
            undecided_bits=tuple(v for v, bit in enumerate(signs) if bit == 0),
            values_to_checks=sent,
            values_to_variables=returned,
            sums=tuple((v, sums[v]) for v, bit in enumerate(signs) if bit < 0 or y[v] < 0),
            all_sums=tuple(sums),
        )

    def stops_on(self, code: Code, step: Step) -> Set[int] | None:
        if self.ties == "worst" and step.undecided_bits:
            return nonzero_completion(code, step.wrong_bits, step.undecided_bits)
        return super().stops_on(code, step)

    def details(self) -> list[str]:
        return [] if self.ties == "received" else [f"ties {self.ties}"]

    @property
    def _opening(self) -> int:
        return self.send(self.channel_value, (0, 0), is_first=True)

    @property
    def _vote(self) -> int | None:
        """In a flooding iteration 1, how strongly a check of several bits says what they imply."""
        return None if self.unsent or self._opening < 0 else self.shrink(self._opening)

    def largest_sum(self, code: Code) -> int:
        """That any variable can have, if sums are not clipped."""
        return self.channel_value + int(code.column_weights.max()) * self.shrink(self.largest)

    def _fits_kernel(self, code: Code) -> bool:
        return self.largest_sum(code) <= LARGEST_SUM

    def _in_order(self, code: Code) -> Code:
        """With its rows in the order in which the kernel is to update them."""
        return code

    def _compiled(self, code: Code) -> tuple[Any, Integers]:
        """Its rule, and each bit's channel value without errors."""
        arithmetic = Arithmetic(
            largest=self.largest,
            opening=self._opening,
            vote=-1 if self._vote is None else self._vote,
            sixteenths=16,
            offset=0,
            replies=new_lanes(1),
            last_reply=0,
            keeps_ties=self.ties == "received",
            light_degree=(LARGEST_BYTE - self.channel_value) // max(self.shrink(self.largest), 1),
        )
        return self.rule(code, arithmetic), np.array(self.channel_values(code, set()))

    def bulk(self, code: Code) -> BulkDecoder | None:
        if not self._fits_kernel(code):
            return None
        reference = PlainBulkDecoder(code, self) if self.ties == "worst" else None
        return SimdBulkDecoder(
            self._in_order(code),
            *self._compiled(code),
            self.iterations,
            self.stops_early,
            reference,
        )

    def _bound(self, code: Code, *, is_layered: bool = False) -> Bound | None:
        """For a subclass whose `send` never falls as an input or the channel value rises."""
        if not self._fits_kernel(code):
            return None
        rule, channel = self._compiled(code)
        rule = self._for_bound(rule)
        return SimdBound(
            self._in_order(code), rule, channel, self.iterations, self.stops_early, is_layered
        )

    def _for_bound(self, rule: Any) -> Any:
        return rule

    def seconds_per_pattern(self, code: Code) -> float:
        if not self._fits_kernel(code):
            return super().seconds_per_pattern(code)
        return 4e-8 + 1.8e-10 * code.edges

    def colours(self, code: Code) -> Colours | None:
        colours = Colours.uniform(code)
        colours.variables[list(self.unsent)] = 1
        return colours

    def locality(self, code: Code) -> Locality | None:
        return self._locality(code, has_margins=True)

    def _locality(self, code: Code, *, has_margins: bool) -> Locality | None:
        """A check of a single bit is never touched, and replies with no less than the vote."""
        vote, size = self._vote, self.channel_value
        if vote is None or not self._fits_kernel(code):
            return None
        least_right = int(self.ties != "received")

        def touched_to_fail(y: int, degree: int, least: int) -> int:
            sums = (y + vote * (degree - 2 * touched) for touched in range(degree + 1))
            return sum(total >= least for total in sums)

        degrees = range(int(code.column_weights.max()) + 1)
        when_correct = np.array([touched_to_fail(size, d, least_right) for d in degrees])
        when_wrong = np.array([touched_to_fail(-size, d, 1) for d in degrees])
        weights = code.column_weights
        kind = MarginLocality if has_margins else Locality
        return kind(code, when_correct[weights], when_wrong[weights])


def exact_sums(y: Sequence[int], to_variables: Messages) -> list[int]:
    sums = list(y)
    for (v, _), message in to_variables.items():
        sums[v] += message
    return sums


def packed(messages: Messages) -> bytes:
    """A state that is small enough to keep for every iteration."""
    return np.fromiter(messages.values(), np.int8, len(messages)).tobytes()
