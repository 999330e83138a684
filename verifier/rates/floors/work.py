"""Spreading frames over threads or a cluster, in parts that each have their own randomness."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Integers
from verifier.decoders.simd.lanes import LANES
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all

Item = TypeVar("Item")
Output = TypeVar("Output")

# A frame also costs as much as so many further edges, mostly to weigh it.
_EDGES_OF_OVERHEAD = 2000
# A part fits the cache, and even a small round has several to share out.
_BITS_IN_A_PART, _FEWEST_PARTS = 1 << 19, 8
# Where failures are rare, a part has so many pieces of that size, to weigh its failures together.
_PIECES = 6


def work_of_a_frame(link: Link) -> int:
    """In edges of compiled min-sum."""
    return link.slowness * (link.setting.code.edges + _EDGES_OF_OVERHEAD)


def _frames_in_a_piece(n: int) -> int:
    """Lanes stand idle while the last frames of a piece end, so it has several for each."""
    return max(6 * LANES, _BITS_IN_A_PART // n)


def part_size(frames: int, n: int, has_pieces: bool = False) -> int:
    most = _frames_in_a_piece(n) * (_PIECES if has_pieces else 1)
    return max(2 * LANES, min(most, -(-frames // _FEWEST_PARTS)))


def pieces_of(frames: int, n: int) -> list[slice]:
    """At least one, and all of about equal size."""
    count = max(1, round(frames / _frames_in_a_piece(n)))
    return [slice(frames * at // count, frames * (at + 1) // count) for at in range(count)]


def parts_of(frames: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, frames)) for first in range(0, frames, size)]


def spread(
    function: Callable[[Item, np.random.Generator, StopFlag], Output],
    items: Sequence[Item],
    random: np.random.Generator,
    budget: Budget,
) -> list[Output]:
    """The results in order, whatever the number of threads, and on the cluster if there is one."""
    seed = int(random.integers(1 << 62))

    def run(numbered: tuple[int, Item], stop: StopFlag) -> Output:
        return function(numbered[1], np.random.default_rng([seed, numbered[0]]), stop)

    budget.report("frames", 0.0)
    each = budget.cluster.map_all if budget.cluster and len(items) > 1 else map_all
    return list(each(run, list(enumerate(items)), budget))


def over_frames(
    function: Callable[[Outcomes, np.random.Generator, StopFlag], Output],
    frames: Outcomes,
    random: np.random.Generator,
    budget: Budget,
    size: int | None = None,
) -> list[Output]:
    """A brief look at each frame, which is not worth sending to a cluster."""
    parts = [frames[part] for part in parts_of(len(frames), size or part_size(*frames.shape))]
    return spread(function, parts, random, replace(budget, cluster=None))


class Failures(NamedTuple):
    """Some failures, and the probabilities with which they stand for all."""

    outcomes: Outcomes
    masses: Reals
    groups: Integers  # only failures of different groups are independent of each other

    def joined(self, other: "Failures") -> "Failures":
        masses, groups = np.append(self.masses, other.masses), np.append(self.groups, other.groups)
        return Failures(np.vstack((self.outcomes, other.outcomes)), masses, groups)


def resampled(masses: Reals, count: int, random: np.random.Generator) -> Integers:
    """So many indices, each as often as its share says, up to rounding at random; or none."""
    if not masses.any():
        return np.zeros(0, np.int64)
    ends = np.cumsum(masses)
    places = (random.random() + np.arange(count)) / count * ends[-1]
    return np.asarray(np.searchsorted(ends[:-1], places, "right"))


def totals(groups: Integers, values: NDArray[Any], count: int = 0) -> Reals:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64)
