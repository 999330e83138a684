"""A built-in decoder that shows where a user's own decoder is likely to fail.

The user's shows only its last wrong bits, which tell nothing once a run has diverged. The sets of
the stand-in's failures merely join the list. Only the user's decoder decides what they are worth.
"""

from typing import Any

import numpy as np

from verifier.decoders.decoder import Decoder
from verifier.decoders.min_sum import MinSum
from verifier.decoders.sum_product import SumProduct
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.links import Link
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget

_SUSPECTS = 200


class StandIn:
    STORED = ("_estimator",)

    def __init__(self, sets: SetList, link: Link, budget: Budget) -> None:
        own, point = link.setting, link.point
        columns: Any = {"punctured": own.decoder.unsent, "shortened": own.decoder.known}
        largest = link.channel.largest_llr if link.channel.llrs.dtype.kind != "f" else 15
        bits = int(np.clip(largest.bit_length() + 1, 5, 8))
        is_hard = point.ebn0 is None and point.table is None and own.quantizer is None
        options = columns | {"channel": 4} if is_hard else columns
        decoder: Decoder = MinSum(bits=bits, scale=0.75, schedule="layered", **options)
        if point.table is not None and (not point.table.has_whole_llrs or largest > 127):
            decoder = SumProduct(schedule="layered", iterations=20, **columns)
        by_ebn0 = point.ebn0 is not None
        setting = Setting(own.name, own.code, decoder.for_code(own.code), own.quantizer, by_ebn0)
        self._sets, self._link = sets, Link(setting, point, link.counting, link.seed)
        self._estimator = PointEstimator(sets, self._link.prepared(budget))

    def run_round(self, frames: int, budget: Budget) -> None:
        """Its leading sets become suspects, which are tried first."""
        self._estimator.run_round(frames, budget)
        learner = self._estimator.learner
        leading = learner.leading()[0][:_SUSPECTS]
        self._sets.is_suspect[leading[learner.masses[leading] > 0]] = True
