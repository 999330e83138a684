"""The conditions by name, and which of them a code is held to."""

import re
from collections.abc import Iterable

from tanner_encodings.shapes import CUBE, K23, WAGNER, cycle
from verifier.codes.code import Code
from verifier.conditions.condition import Condition
from verifier.conditions.expansion import Expands
from verifier.conditions.shapes import Avoids
from verifier.conditions.trapping_sets import NoSets
from verifier.errors import InputError, require_range

MAX_GIRTH = 16


def min_girth(length: int) -> Avoids:
    require_range("the girth", length, 6, MAX_GIRTH)
    if length % 2:
        raise InputError(f"cycles in a Tanner graph are even, so ask for girth {length + 1}")
    return Avoids(f"girth>={length}", tuple(cycle(short) for short in range(4, length, 2)))


def girth_of(conditions: Iterable[Condition]) -> int:
    """The girth that they ask for by name. Every graph has 4."""
    names = (one.name for one in conditions if one.name.startswith("girth>="))
    return max((int(name.removeprefix("girth>=")) for name in names), default=4)


NO_5_3 = Avoids("no-5-3", (K23,))
NO_CUBE = Avoids("no-cube", (CUBE,))
NO_8_0 = Avoids("no-8-0", (CUBE, WAGNER))
PAPER_CONDITIONS: dict[int | None, tuple[Condition, ...]] = {
    3: (min_girth(8), NO_5_3, NO_8_0),
    4: (
        min_girth(6),
        Expands(4, 11),
        Expands(5, 12),
        Expands(6, 14),
        Expands(7, 16),
        Expands(8, 18),
    ),
}


def conditions_for(code: Code) -> tuple[Condition, ...]:
    return PAPER_CONDITIONS.get(code.column_weight, (min_girth(6),))


def parse_condition(text: str) -> Condition:
    """A condition by its name.

    >>> parse_condition("4:11") == parse_condition("4->11") == Expands(4, 11)
    True
    """
    if found := re.fullmatch(r"([0-9]{1,9})(?::|->)([0-9]{1,9})", text):
        return Expands(int(found[1]), int(found[2]))
    if found := re.fullmatch(r"girth(?:>=|:)([0-9]{1,9})", text):
        return min_girth(int(found[1]))
    if found := re.fullmatch(r"no-lets-([0-9]{1,9})-([0-9]{1,9})", text):
        return NoSets(int(found[1]), int(found[2]))
    for condition in (NO_5_3, NO_8_0, NO_CUBE):
        if text == condition.name:
            return condition
    raise InputError(
        f"{text!r} is not a condition; write one like 4:11, girth:8, no-lets-8-3, no-5-3, no-8-0 "
        "or no-cube"
    )


def parse_forbidden(ranges: str | Iterable[str | tuple[int, int]]) -> tuple[NoSets, ...]:
    """What `--forbid` names.

    >>> [one.name for one in parse_forbidden(["8:3", (10, 2), "8:3"])]
    ['no-lets-8-3', 'no-lets-10-2']
    """
    conditions = []
    for one in [ranges] if isinstance(ranges, str) else ranges:
        text = ":".join(map(str, one)) if isinstance(one, tuple | list) else str(one)
        if not (found := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", text)):
            raise InputError(
                "--forbid takes A:B, like 8:3 for the sets of up to 8 variables and 3 odd checks; "
                f"got {text!r}"
            )
        conditions.append(NoSets(int(found[1]), int(found[2])))
    return tuple(dict.fromkeys(conditions))


def forbidden_among(conditions: Iterable[Condition]) -> list[NoSets]:
    return [sets for one in conditions for sets in one.set_ranges]
