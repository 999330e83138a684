"""Guessing each set's part of the frame error rate from its class. Nothing reported rests on it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from verifier.conditions.trapping_sets import NoSets
from verifier.rates.floors.results import LEADING_SHARE, FloorClass, FloorPoint
from verifier.rates.floors.sets.set_list import Class

# By how much the logarithm of a set's harm usually falls with each variable and each odd check.
_USUAL_SLOPES, _LEAST_SLOPES = (0.9, 3.5), (0.4, 1.5)
_TRUSTED_SHARE = 0.01
_LEAST_UNSEEN_SHARE, _RARE = 0.05, 0.1
# A large set holds about so many sets of the smallest class, and fewer with each further variable.
_SMALLEST_PARTS, _FADING = 2.0, 0.3


class HarmModel:
    """A class that has caused failures has its measured harm. A fitted plane gives the others."""

    def __init__(self) -> None:
        self._measured: dict[Class, tuple[float, float]] = {}  # the log of the harm, and its share

    def observe(self, point: FloorPoint) -> None:
        for one in point.classes if point.fer else ():
            harm = math.log(_harm_in(point, one))
            if one.share >= _TRUSTED_SHARE or (one.a, one.b) not in self._measured:
                self._measured[one.a, one.b] = harm, one.share

    def own_harms(
        self, point: FloorPoint, counts: Mapping[Class, float]
    ) -> Callable[[int, int], float]:
        """As shares of the rate at `point`, which is the floor of a code with these `counts`."""
        log_rate = math.log(point.fer or point.at_most)
        level, by_a, by_b = self._plane() if self._measured else (log_rate, *_USUAL_SLOPES)
        shares = {(one.a, one.b): one.share for one in point.classes}

        def harm_of(a: int, b: int) -> float:
            measured, share = self._measured.get((a, b), (0, 0))
            log = measured if share >= _TRUSTED_SHARE else level - by_a * a - by_b * b
            own = math.exp(min(log - log_rate, 30))
            if (a, b) in counts:
                # These sets were there when the shares were measured.
                own = min(own, (2 * shares.get((a, b), 0) + _TRUSTED_SHARE) / counts[a, b])
            return own

        return harm_of

    def harms(
        self, point: FloorPoint, ranges: Sequence[NoSets], counts: Mapping[Class, int]
    ) -> Callable[[int, int], float]:
        """The same, for a search that sees only the `counts` within the `ranges`.

        Sets that are too large to search for are built from smaller ones. So their share is spread
        over the classes within the ranges, and mostly over the smallest.
        """
        seen = sum(
            one.share for one in point.classes if any(own.includes(one.a, one.b) for own in ranges)
        )
        unseen, smallest = max(1 - seen, _LEAST_UNSEEN_SHARE), min(counts, default=(0, 0))[0]
        own_harm_of, fewest = self.own_harms(point, counts), max(counts.values(), default=1) * _RARE

        def harm_of(a: int, b: int) -> float:
            # A few sets of a rare class are no sign of many large ones.
            parts = _SMALLEST_PARTS * _FADING ** max(a - smallest, 0)
            return own_harm_of(a, b) + unseen * parts / max(counts.get((a, b), 0), fewest)

        return harm_of

    def _plane(self) -> tuple[float, float, float]:
        """Least squares, in which the usual slopes count like two more measurements."""
        classes = np.array(list(self._measured), float)
        harms, shares = np.array(list(self._measured.values())).T
        weights = np.minimum(shares / LEADING_SHARE, 1) ** 0.5
        rows = np.c_[np.ones(len(classes)), -classes] * weights[:, None]
        rows, targets = np.vstack((rows, np.eye(3)[1:])), np.r_[harms * weights, _USUAL_SLOPES]
        slopes = np.maximum(np.linalg.lstsq(rows, targets, rcond=None)[0][1:], _LEAST_SLOPES)
        level = np.average(harms + classes @ slopes, weights=weights**2)
        return float(level), float(slopes[0]), float(slopes[1])


def _harm_in(point: FloorPoint, one: FloorClass) -> float:
    return (point.fer or 0) * one.share / max(one.estimated_count or one.count, 1)


def greatest_harm(point: FloorPoint) -> float:
    """Of one set, among the classes that have caused enough failures to tell."""
    harms = (_harm_in(point, one) for one in point.classes if one.share >= _TRUSTED_SHARE)
    return max(harms, default=math.inf)


def without_frozen_sets(point: FloorPoint, frozen: frozenset[int]) -> FloorPoint:
    """The part of a floor that a change can reach, as far as each class's example tells."""
    classes = [one for one in point.classes if not frozen.issuperset(one.example)]
    left = 1 - sum(one.share for one in point.classes if one not in classes)
    if not classes or point.fer is None:
        return replace(point, classes=())
    shares = (replace(one, share=one.share / left) for one in classes)
    return replace(point, fer=point.fer * left, classes=tuple(shares))


def shares_by_odd_checks(point: FloorPoint) -> list[float]:
    """For `b` from 0 to one more than any leading class has, since such sets come next."""
    most = max((one.b for one in point._leading_classes), default=2)
    return [sum(one.share for one in point.classes if one.b == b) for b in range(most + 2)]
