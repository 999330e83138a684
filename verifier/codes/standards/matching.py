"""Whether a matrix is a standard's, or would be but for a few typing errors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import BaseMatrix, BuiltIn, Code, Integers
from verifier.codes.standards.catalogue import standards_of_size
from verifier.codes.standards.rules import DVB_GROUP
from verifier.results import Result
from verifier.text import listed

_MOST_DIFFERENCES = 8


@dataclass(frozen=True)
class Match(Result):
    """A standard's code that a matrix equals or nearly equals.

    Attributes:
        code: The standard's code.
        differences: Each in words. Empty if the two matrices are equal.
    """

    code: BuiltIn
    differences: tuple[str, ...]


def nearest_standard(code: Code) -> Match | None:
    candidates = [one.build() for one in standards_of_size(code.n, code.m)]
    matches = (
        Match(standard.built_in, differences)
        for standard in candidates
        if standard.built_in and (differences := _differences(code, standard)) is not None
    )
    return min(matches, key=lambda match: len(match.differences), default=None)


def _differences(code: Code, standard: Code) -> tuple[str, ...] | None:
    """None if there are more than a few."""
    if code == standard:
        return ()
    base = standard.base
    if base is not None and code == _turned_left(base):
        return ("every shift turns the other way",)
    if code.edges == standard.edges and sorted(code.rows()) == sorted(standard.rows()):
        return ("the rows are in another order",)
    ours, theirs = (v * code.m + c for v, c in (code.edge_list(), standard.edge_list()))
    variables, checks = np.divmod(np.setxor1d(ours, theirs, assume_unique=True), code.m)
    if base is not None:
        places = np.unique(checks // base.lift * base.columns + variables // base.lift)
    else:
        places = np.unique(variables // DVB_GROUP)
    if len(places) > _MOST_DIFFERENCES:
        return None
    if base is not None:
        return tuple(_blocks_in_words(code, base, places))
    return tuple(_groups_in_words(code, standard, places))


def _turned_left(base: BaseMatrix) -> Code:
    turned = tuple((row, column, -shift % base.lift) for row, column, shift in base.circulants)
    return replace(base, circulants=turned).expand()


def _blocks_in_words(code: Code, base: BaseMatrix, places: Integers) -> Iterator[str]:
    (variables, checks), lift = code.edge_list(), base.lift
    for row, column in (divmod(place, base.columns) for place in places.tolist()):
        inside = (checks // lift == row) & (variables // lift == column)
        shifts, counts = np.unique((variables - checks)[inside] % lift, return_counts=True)
        found = _shifts_in_words(shifts.tolist()) if (counts == lift).all() else "no circulant"
        wanted = _shifts_in_words([s for r, c, s in base.circulants if (r, c) == (row, column)])
        yield f"block row {row}, column {column} has {found} in place of {wanted}"


def _shifts_in_words(shifts: list[int]) -> str:
    return f"shift {'+'.join(map(str, shifts))}" if shifts else "zeros"


def _groups_in_words(code: Code, standard: Code, groups: Integers) -> Iterator[str]:
    for group in groups.tolist():
        columns = range(group * DVB_GROUP, (group + 1) * DVB_GROUP)
        first = next(v for v in columns if code.checks_of(v) != standard.checks_of(v))
        found, wanted = (set(one.checks_of(first)) for one in (code, standard))
        is_address = first == columns[0] < standard.n - standard.m
        place = f"line {group} of the address table" if is_address else f"column {first}"
        extra, missing = listed(sorted(found - wanted)), listed(sorted(wanted - found))
        yield f"{place} has {extra} in place of {missing}"
