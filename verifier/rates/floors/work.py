"""Spreading frames over threads, in parts that each have a random generator of their own."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Reals
from verifier.codes.code import Integers
from verifier.decoders.simd.lanes import LANES
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all

Output = TypeVar("Output")

# A frame also costs as much as so many further edges, mostly to weigh it.
_EDGES_OF_OVERHEAD = 2000
# A part fits the cache, and even a small round has several to share out.
_BITS_IN_A_PART, _FEWEST_PARTS, _PIECES = 1 << 19, 8, 6


def work_of_a_frame(link: Link) -> int:
    """In edges of compiled min-sum."""
    return link.slowness * (link.setting.code.edges + _EDGES_OF_OVERHEAD)


def frames_in_a_part(n: int) -> int:
    """Lanes stand idle while the last frames of a part end, so it has several for each."""
    return max(6 * LANES, _BITS_IN_A_PART // n)


def part_for_rare_failures(frames: int, n: int) -> int:
    """The size of a part that is decoded piece by piece, so that its failures are weighed together."""
    return max(2 * LANES, min(_PIECES * frames_in_a_part(n), -(-frames // _FEWEST_PARTS)))


def pieces_of(frames: int, n: int) -> list[slice]:
    """At least one. They are of about equal size, and hardly larger than a part."""
    count = max(1, round(frames / frames_in_a_part(n)))
    return [slice(frames * at // count, frames * (at + 1) // count) for at in range(count)]


def in_parts(
    function: Callable[[slice, np.random.Generator, StopFlag], Output],
    shape: tuple[int, ...],
    random: np.random.Generator,
    budget: Budget,
    size: int | None = None,
) -> list[Output]:
    """For so many frames and bits: the results in order, whatever the number of threads."""
    (frames, n), seed = shape, int(random.integers(1 << 62))
    step = size or min(frames_in_a_part(n), max(2 * LANES, -(-frames // _FEWEST_PARTS)))

    def run(first: int, stop: StopFlag) -> Output:
        own = slice(first, min(first + step, frames))
        return function(own, np.random.default_rng([seed, first]), stop)

    budget.report("frames", 0.0)
    return map_all(run, range(0, frames, step), budget)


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
