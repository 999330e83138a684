"""Counting the failures among random frames, which are drawn and decoded in numbered blocks."""

import itertools
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, in_order, map_in_threads

# The chance that each end of an interval is wrong.
TAIL = 0.025
# Blocks double so many times on the way to their full size, so that little work is wasted.
_DOUBLINGS = 10
# A point that needs more than so many blocks is worth sending to a cluster.
_LOCAL_BLOCKS = 24


class Counting(NamedTuple):
    is_counted: Indices  # int32[n]: 1 for the bits that count
    outer_errors: int = 0

    def left_of(self, bit_errors: Indices) -> Indices:
        """What an outer code leaves of each frame's errors."""
        return np.asarray(bit_errors * (bit_errors > self.outer_errors))


class Block(NamedTuple):
    """What a block's frames did. The first three have an entry for each of its first failures."""

    frames: Integers  # how many there are up to and with this failure
    decoded: Integers  # how many of those have an entry in `iterations`
    bit_errors: Integers
    iterations: NDArray[Any]  # per decoded frame; 0 if they are not known
    iterations_of_others: int = 0  # A frame without any error need not be decoded.
    is_unexplained: Integers | None = None  # 1 where the caller cannot account for the failure

    def counts(self, frames: int, most_failures: int) -> "Sample":
        """Of its `frames`, or of those up to and with the last of so many failures."""
        failures, iterations = min(len(self.frames), most_failures), self.iterations
        if failures == most_failures:
            frames, iterations = self.frames[failures - 1], iterations[: self.decoded[failures - 1]]
        times = Counter(dict(enumerate(np.bincount(iterations).tolist())))
        times[self.iterations_of_others] += int(frames) - len(iterations)
        del times[0]
        unexplained = 0 if self.is_unexplained is None else self.is_unexplained[:failures].sum()
        errors = self.bit_errors[:failures]
        sums = int(unexplained), int(errors.sum()), int(errors @ errors)
        return Sample(int(frames), failures, *sums, +times)


class Trial(Protocol):
    """Frames of one kind. It can be pickled, and several threads may run it at once."""

    @property
    def largest_block(self) -> int: ...

    def run(self, number: int, frames: int, most_failures: int, stop: StopFlag) -> Block:
        """The block with this number, whose random generator depends on nothing else."""


# A block's number, its frames, and the most failures to list.
Task = tuple[int, int, int]
# Runs tasks somewhere, and yields each result once, until it is closed or time is up.
Executor = Callable[[Trial, Iterable[Task], Budget], Iterator[tuple[Task, Block]]]


@dataclass(frozen=True)
class Sample:
    """Counts, which add up across blocks, workers and rounds."""

    frames: int = 0
    failures: int = 0
    # Those failures that the caller could not account for.
    unexplained: int = 0
    bit_errors: int = 0
    squared_bit_errors: int = 0
    # The frames by their iterations.
    iterations: Counter[int] = field(default_factory=Counter)

    def __add__(self, other: "Sample") -> "Sample":
        return Sample(*map(operator.add, vars(self).values(), vars(other).values()))

    @property
    def rate(self) -> float:
        return self.failures / self.frames if self.frames else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """The Clopper-Pearson interval.

        >>> [round(end, 4) for end in Sample(frames=100, failures=0).interval]
        [0.0, 0.0362]
        """
        return clopper_pearson(self.failures, self.frames, TAIL)


def clopper_pearson(bad: int, trials: int, tail: float) -> tuple[float, float]:
    """Each limit is wrong with a chance of at most `tail`."""
    # scipy's own inverse, `betaincinv`, is far off at 1,000 failures in over 1e8 trials.
    from scipy.special import betainc

    good, rate = trials - bad, bad / max(trials, 1)
    low = limit_between(rate, 0.0, lambda p: betainc(bad, good + 1, p) > tail) if bad else 0.0
    high = limit_between(rate, 1.0, lambda p: betainc(bad + 1, good, p) < 1 - tail) if good else 1.0
    return low, high


def limit_between(inside: float, outside: float, is_inside: Callable[[float], bool]) -> float:
    """The end of an interval, by bisection. So it is always on the right side of `inside`."""
    while (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return outside


def in_threads(trial: Trial, tasks: Iterable[Task], budget: Budget) -> Iterator[tuple[Task, Block]]:
    return map_in_threads(lambda task, stop: trial.run(*task, stop), tasks, budget)


def sample_of(
    trial: Trial,
    failures: int,
    frames: int,
    budget: Budget,
    title: str = "",
    cluster: Executor | None = None,
    is_enough: Callable[[Sample], bool] = lambda _: False,
    stream: int = 0,
) -> Sample:
    """Until so many frames have failed, or so many were sent, or the counts so far are enough.

    Blocks are counted in order, so neither the cores nor their timing change a result. Each
    `stream` has other frames.
    """
    first, sample = stream << 40, Sample()
    tasks = _tasks(first, trial.largest_block, frames, failures)

    def results() -> Iterator[tuple[Task, Block]]:
        yield from in_threads(trial, itertools.islice(tasks, cluster and _LOCAL_BLOCKS), budget)
        yield from cluster(trial, tasks, budget) if cluster else ()

    for size, block in in_order((task[0] - first, (task[1], own)) for task, own in results()):
        sample += block.counts(size, failures - sample.failures)
        budget.report(title, max(sample.failures / failures, sample.frames / frames))
        if sample.failures == failures or is_enough(sample):
            break
    budget.report(title, 1.0)
    return sample


def _tasks(first: int, largest: int, frames: int, failures: int) -> Iterator[Task]:
    for number in itertools.count():
        size = min(frames, max(min(largest, 64), largest >> max(0, _DOUBLINGS - number)))
        if not size:
            return
        yield first + number, size, failures
        frames -= size


def block_of(iterations: Indices, bit_errors: Indices, most_failures: int) -> Block:
    """From the iterations and the bit errors of each frame."""
    failing = np.flatnonzero(bit_errors)[:most_failures]
    small = iterations.astype(np.min_scalar_type(iterations.max(initial=0)))  # It may travel.
    return Block(failing + 1, failing + 1, bit_errors[failing].astype(np.int64), small)
