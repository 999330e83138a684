"""Counting the failures among random frames, which are drawn and decoded in numbered blocks."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads

# The chance that each end of an interval is wrong.
TAIL = 0.025
# Blocks double so many times on the way to their full size, so that little work is wasted.
_DOUBLINGS = 10
# A point that needs more than so many blocks is worth sending to a cluster.
_LOCAL_BLOCKS = 24


class Block(NamedTuple):
    """What the frames of a block did. Each array has an entry for each of its first failures."""

    iterations: int  # of all frames
    frames: Integers  # how many there are up to and with this failure
    iterations_so_far: Integers  # those of these frames
    bit_errors: Integers
    is_unexplained: Integers | None = None  # 1 where the caller cannot account for the failure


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
    frames: int
    failures: int
    # Those failures that the caller could not account for.
    unexplained: int = 0
    bit_errors: int = 0
    iterations: int = 0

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
    is_enough: Callable[[Sample], bool] | None = None,
) -> Sample:
    """Until so many frames have failed, or so many were sent, or the counts so far are enough.

    Blocks are counted in order, so neither the cores nor their timing change a result.
    """
    tasks, waiting = _tasks(trial.largest_block, frames, failures), dict[int, tuple[int, Block]]()

    def results() -> Iterator[tuple[Task, Block]]:
        yield from in_threads(trial, itertools.islice(tasks, cluster and _LOCAL_BLOCKS), budget)
        yield from cluster(trial, tasks, budget) if cluster else ()

    counted = done = failed = unexplained = bit_errors = iterations = 0
    for (number, size, _), block in results():
        waiting[number] = size, block
        while counted in waiting and failed < failures:
            (size, block), counted = waiting.pop(counted), counted + 1
            new = min(len(block.frames), failures - failed)
            failed, bit_errors = failed + new, bit_errors + int(block.bit_errors[:new].sum())
            if block.is_unexplained is not None:
                unexplained += int(block.is_unexplained[:new].sum())
            is_last = failed == failures
            done += int(block.frames[new - 1]) if is_last else size
            iterations += int(block.iterations_so_far[new - 1]) if is_last else block.iterations
        budget.report(title, max(failed / failures, done / frames))
        if failed == failures or (is_enough and is_enough(Sample(done, failed))):
            break
    budget.report(title, 1.0)
    return Sample(done, failed, unexplained, bit_errors, iterations)


def _tasks(largest: int, frames: int, failures: int) -> Iterator[Task]:
    for number in itertools.count():
        size = min(frames, max(min(largest, 64), largest >> max(0, _DOUBLINGS - number)))
        if not size:
            return
        yield number, size, failures
        frames -= size


def block_of(iterations: Indices, bit_errors: Indices, most_failures: int) -> Block:
    """From the iterations and the bit errors of each frame."""
    failing = np.flatnonzero(bit_errors)[:most_failures]
    so_far = np.cumsum(iterations[: failing.max(initial=-1) + 1], dtype=np.int64)[failing]
    return Block(int(iterations.sum()), failing + 1, so_far, bit_errors[failing].astype(np.int64))
