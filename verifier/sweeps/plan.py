"""What a form of sweep must give: its plans for a request, and a runner for their chunks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.codes.symmetry.groups import Group, Shifts, Symmetry, group_of
from verifier.decoders.bulk import RowDecoder
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import on_every_codeword
from verifier.decoders.locality.promise import Locality
from verifier.decoders.promises import colours_for, locality_for
from verifier.errors import InputError, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.tally import ChunkResult

MAX_WEIGHT = 12
CHUNK_SECONDS = 0.05
_MAX_CHUNKS, _MAX_PATTERNS = 20_000, 2**80
# Shares are integers times a common denominator, which outgrows 64 bits beyond this weight.
_MAX_SHARED_WEIGHT = 6
# Less work than this is done sooner than a group is found.
_GROUP_SECONDS = 0.03
# A run on intervals takes about this many times as long as one on numbers.
_INTERVALS_SLOWNESS = 15

# Gets failing patterns as rows, each the first of its orbit.
FailureSink = Callable[[Integers], None]


class Runner(Protocol):
    def run(self, chunk: int, stop: StopFlag) -> ChunkResult: ...


@dataclass(frozen=True)
class SweepRequest:
    """What is to be swept, and what several forms need to know for their plans."""

    code: Code
    decoder: Decoder
    weight: int
    form: "type[Plan] | None"  # the one that was asked for
    symmetric: bool
    once: bool
    budget: Budget

    @cached_property
    def seconds_per_pattern(self) -> float:
        slowness = 1 if self.decoder._is_symmetric else _INTERVALS_SLOWNESS
        return slowness * self.decoder.seconds_per_pattern(self.code)

    @cached_property
    def dense_seconds(self) -> float:
        patterns = math.comb(self.decoder.sent_count(self.code), self.weight)
        return patterns * self.seconds_per_pattern

    @cached_property
    def colours(self) -> Colours | None:
        return colours_for(self.code, self.decoder) if self.symmetric and self.weight > 1 else None

    @property
    def may_share(self) -> bool:
        """Whether an orbit may be met several times, each with a share of its weight."""
        is_uniform = self.colours is not None and self.colours.is_uniform
        return is_uniform and not self.once and self.weight <= _MAX_SHARED_WEIGHT

    @property
    def wants_group(self) -> bool:
        return self.decoder.uses_whole_group or (self.form is not None and self.form.needs_group)

    @cached_property
    def group(self) -> Group | None:
        """The whole group, if it is wanted, worth finding and not trivial."""
        is_worth_it = self.form is not None or self.dense_seconds > _GROUP_SECONDS
        if self.colours is None or not (self.wants_group and is_worth_it):
            return None
        group = group_of(self.code, self.colours, self.budget)
        return group if group.order > 1 else None

    @cached_property
    def shared_symmetry(self) -> Symmetry:
        """For the forms that work with shares."""
        if self.may_share and not self.wants_group:
            return Shifts(self.code.n, cyclic_order(self.code))
        return (self.may_share and self.group) or Shifts(self.code.n)

    @cached_property
    def locality(self) -> Locality | None:
        return locality_for(self.code, self.decoder)


@dataclass(frozen=True)
class Plan(ABC):
    """Everything that fixes the chunks of a sweep. It depends on no core count.

    Each form is a subclass. A pattern's outcome is tallied with a share, and `scale / unit`
    patterns make one share.
    """

    code: Code
    decoder: Decoder
    weight: int
    symmetry: Symmetry
    seconds: float  # estimated, on one core; it steers plans, and never a count
    once: bool = False  # whether each orbit of failures is reported, and only once
    chunks: int = 1

    form: ClassVar[str]
    needs_group: ClassVar[bool] = False
    # Whether safe patterns are not listed, and so are counted by subtraction.
    lists_risky_only: ClassVar[bool] = False
    # Whether it knows the iteration that corrects each pattern. If not, it tallies only failures.
    counts_iterations: ClassVar[bool] = True
    # The first version of the checkpoint that knew the form, and the own fields that it stores.
    checkpoint_version: ClassVar[int] = 1
    stored_fields: ClassVar[tuple[str, ...]] = ()

    @classmethod
    @abstractmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterable["Plan"]:
        """Its plans. There are none where it does not apply, or is not worth estimating."""

    @abstractmethod
    def runner(self, on_failures: FailureSink | None = None) -> Runner: ...

    def row_decoder(self) -> RowDecoder:
        """For one thread."""
        return on_every_codeword(self.code, self.decoder, self.symmetry.least_in_orbit)

    @cached_property
    def sent(self) -> Integers:
        return self.decoder.sent_bits(self.code)

    @property
    def patterns(self) -> int:
        return math.comb(len(self.sent), self.weight)

    @cached_property
    def block_sizes(self) -> Integers:
        """The size of each orbit of variables, in the order of their first members."""
        return np.unique(self.symmetry.leaders, return_counts=True)[1]

    @cached_property
    def scale(self) -> int:
        return int(np.gcd.reduce(self.block_sizes))

    @cached_property
    def unit(self) -> int:
        """Every division of it on the way to a pattern is exact."""
        sizes = range(1, self.weight + 1 if self.symmetry.order > 1 else 1)
        return math.prod(math.lcm(*range(1, size + 1)) for size in sizes)

    def chunks_wanted(self) -> int:
        seconds = self.seconds
        return min(_MAX_CHUNKS, math.ceil(seconds / CHUNK_SECONDS) * 4 if seconds > 0.01 else 1)

    def chunk_order(self) -> list[int]:
        """Shuffled, so that early chunks predict the pace of the rest.

        The lightest column goes first, as a failure is most likely there.
        """
        order: list[int] = np.random.default_rng(0).permutation(self.chunks).tolist()
        lightest = int(self.code.column_weights.argmin()) * self.chunks // self.code.n
        return sorted(order, key=lambda chunk: abs(chunk - lightest) > 1)


def heaviest_sweep(sent: int) -> int:
    """The largest weight that `check_weight` allows for this many sent bits."""
    weights = range(1, min(sent, MAX_WEIGHT) + 1)
    return max(weight for weight in weights if math.comb(sent, weight) <= _MAX_PATTERNS)


def check_weight(code: Code, decoder: Decoder, weight: int, name: str = "weight") -> int:
    sent = decoder.sent_count(code)
    weight = require_range(name, weight, 1, min(sent, MAX_WEIGHT))
    if math.comb(sent, weight) > _MAX_PATTERNS:
        raise InputError(f"{name} {weight} has over 2^80 patterns at this length; lower it")
    return weight
