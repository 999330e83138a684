"""What decodes many patterns at once, and how patterns are drawn for it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.runtime.parallel import StopFlag

# An outcome is the iteration that corrected the pattern, or one of these.
UNFINISHED = 0
MISCORRECTED = -1
# On every codeword: none was found on which it fails, and not all were ruled out.
OPEN = -2

UNWANTED: Indices = np.zeros(0, np.int32)
Flags = NDArray[np.bool_]


class Thresholds(NamedTuple):
    """A decoder that passes single bits. Degrees that the code lacks reach no threshold."""

    iterations: int
    by_stage: Integers  # [stage, degree]: `b`; stage 0 makes the messages of iteration 2
    decision_thresholds: Integers  # [degree]: the disagreeing messages that change an estimate
    # Whether a bit sends its estimate, which also takes the place of what it received.
    flips: bool = False


class Endings(NamedTuple):
    """How some runs ended, for error rates."""

    are_wanted: bool
    is_counted: Indices  # int32[n]: 1 for the bits that count as bit errors
    iterations: Indices  # int32[patterns]: the iteration in which each run ended
    bit_errors: Indices  # int32[patterns]: its counted bits that were then wrong or undecided

    @classmethod
    def for_runs(cls, count: int, is_counted: Indices) -> "Endings":
        return cls(True, is_counted, np.zeros(count, np.int32), np.zeros(count, np.int32))


NO_ENDINGS = Endings(False, UNWANTED, UNWANTED, UNWANTED)


class RowDecoder(ABC):
    """One thread's decoder for one code. It raises `OutOfTimeError` when told to stop."""

    @abstractmethod
    def decode_rows(
        self, patterns: Integers | Indices, stop: StopFlag, bit_errors: Indices = UNWANTED
    ) -> Indices:
        """An int32[patterns] with the outcome of each row of an integer array [patterns, weight].

        `bit_errors`, an int32[patterns] if it is given, gets each one's wrong bits, added up over
        its iterations.
        """

    def decode_extensions(
        self, prefixes: Indices, rows: Indices, lasts: Indices, is_clustered: bool, stop: StopFlag
    ) -> Indices:
        """The outcome of each pattern `prefixes[rows[i]] + lasts[i]`.

        `is_clustered` is a hint that the patterns are drawn from few variables.
        """
        return self.decode_rows(np.column_stack((prefixes[rows], lasts)), stop)

    def visit_every_node(self) -> None:  # noqa: B027
        """From now on, take no shortcut past the nodes that errors have not reached."""


class BulkDecoder(RowDecoder):
    """It decodes errors in the zero word, and takes patterns of mixed weights too.

    An outcome is the iteration that corrected a pattern, or UNFINISHED, or MISCORRECTED.
    """

    @abstractmethod
    def decode_lists(
        self,
        start: Integers,
        errors: Integers | Indices,
        stop: StopFlag,
        bit_errors: Indices = UNWANTED,
    ) -> Indices:
        """As `decode_rows`, for the patterns `errors[start[i]:start[i + 1]]`.

        `start` is an int64[patterns + 1].
        """

    @abstractmethod
    def follow_failures(
        self, start: Integers, errors: Integers, endings: Endings, stop: StopFlag
    ) -> None:
        """Fill in the endings of patterns that fail, which are given as for `decode_lists`."""

    def decode_rows(
        self, patterns: Integers | Indices, stop: StopFlag, bit_errors: Indices = UNWANTED
    ) -> Indices:
        count, weight = patterns.shape
        return self.decode_lists(np.arange(count + 1) * weight, patterns.ravel(), stop, bit_errors)


class BoundingDecoder(ABC):
    """One thread's bounding decoder, which is monotone in its errors. See docs/cover.md.

    `seconds` adds up what its runs should have taken. It steers plans, and no clock affects it.
    """

    seconds = 0.0
    # How many sets it runs side by side.
    lanes: int

    @abstractmethod
    def clear(self, start: Integers, members: Indices, stop: StopFlag) -> tuple[Flags, Indices]:
        """Whether each set `members[start[i]:start[i + 1]]` is cleared, and each member's score.

        They come as a bool[sets] and an int32 array like `members`.
        The decoder corrects every subset of a cleared set. In any other, the members with the
        lowest scores are the likely cause. It raises `OutOfTimeError` when told to stop.
        """


def aligned_zeros(size: int, boundary: int) -> NDArray[np.int8]:
    """So many bytes, from an address that is a multiple of `boundary`."""
    memory = np.zeros(size + boundary, np.int8)
    return memory[-memory.ctypes.data % boundary :][:size]


def random_patterns(random: np.random.Generator, n: int, weight: int, count: int) -> Integers:
    """An int64[count, weight] of distinct positions, with each set as likely as any other."""
    if 4 * weight > n:
        return np.argsort(random.random((count, n)), axis=1)[:, :weight]
    # Drawing repeats again treats all positions alike, so it favours no set.
    patterns = random.integers(0, n, (count, weight))
    while True:
        patterns.sort(axis=1)
        repeats = patterns[:, 1:] == patterns[:, :-1]
        if not repeats.any():
            return patterns
        patterns[:, 1:][repeats] = random.integers(0, n, np.count_nonzero(repeats))
