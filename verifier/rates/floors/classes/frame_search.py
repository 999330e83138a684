"""A beam search for the sets on which a frame's noise is most surprising.

It looks at the frame alone, so it finds the same sets whichever of them the frame was drawn from.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Reals
from verifier.codes.code import Indices, Integers
from verifier.codes.graph import degree_of
from verifier.rates.floors.classes.neighbours import (
    ALWAYS_LISTED,
    Neighbours,
    change_of,
    enter,
    leave,
)
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers

# The tables of classes have so many rows and columns.
SIZES, ODD_CHECKS = 49, 40
# The beam keeps so many sets of each size, but starts from more single variables.
WIDTH, MOST_STARTS = 48, 512
# The beam ranks sets of all classes as if they had this tilt.
_TILT = 0.7
# In logarithms: a set is dropped so far below the best of its size. The search ends once its terms
# have stayed as far below the largest for so many sizes.
_FAR_BELOW, _PATIENCE = 9.0, 3


class Classes(NamedTuple):
    """The tables are float64[SIZES, ODD_CHECKS], flat. A set's *sum* is that of its evidence."""

    largest: int
    constants: Reals  # a set's term has the logarithm `constant - tilt * sum`
    tilts: Reals
    rarities: Reals  # minus the logarithm of how many sets the class has
    is_sent: Indices
    start_limit: float  # a sent variable starts a set if its evidence is at most this,
    leaf_limit: float  # and joins one by a single check if it is at most this
    labels: Integers  # per variable: random, so that their sum names a set


class Beams(NamedTuple):
    """The sets of one size, and then from `MOST_STARTS` on those of the next, or the reverse."""

    names: Integers
    sums: Reals
    b: Indices
    scores: Reals
    parents: Indices
    added: Indices


def new_beams() -> Beams:
    room = 2 * MOST_STARTS
    (sums, scores), (b, parents, added) = np.zeros((2, room)), np.zeros((3, room), np.int32)
    return Beams(np.zeros(room, np.int64), sums, b, scores, parents, added)


class Explained(NamedTuple):
    """An entry or a row for each frame. The last two are by class, and scaled like `scaled`."""

    largest: Reals  # the logarithm of its largest term
    scaled: Reals  # the sum of its terms, over the largest
    has_own: NDArray[np.bool_]  # whether the set with the name in `own` was found
    best: Indices  # int32[frames, SIZES]: the size of the largest term's set, and its variables
    terms: NDArray[np.float32]  # [frames, SIZES * ODD_CHECKS]
    sums: NDArray[np.float32]  # likewise: the terms times their sets' sums


@inlined
def _offer(beams: Beams, first: int, count: int, name: int, score: float) -> tuple[int, int]:
    """The place for a set that beats the worst of a beam, or -1 if it is there; and the count."""
    worst = first
    for at in range(first, first + count):
        if beams.names[at] == name:
            return -1, count
        if beams.scores[at] < beams.scores[worst]:
            worst = at
    return (first + count, count + 1) if count < WIDTH else (worst, count)


@inlined
def _grow(
    space: Neighbours,
    classes: Classes,
    evidence: NDArray[np.float32],
    beams: Beams,
    members: Indices,
    a: int,
    count: int,
    visit: int,
) -> int:
    """From the sets of size `a`. Returns the number of those of the next size."""
    old, new = (a & 1) * MOST_STARTS, (~a & 1) * MOST_STARTS
    found, best, least = as_int64(0), -np.inf, -np.inf
    for parent in range(old, old + count):
        b, listed = enter(space, members[parent, :a], visit + parent - old)
        for index in range(listed):
            variable = space.listed[index]
            odd, total = b + change_of(space, variable), beams.sums[parent] + evidence[variable]
            if odd >= ODD_CHECKS:
                continue
            score = classes.rarities[(a + 1) * ODD_CHECKS + odd] - _TILT * total
            if score <= least:
                continue
            name = beams.names[parent] + classes.labels[variable]
            at, found = _offer(beams, new, found, name, score)
            if at < 0:
                continue
            beams.names[at], beams.sums[at], beams.b[at], beams.scores[at] = name, total, odd, score
            beams.parents[at], beams.added[at], best = parent, variable, max(best, score)
            worst = best
            for other in range(new, new + found):
                worst = min(worst, beams.scores[other])
            least = max(best - _FAR_BELOW, worst if found == WIDTH else -np.inf)
        leave(space, members[parent, :a])
    kept = new
    for at in range(new, new + found):
        if beams.scores[at] > best - _FAR_BELOW:
            beams.names[kept], beams.sums[kept] = beams.names[at], beams.sums[at]
            beams.b[kept], members[kept, a] = beams.b[at], beams.added[at]
            for place in range(a):
                members[kept, place] = members[beams.parents[at], place]
            kept += 1
    return kept - new


@inlined
def _start(
    space: Neighbours,
    classes: Classes,
    evidence: NDArray[np.float32],
    beams: Beams,
    members: Indices,
) -> int:
    count = as_int64(0)
    for variable in range(space.graph.n):
        is_weak = evidence[variable] <= classes.leaf_limit or degree_of(space.graph, variable) <= 2
        space.met[variable], space.taken[variable] = ALWAYS_LISTED * is_weak, 0
    for variable in range(space.graph.n):
        if evidence[variable] <= classes.start_limit and classes.is_sent[variable]:
            if count == MOST_STARTS:
                break
            at, count = MOST_STARTS + count, count + 1
            beams.names[at], beams.sums[at] = classes.labels[variable], evidence[variable]
            members[at, 0] = variable
    return count


@kernel
def search_frames(
    space: Neighbours,
    classes: Classes,
    evidence: NDArray[np.float32],
    own: Integers,
    beams: Beams,
    members: Indices,
    found: Explained,
    stop: Integers,
) -> None:
    """`evidence` has a row for each frame. `members` is scratch for the sets in `beams`."""
    space, classes, beams = pointers(space), pointers(classes), pointers(beams)
    for frame in range(len(evidence)):
        count, last_near = _start(space, classes, evidence[frame], beams, members), SIZES
        for a in range(1, 0 if stop[0] else classes.largest):
            count = _grow(
                space, classes, evidence[frame], beams, members, a, count, a * MOST_STARTS
            )
            first = (~a & 1) * MOST_STARTS
            for at in range(first, first + count):
                key = (a + 1) * ODD_CHECKS + beams.b[at]
                term = classes.constants[key] - classes.tilts[key] * beams.sums[at]
                found.has_own[frame] |= beams.names[at] == own[frame]
                if term > found.largest[frame]:
                    factor, found.largest[frame] = math.exp(found.largest[frame] - term), term
                    found.scaled[frame] *= factor
                    for other in range((a + 2) * ODD_CHECKS):
                        found.terms[frame, other] *= factor
                        found.sums[frame, other] *= factor
                    found.best[frame, 0] = a + 1
                    for place in range(a + 1):
                        found.best[frame, place + 1] = members[at, place]
                if term > -np.inf:
                    part = math.exp(term - found.largest[frame])
                    found.scaled[frame] += part
                    found.terms[frame, key] += part
                    found.sums[frame, key] += part * beams.sums[at]
                if term > found.largest[frame] - _FAR_BELOW:
                    last_near = a
            if a >= last_near + _PATIENCE:
                break
