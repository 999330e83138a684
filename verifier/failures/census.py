"""Trapping sets by class, with the fewest errors that make each one trap."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from verifier.codes.code import Code
from verifier.codes.symmetry.circulants import whole_orbits
from verifier.decoders.decoder import Decoder
from verifier.errors import OutOfTimeError
from verifier.failures.critical import lightest_failure
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.structure.trapping import Found, find_trapping_sets
from verifier.sweeps.tally import Pattern


@dataclass(frozen=True)
class SetClass(Result):
    """`critical` is the fewest errors inside one of the sets that fail, as `critical_pattern` does.

    It is None if it was not asked for, or if every such pattern is corrected.
    """

    a: int
    b: int
    count: int
    fully_absorbing: int
    critical: int | None
    critical_pattern: Pattern | None


@dataclass(frozen=True)
class Census(Result):
    """Unless `complete`, counts are lower bounds and a missing `critical` means nothing."""

    complete: bool
    max_a: int
    max_b: int
    decoder: Decoder | None
    classes: tuple[SetClass, ...]
    _found: Found = field(repr=False, compare=False)

    def example_of(self, row: SetClass) -> list[int]:
        """The variables of one set of this class."""
        return list(self._found.classes[row.a, row.b].variables[0].tolist())

    def sets(self) -> Iterator[tuple[int, int, bool, tuple[int, ...]]]:
        """Every set, as `(a, b, fully absorbing, variables)`."""
        for (a, b), orbits in self._found.classes.items():
            for is_absorbing in (True, False):
                chosen = orbits.variables[orbits.is_fully_absorbing == is_absorbing]
                for variables in whole_orbits(chosen, self._found.lift).tolist():
                    yield a, b, is_absorbing, tuple(variables)


def take_census(
    code: Code, max_a: int, max_b: int, decoder: Decoder | None, budget: Budget
) -> Census:
    """Critical patterns are sought if there is a decoder."""
    found = find_trapping_sets(code, max_a, max_b, budget)
    patterns: dict[tuple[int, int], Pattern | None] = {}
    if decoder is not None:
        colours = decoder.colours(code)
        # One set stands for its shifts only if the decoder cannot tell them apart.
        lift = 1 if colours is not None and colours.is_uniform else found.lift
        with contextlib.suppress(OutOfTimeError):
            for key, orbits in found.classes.items():
                budget.report("critical patterns", len(patterns) / len(found.classes))
                sets = orbits.variables if lift == 1 else whole_orbits(orbits.variables, lift)
                patterns[key] = lightest_failure(code, decoder, sets, budget)
        budget.report("critical patterns", 1.0)
    classes = []
    for key, orbits in found.classes.items():
        pattern = patterns.get(key)
        counts = int(orbits.lengths.sum()), int(orbits.lengths @ orbits.is_fully_absorbing)
        classes.append(SetClass(*key, *counts, len(pattern) if pattern else None, pattern))
    complete = found.complete and (decoder is None or len(patterns) == len(classes))
    return Census(complete, max_a, max_b, decoder, tuple(classes), found)
