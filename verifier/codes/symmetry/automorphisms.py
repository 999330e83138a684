"""The automorphisms of a Tanner graph: proposed by igraph's BLISS, and verified edge by edge."""

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.symmetry.circulants import cyclic_order, is_automorphism, shifted
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker, WorkerDiedError

_SEARCH_SECONDS = 30.0
# A group is listed element by element, so these limit its memory and the cost of using it.
_MOST_ENTRIES = 1 << 25
_LARGEST_STABILISER = 256
# A symmetry that moves less of the graph, such as two equal columns, fixes most patterns.
_LEAST_MOVED = 0.25


@dataclass(frozen=True, eq=False)
class Colours:
    """A number for each variable and each check. A symmetry must keep them."""

    variables: Integers
    checks: Integers

    @classmethod
    def uniform(cls, code: Code) -> "Colours":
        return cls(np.zeros(code.n, np.int64), np.zeros(code.m, np.int64))

    @property
    def is_uniform(self) -> bool:
        return not (np.ptp(self.variables) or np.ptp(self.checks))

    def allow(self, code: Code, image: Integers) -> bool:
        """Whether moving each variable `v` to `image[v]` keeps every edge and every colour."""
        return is_automorphism(code, image, self.checks) and np.array_equal(
            self.variables[image], self.variables
        )


def find_generators(
    code: Code, colours: Colours, budget: Budget, share: float = 1 / 4
) -> list[Integers]:
    """Permutations of the variables that generate the group, or as much of it as is usable.

    If the library is missing or takes too long, only the circulant shift is tried.
    """
    searching = budget.share(share).at_most(_SEARCH_SECONDS)
    try:
        # BLISS cannot be interrupted, and on some graphs it takes exponential time.
        with Worker() as worker:
            proposed = worker.call(searching, _ask_bliss, code, colours)
    except (ImportError, OutOfTimeError, WorkerDiedError):
        budget.raise_if_expired()
        shift = shifted(np.arange(code.n), cyclic_order(code))
        proposed = [shift] if colours.allow(code, shift) else []
    for image in proposed:
        if not colours.allow(code, image):
            raise ContradictionError("igraph proposed a symmetry that the matrix does not have")
    return _usable(code.n, proposed, budget)


def _ask_bliss(code: Code, colours: Colours) -> list[Integers]:
    # In this child only: igraph would spend half a second importing it, to draw with.
    sys.modules.setdefault("matplotlib", None)  # type: ignore[arg-type]
    import igraph

    variables, checks = code.edge_list()
    graph = igraph.Graph(code.n + code.m, np.column_stack((variables, code.n + checks)).tolist())
    sides = np.concatenate((2 * colours.variables, 2 * colours.checks + 1))
    found = graph.automorphism_group(color=np.unique(sides, return_inverse=True)[1].tolist())
    images = (np.array(image[: code.n], np.int64) for image in found)
    return [image for image in images if _moved(image) >= _LEAST_MOVED]


def _moved(image: Integers) -> float:
    return float(np.mean(image != np.arange(len(image))))


def _usable(n: int, proposed: list[Integers], budget: Budget) -> list[Integers]:
    """Each generator in turn, or else a power of it, while the group stays within the limits."""
    kept: list[Integers] = []
    order = 1
    for generator in sorted(proposed, key=_moved, reverse=True):
        for image in _powers(generator):
            budget.raise_if_expired()
            elements = list_group(n, [*kept, image])
            if elements is None:
                continue
            orbits = np.count_nonzero(elements.min(axis=0) == np.arange(n))
            if len(elements) * orbits <= _LARGEST_STABILISER * n:
                kept, order = kept + ([image] if len(elements) > order else []), len(elements)
                break
    return kept


def _powers(image: Integers) -> Iterator[Integers]:
    """The permutation, and then powers of it of lower and lower order."""
    while _moved(image) >= _LEAST_MOVED:
        yield image
        length, at = 1, (start := int(np.argmax(image != np.arange(len(image)))))
        while (at := int(image[at])) != start:
            length += 1
        prime = next((d for d in range(2, math.isqrt(length) + 1) if length % d == 0), length)
        image = _power(image, prime)


def _power(image: Integers, exponent: int) -> Integers:
    if exponent == 1:
        return image
    even = _power(image[image], exponent // 2)
    return image[even] if exponent % 2 else even


def list_group(n: int, generators: Iterable[Integers]) -> Indices | None:
    """Every product of the generators, one a row. None if they are too many to hold."""
    steps = [np.asarray(image, np.int32) for image in generators]
    found = [np.arange(n, dtype=np.int32).tobytes()]
    seen = set(found)
    for element in found:
        for step in steps:
            product = step[np.frombuffer(element, np.int32)].tobytes()
            if product not in seen:
                seen.add(product)
                found.append(product)
        if len(found) > max(1, min(_MOST_ENTRIES // n, _LARGEST_STABILISER * n)):
            return None
    return np.frombuffer(b"".join(found), np.int32).reshape(-1, n)
