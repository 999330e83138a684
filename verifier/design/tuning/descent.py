"""Going from a setting to better and better ones nearby, as far as known failures can tell."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from verifier.design.tuning.constants import Constants, Range

# The cost of each setting, on this part of the known failures. Lower is better.
Costs = Callable[[Sequence[Constants], float], ArrayLike]

# Each pass looks at so many times as many failures, for that much fewer settings.
_NEIGHBOURS, _PASSES, _NARROWING = 96, 3, 4
_DRAWS_PER_NEIGHBOUR = 3


def moved(
    start: Constants, within: Range, parts: Sequence[str], moves: int, random: np.random.Generator
) -> Constants:
    for _ in range(moves):
        start = within.nearby(start, str(random.choice(parts)), random)
    return start


def descended(
    start: Constants,
    within: Range,
    parts: Sequence[str],
    costs: Costs,
    steps: int,
    random: np.random.Generator,
) -> Constants:
    """Each step goes to the best of a sample of neighbours, unless none is better."""
    for _ in range(steps):
        settings = _neighbours(start, within, parts, random)
        for left in reversed(range(_PASSES)):
            settings = settings if left else [start, *settings]  # It wins a tie.
            ranked = np.argsort(costs(settings, _NARROWING**-left), kind="stable")
            kept = _NEIGHBOURS // _NARROWING ** (_PASSES - left) if left else 1
            settings = [settings[at] for at in ranked[:kept]]
        if settings[0] == start:
            break
        start = settings[0]
    return start


def _neighbours(
    start: Constants, within: Range, parts: Sequence[str], random: np.random.Generator
) -> list[Constants]:
    """A gain and a table often help only together, so some are two or three moves away."""
    found = {start: None}
    for moves in random.choice([1, 1, 1, 2, 2, 3], _DRAWS_PER_NEIGHBOUR * _NEIGHBOURS):
        if len(found) <= _NEIGHBOURS:
            found[moved(start, within, parts, moves, random)] = None
    return list(found)[1:]
