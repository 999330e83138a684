"""Trapping sets by class, with the fewest errors that make each one trap."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from verifier.codes.code import Code, Integers, with_zero_columns
from verifier.decoders.decoder import Decoder
from verifier.decoders.promises import colours_for
from verifier.decoders.reference import bulk_for
from verifier.decoders.replay import replay_failure
from verifier.errors import OutOfTimeError
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.structure.trapping import Found, find_trapping_sets
from verifier.sweeps.tally import Pattern

_BATCH = 1 << 14


@dataclass(frozen=True)
class SetClass(Result):
    """All (a,b) trapping sets of a matrix.

    Attributes:
        a: The number of variables in each.
        b: The number of odd checks.
        count: How many sets there are.
        fully_absorbing: How many of them are fully absorbing.
        critical: The fewest errors inside one of them that fail. None if none do, or if not asked
            for.
        critical_pattern: Such errors.
    """

    a: int
    b: int
    count: int
    fully_absorbing: int
    critical: int | None
    critical_pattern: Pattern | None


@dataclass(frozen=True)
class Census(Result):
    """The trapping sets of a matrix, by class.

    Attributes:
        complete: If not, counts are lower bounds, and a missing `critical` means nothing.
        max_a: The most variables that were asked for.
        max_b: The most odd checks.
        decoder: That of the critical patterns, if they were asked for.
        classes: One for each (a,b) that occurs.
        shortened: The columns that are in no set.
    """

    complete: bool
    max_a: int
    max_b: int
    decoder: Decoder | None
    classes: tuple[SetClass, ...]
    _found: Found = field(repr=False, compare=False)
    shortened: tuple[int, ...] = field(default=(), metadata=IF_USED)

    def example_of(self, row: SetClass) -> list[int]:
        """The variables of one set of this class."""
        return list(self._found.classes[row.a, row.b].variables[0].tolist())

    def sets(self) -> Iterator[tuple[int, int, bool, tuple[int, ...]]]:
        """Every set, as `(a, b, fully absorbing, variables)`."""
        for (a, b), orbits in self._found.classes.items():
            for is_absorbing in (True, False):
                chosen = orbits.variables[orbits.is_fully_absorbing == is_absorbing]
                for variables in self._found.symmetry.whole_orbits(chosen).tolist():
                    yield a, b, is_absorbing, tuple(variables)


def take_census(
    code: Code,
    shortened: tuple[int, ...],
    max_a: int,
    max_b: int,
    decoder: Decoder | None,
    budget: Budget,
) -> Census:
    """Critical patterns are sought if there is a decoder."""
    found = find_trapping_sets(with_zero_columns(code, shortened), max_a, max_b, budget)
    patterns: dict[tuple[int, int], Pattern | None] = {}
    if decoder is not None:
        colours = colours_for(code, decoder)
        # One set stands for its orbit only if the decoder cannot tell them apart.
        is_alike = colours is not None and colours.is_uniform
        with contextlib.suppress(OutOfTimeError):
            for key, orbits in found.classes.items():
                budget.report("critical patterns", len(patterns) / len(found.classes))
                sets = (
                    orbits.variables if is_alike else found.symmetry.whole_orbits(orbits.variables)
                )
                patterns[key] = _lightest_failure(code, decoder, sets, budget)
        budget.report("critical patterns", 1.0)
    classes = []
    for key, orbits in found.classes.items():
        pattern = patterns.get(key)
        counts = int(orbits.lengths.sum()), int(orbits.lengths @ orbits.is_fully_absorbing)
        classes.append(SetClass(*key, *counts, len(pattern) if pattern else None, pattern))
    complete = found.complete and (decoder is None or len(patterns) == len(classes))
    return Census(complete, max_a, max_b, decoder, tuple(classes), found, shortened)


def _lightest_failure(
    code: Code, decoder: Decoder, sets: Integers, budget: Budget
) -> Pattern | None:
    """A lightest failing subset of the sent bits of any row of `sets`, or None."""

    def search(stop: StopFlag) -> Pattern | None:
        bulk = bulk_for(code, decoder)
        for subsets in _subsets(sets):
            patterns = subsets[~np.isin(subsets, decoder.error_free).any(axis=1)]
            failing = patterns[bulk.decode_rows(patterns, stop) <= 0]
            if len(failing):
                return tuple(failing[0].tolist())
        return None

    pattern = run_stoppable(search, budget)
    if pattern is not None:
        replay_failure(code, decoder, pattern, budget.with_overtime())
    return pattern


def _subsets(sets: Integers) -> Iterator[Integers]:
    size = sets.shape[1]
    for weight in range(1, size + 1):
        choices = itertools.combinations(range(size), weight)
        while positions := list(itertools.islice(choices, _BATCH)):
            step = max(1, _BATCH // len(positions))
            for first in range(0, len(sets), step):
                yield sets[first : first + step][:, np.array(positions)].reshape(-1, weight)
