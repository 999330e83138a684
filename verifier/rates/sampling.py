"""Monte Carlo frame error rates on the binary symmetric channel."""

import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.bulk import random_patterns
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import bulk_for
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads

# The chance that each end of an interval is wrong.
TAIL = 0.025
# Blocks grow to about this many errors, from a size at which little work is wasted.
_BLOCK_ERRORS = 1 << 18
_GROWING_BLOCKS = 6
_EXACT_IN_FLOAT = 2**52

# Given a generator and a number of frames: which frames have errors, and those errors as lists
# of places among the sent bits.
Draw = Callable[[np.random.Generator, int], tuple[Integers, Integers, Integers]]
# Given failing patterns of one weight, as rows: for each, how many known failures it contains.
Explain = Callable[[Integers], Integers]


@dataclass(frozen=True)
class Sample:
    frames: int
    failures: int
    # Those failures that the caller could not account for.
    unexplained: int = 0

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
    from scipy.special import betaincinv

    good = trials - bad
    low = float(betaincinv(bad, good + 1, tail)) if bad else 0.0
    return low, float(betaincinv(bad + 1, good, 1 - tail)) if good else 1.0


class Sampler:
    """Decodes random frames in numbered blocks, each with a generator of its own.

    Blocks are counted in order, so neither the cores nor their timing change a result.
    """

    def __init__(self, code: Code, decoder: Decoder, seed: int) -> None:
        self._code, self._decoder, self.seed = code, decoder, seed
        self._sent = decoder.sent_bits(code)
        self.sent, self.seconds_per_pattern = len(self._sent), decoder.seconds_per_pattern(code)

    def on_channel(self, alpha: float, failures: int, frames: int, budget: Budget) -> Sample:
        n = self.sent

        def draw(random: np.random.Generator, count: int) -> tuple[Integers, Integers, Integers]:
            frame, position = np.divmod(_flipped_bits(random, alpha, count * n), n)
            start = np.flatnonzero(np.diff(frame, prepend=-1))
            return frame[start], np.append(start, len(frame)), position

        stream = (0, *alpha.as_integer_ratio())
        return self._sample(draw, n * alpha, stream, failures, frames, budget, f"alpha {alpha:g}")

    def at_weight(
        self, weight: int, failures: int, frames: int, budget: Budget, explain: Explain
    ) -> Sample:
        def draw(random: np.random.Generator, count: int) -> tuple[Integers, Integers, Integers]:
            patterns = random_patterns(random, self.sent, weight, count)
            return np.arange(count), np.arange(count + 1) * weight, patterns.ravel()

        return self._sample(
            draw, weight, (1, weight), failures, frames, budget.silent(), "", explain
        )

    def _sample(
        self,
        draw: Draw,
        weight: float,
        stream: tuple[int, ...],
        failures: int,
        frames: int,
        budget: Budget,
        task: str,
        explain: Explain | None = None,
    ) -> Sample:
        local = threading.local()
        largest = min(math.ceil(_BLOCK_ERRORS / weight), _EXACT_IN_FLOAT // self._code.n)

        def size_of(block: int) -> int:
            return max(1, largest >> max(0, _GROWING_BLOCKS - block))

        def failing_frames(block: int, stop: StopFlag) -> Integers:
            """A row for each: its number in the block, and the known failures inside it."""
            if not hasattr(local, "bulk"):
                local.bulk = bulk_for(self._code, self._decoder)
            frame, start, errors = draw(
                np.random.default_rng([self.seed, block, *stream]), min(size_of(block), frames)
            )
            errors = self._sent[errors]
            failing = np.flatnonzero(local.bulk.decode_lists(start, errors, stop) <= 0)[:failures]
            known = (
                0 * failing if explain is None else explain(errors.reshape(len(frame), -1)[failing])
            )
            return np.column_stack((frame[failing], known))

        waiting: dict[int, Integers] = {}
        block = done = failed = unexplained = 0
        for number, found in map_in_threads(failing_frames, itertools.count(), budget):
            waiting[number] = found
            while block in waiting and failed < failures and done < frames:
                size = min(size_of(block), frames - done)
                counted = waiting.pop(block)[: failures - failed]
                counted = counted[counted[:, 0] < size]
                failed += len(counted)
                unexplained += int(np.count_nonzero(counted[:, 1] == 0))
                done += int(counted[-1, 0]) + 1 if failed == failures else size
                block += 1
            budget.report(task, max(failed / failures, done / frames))
            if failed == failures or done == frames:
                break
        budget.report(task, 1.0)
        return Sample(done, failed, unexplained)


def _flipped_bits(random: np.random.Generator, alpha: float, bits: int) -> Integers:
    """Ascending positions. The gaps between flips are geometric, so clean bits cost nothing."""
    parts, reached = [], -1.0
    while reached < bits:
        count = int(bits * alpha * 1.02) + 50
        gaps = np.floor(random.standard_exponential(count) / -math.log1p(-alpha)) + 1
        parts.append(reached + np.cumsum(gaps))
        reached = parts[-1][-1]
    positions = np.concatenate(parts)
    return positions[positions < bits].astype(np.int64)
