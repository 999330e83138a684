"""What the decoders that pass integers share. A positive value says 0, and a negative one 1."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, cast

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import BoundingDecoder, BulkDecoder
from verifier.decoders.decoder import Decoder, Edge, Run, Step
from verifier.decoders.locality.margins import MarginLocality
from verifier.decoders.locality.promise import Locality
from verifier.decoders.options import declared
from verifier.decoders.reference import PlainBulkDecoder
from verifier.decoders.schedules import (
    CheckRule,
    Layer,
    State,
    VariableRule,
    iterations_of,
    least_of_others,
)
from verifier.decoders.simd.bound import SimdBoundingDecoder
from verifier.decoders.simd.ceilings import Growth
from verifier.decoders.simd.engine import SimdBulkDecoder, new_lanes
from verifier.decoders.simd.nodes import LARGEST_BYTE, LARGEST_SUM, Arithmetic
from verifier.decoders.syndromes import nonzero_completion
from verifier.errors import InputError

Messages = Mapping[Edge, int]
# In a layer with fewer edges, numpy's calls cost more than applying the check rule edge by edge.
_FEW_EDGES = 48


class EdgeValues(Messages):
    """Messages as `rows`, an int64[edges, 3] of variable, check and value, in ascending order."""

    def __init__(self, rows: Integers) -> None:
        self.rows = rows

    @classmethod
    def of(cls, messages: Messages) -> "EdgeValues":
        if isinstance(messages, EdgeValues):
            return messages
        rows = sorted((*edge, value) for edge, value in messages.items())
        return cls(np.array(rows, np.int64).reshape(-1, 3))

    @cached_property
    def _by_edge(self) -> dict[Edge, int]:
        return {(v, c): value for v, c, value in self.rows.tolist()}

    def __getitem__(self, edge: Edge) -> int:
        return self._by_edge[edge]

    def __iter__(self) -> Iterator[Edge]:
        return iter(self._by_edge)

    def __len__(self) -> int:
        return len(self.rows)


def sign(value: int) -> int:
    return (value > 0) - (value < 0)


def each_without_one(values: Sequence[int]) -> list[list[int]]:
    """For each position, the values at the others."""
    return [[*values[:at], *values[at + 1 :]] for at in range(len(values))]


@dataclass(frozen=True, kw_only=True)
class IntegerDecoder(Decoder):
    """A subclass says what a variable sends: plainly in `send`, and compiled for its `rule`.

    Attributes:
        ties: What a posterior LLR of 0 means: `received`, `undecided` or `worst`; or for min-sum,
            `zero`.
    """

    ties: str = declared("ties", "received")

    # `send` for whole arrays of channel LLRs and extrinsic LLRs, if it depends on nothing else.
    _send_all: ClassVar[Callable[[Any, Integers, Integers, bool], Integers] | None] = None

    _ties_may_be_zero: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ties == "zero" and not self._ties_may_be_zero:
            raise InputError(
                f"--ties zero is for min-sum; for {self.label}, --ties worst covers it"
            )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        inherited = next(kind for kind in cls.__mro__ if "_send_all" in vars(kind))
        if cls.send is not vars(inherited).get("send"):
            cls._send_all = None

    @property
    def channel_value(self) -> int:
        raise NotImplementedError

    @property
    def largest(self) -> int:
        """The largest message."""
        raise NotImplementedError

    def send(self, y: int, others: Sequence[int], is_first: bool) -> int:
        """A variable's message, from its channel LLR and the messages of its other checks."""
        raise NotImplementedError

    def _word_widths(self, code: Code) -> tuple[int, int] | None:
        return self.channel_value.bit_length() + 1, self.largest_sum(code).bit_length() + 1

    def _stays_wrong(self, code: Code) -> bool:
        """Lower a ceiling on each check-to-variable message until none moves.

        This holds only for a variable rule that never falls as an input rises.
        """
        y, rows = -self.channel_value, list(code.rows())
        ceilings = [dict.fromkeys(column, self.shrink(self.largest)) for column in code.columns()]
        # Two other errors on a check can cancel, so only a lone one limits its message.
        pairs = [
            (check, sender, hearer)
            for check, row in enumerate(rows)
            if len(row) == 2
            for sender, hearer in (row, row[::-1])
        ]
        has_moved = True
        while has_moved:
            has_moved = False
            for check, sender, hearer in pairs:
                others = [most for other, most in ceilings[sender].items() if other != check]
                most = self.shrink(max(0, self.send(y, others, False)))
                has_moved |= most < ceilings[hearer][check]
                ceilings[hearer][check] = most
        return any(y + sum(heard.values()) <= 0 for heard in ceilings)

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
        punctured, size = set(self.unsent), self.channel_value
        return [0 if v in punctured else -size if v in ones else size for v in range(code.n)]

    def run(self, code: Code, ones: Set[int]) -> Run:
        return self._run_with(code, ones, np.ones(code.n, np.int64))

    def _run_with(self, code: Code, errors: Set[int], signs: Integers) -> Run:
        """`signs` is -1 for the bits that were sent as 1, and otherwise 1."""
        y, edges = self.channel_values(code, errors), code.edge_list()
        states = self._states(code, signs * y)
        is_plain = self._depths(code) is None and self._posterior_range is None
        state = next(states)
        for iteration in itertools.count(1):
            began = _packed(state.to_variables) + state.posterior.astype(np.int32).tobytes()
            state = next(states)
            if is_plain:
                began = _packed(state.to_checks)  # These decide all, and repeat sooner.
            sent, returned = (
                EdgeValues(np.column_stack((*edges, one * signs[edges[0]]))) for one in state[:2]
            )
            step = self.estimate(iteration, y, sent, returned, (state.posterior * signs).tolist())
            yield self._with_ties_of(signs, step), began

    def _with_ties_of(self, signs: Integers, step: Step) -> Step:
        """A tie that decides 0 is wrong where a 1 was sent."""
        if self.ties != "zero":
            return step
        wrong = np.flatnonzero((np.array(step.all_sums) == 0) & (signs < 0)).tolist()
        return replace(
            step,
            wrong_bits=tuple(sorted({*step.wrong_bits, *wrong})),
            sums=tuple(sorted({*step.sums, *((v, 0) for v in wrong)})),
        )

    def _states(self, code: Code, y: Integers) -> Iterator[State]:
        limits, rules = self._posterior_range, (self._variable_rule(code, y), self._check_rule())
        return iterations_of(
            code,
            y,
            self._depths(code),
            *rules,
            lambda llrs: (
                llrs if limits is None else np.minimum(np.maximum(llrs, limits[0]), limits[1])
            ),
        )

    def _estimates(self, llrs: Integers, posteriors: Integers) -> Integers:
        on_tie = llrs if self.ties == "received" else int(self.ties == "zero")
        return np.where(posteriors == 0, on_tie, posteriors)

    def _depths(self, code: Code) -> Integers | None:
        """Of the rows under a layered schedule. None under flooding."""
        return None

    def _variable_rule(self, code: Code, y: Integers) -> VariableRule:
        send, start = cache(self.send), code.column_start.tolist()

        def rule(layer: Layer, extrinsic: Integers, state: State, is_first: bool) -> Integers:
            if (send_all := type(self)._send_all) is not None:
                return send_all(self, y[layer.variables], extrinsic, is_first)
            if self._posterior_range is not None:
                return np.array([send(llr, (), is_first) for llr in extrinsic.tolist()])
            messages = []
            for edge, v in zip(layer.edges.tolist(), layer.variables.tolist(), strict=True):
                others = state.to_variables[start[v] : start[v + 1]].tolist()
                del others[edge - start[v]]
                messages.append(send(int(y[v]), tuple(others), is_first))
            return np.array(messages)

        return rule

    def _check_rule(self) -> CheckRule:
        @cache  # Most checks hear what many others do.
        def replies(heard: tuple[int, ...]) -> list[int]:
            return [self.reply(others) for others in each_without_one(heard)]

        # Our own `reply` depends only on the least magnitude and the joint sign of its inputs.
        is_own, top = type(self).reply.__module__.startswith(__package__), self.largest
        by_least = np.array([self.reply([least]) for least in range(-top, top + 1) if is_own])

        def rule(layer: Layer, heard: Integers) -> Integers:
            if is_own and len(heard) > _FEW_EDGES and np.abs(heard).max() <= top:
                return cast(Integers, by_least[top + least_of_others(layer, heard, top)])
            inputs, spans = heard.tolist(), itertools.pairwise(layer.start.tolist())
            return np.array([one for a, b in spans for one in replies(tuple(inputs[a:b]))])

        return rule

    def estimate(
        self,
        iteration: int,
        y: Sequence[int],
        to_checks: Messages,
        to_variables: Messages,
        sums: Sequence[int] | None = None,
    ) -> Step:
        llrs = np.array(y)
        up = EdgeValues.of(to_checks).rows
        down = EdgeValues.of(to_variables).rows
        if sums is None:
            sums = (llrs + np.bincount(down[:, 0], down[:, 2], len(y)).astype(np.int64)).tolist()
        posterior = np.array(sums)
        signs = self._estimates(llrs, posterior)
        shown = np.flatnonzero((signs < 0) | (llrs < 0))
        sent, returned = (rows[(rows[:, 2] < 0) | (llrs[rows[:, 0]] < 0)] for rows in (up, down))
        return Step(
            iteration,
            wrong_to_checks=_tuples(sent[sent[:, 2] < 0, :2]),
            wrong_to_variables=_tuples(returned[returned[:, 2] < 0, :2]),
            wrong_bits=tuple(np.flatnonzero(signs < 0).tolist()),
            undecided_bits=tuple(np.flatnonzero(signs == 0).tolist()),
            values_to_checks=_tuples(sent),
            values_to_variables=_tuples(returned),
            sums=_tuples(np.column_stack((shown, posterior[shown]))),
            all_sums=tuple(sums),
        )

    def stops_on(self, code: Code, step: Step) -> Set[int] | None:
        if self.ties == "worst" and step.undecided_bits:
            return nonzero_completion(code, step.wrong_bits, step.undecided_bits)
        return super().stops_on(code, step)

    def details(self) -> list[str]:
        return [] if self.ties == "received" else [f"ties {self.ties}"]

    @property
    def _first_message(self) -> int:
        return self.send(self.channel_value, (0, 0), is_first=True)

    @property
    def _first_magnitude(self) -> int | None:
        """Of all messages from checks of several bits in a flooding iteration 1, if they agree."""
        return None if self.unsent or self._first_message < 0 else self.shrink(self._first_message)

    def largest_sum(self, code: Code) -> int:
        """The largest posterior LLR that any variable can have, if none is clipped."""
        return self.channel_value + int(code.column_weights.max()) * self.shrink(self.largest)

    def _fits_kernel(self, code: Code) -> bool:
        return self.largest_sum(code) <= LARGEST_SUM

    def _in_order(self, code: Code) -> Code:
        """With its rows in the order in which the kernel is to update them."""
        return code

    def _compiled(self, code: Code) -> tuple[Any, Integers]:
        """Its rule, and an int64[n] of the channel LLRs without errors."""
        arithmetic = Arithmetic(
            largest=self.largest,
            first_message=self._first_message,
            is_soft=False,
            starts_alike=self._first_magnitude is not None,
            sixteenths=16,
            offset=0,
            magnitudes=new_lanes(1),
            last_entry=0,
            keeps_ties=self.ties == "received",
            ties_to_zero=self.ties == "zero",
            largest_positive=LARGEST_BYTE,
            byte_degree=(LARGEST_BYTE - self.channel_value) // max(self.shrink(self.largest), 1),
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

    def _bound(self, code: Code, growth: Growth | None = None) -> BoundingDecoder | None:
        """For a subclass whose `send` never falls as an input or the channel LLR rises."""
        if not self._fits_kernel(code):
            return None
        rule, channel = self._compiled(code)
        rule, ordered = self._for_bounding(rule), self._in_order(code)
        return SimdBoundingDecoder(
            ordered, rule, channel, self.iterations, self.stops_early, growth
        )

    def _for_bounding(self, rule: Any) -> Any:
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
        """A check of a single bit is never touched, and sends at least the others' magnitude."""
        magnitude, size = self._first_magnitude, self.channel_value
        if magnitude is None or not self._fits_kernel(code):
            return None
        least_right = int(self.ties != "received")

        def touched_to_fail(y: int, degree: int, least: int) -> int:
            sums = (y + magnitude * (degree - 2 * touched) for touched in range(degree + 1))
            return sum(total >= least for total in sums)

        degrees = range(int(code.column_weights.max()) + 1)
        when_correct = np.array([touched_to_fail(size, d, least_right) for d in degrees])
        when_wrong = np.array([touched_to_fail(-size, d, 1) for d in degrees])
        weights = code.column_weights
        kind = MarginLocality if has_margins else Locality
        return kind(code, when_correct[weights], when_wrong[weights])


def _tuples(rows: Integers) -> tuple[Any, ...]:
    return tuple(zip(*rows.T.tolist(), strict=True))


def _packed(messages: Integers) -> bytes:
    """Small enough to keep for every iteration."""
    return messages.astype(np.int8).tobytes()
