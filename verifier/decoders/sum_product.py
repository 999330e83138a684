"""Belief propagation in floating point, the yardstick for a fixed-point decoder."""

import itertools
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.decoder import ChannelInput, Run
from verifier.decoders.min_sum import MinSum
from verifier.decoders.options import declared
from verifier.decoders.schedules import Layer, Values, iterations_of, over_check
from verifier.decoders.simd.engine import new_memory
from verifier.decoders.simd.frame_engine import SimdFrameDecoder
from verifier.decoders.simd.sum_product import LARGEST_LLR, new_beliefs
from verifier.decoders.soft_options import UNSTATED, SoftOptions
from verifier.errors import InputError

# A magnitude of 0 would make the transform infinite.
_TINY = 1e-200


@dataclass(frozen=True, kw_only=True)
class SumProduct(SoftOptions):
    """Belief propagation, with messages clipped to an LLR of 40. Nothing is certified under it.

    Attributes:
        schedule: `flooding`, or `layered` for one row at a time.
        punctured: As for `MinSum`.
        stop: `codeword`, or `never` to run every iteration and judge the last.
        row_order: The order of the layered schedule, with each row's index once.

    >>> import verifier
    >>> verifier.simulate("tanner155", ebn0=2, decoder=SumProduct()).points[0].frame_errors
    100
    """

    name: str = field(default="sum-product", init=False)
    schedule: str = declared("schedule", "flooding")
    punctured: Iterable[int] | str = declared("punctured", UNSTATED)
    stop: str = declared("stop", "codeword")
    row_order: Sequence[int] | None = declared("row_order", None)

    def details(self) -> list[str]:
        return [self._schedule_in_words, *([] if self.stops_early else ["no early stop"])]

    def run(self, code: Code, ones: Set[int]) -> Run:
        raise InputError("sum-product needs LLRs, and a pattern has none; give --llrs or --ebn0")

    def _with_guarantees(self) -> MinSum:
        return MinSum(
            bits=8, channel=16, scale=0.75, punctured=self.punctured, shortened=self.shortened
        )

    def _refuse_guarantees(self) -> None:
        raise InputError(
            "sum-product works in floating point on the channel's LLRs, so nothing is guaranteed "
            "under it; simulate can measure it; the nearest setting with a guarantee is "
            "--decoder min-sum --bits 8 --channel 16 --scale 0.75"
        )

    @property
    def _input(self) -> ChannelInput:
        return ChannelInput("reals")

    def _posteriors(self, code: Code, llrs: Values) -> Iterator[Values]:
        states = iterations_of(
            code,
            llrs.astype(np.float64),
            self._depths(code),
            lambda _, extrinsic, *__: np.clip(extrinsic, -LARGEST_LLR, LARGEST_LLR),
            _check_rule,
            lambda posteriors: posteriors,
        )
        return (state.posterior for state in itertools.islice(states, 1, None))

    def _frame_decoder(self, code: Code, largest_llr: int) -> SimdFrameDecoder:
        code = self._in_order(code)
        memory = new_memory(code, np.zeros(code.n, np.int64))._replace(stops_early=self.stops_early)
        rule = new_beliefs(code, self.schedule == "layered")
        return SimdFrameDecoder(code, self, rule, memory)


def _transform(sizes: Values) -> Values:
    """Gallager's `-log(tanh(x / 2))`, which is its own inverse."""
    return np.asarray(np.log1p(2 / np.expm1(np.clip(sizes, _TINY, 500))))


def _check_rule(layer: Layer, heard: Values) -> Values:
    terms = _transform(np.abs(heard))
    # Taking the largest term off the total would leave only rounding errors, so it is left out.
    is_largest = terms == over_check(layer, np.maximum, terms)
    is_largest &= over_check(layer, np.add, is_largest.astype(np.int64)) == 1
    without_largest = over_check(layer, np.add, np.where(is_largest, 0, terms))
    others = np.where(is_largest, without_largest, over_check(layer, np.add, terms) - terms)
    negatives, zeros = (
        over_check(layer, np.add, flags.astype(np.int64)) - flags
        for flags in (heard < 0, heard == 0)
    )
    sizes = np.minimum(_transform(others), LARGEST_LLR)
    return np.where(zeros, 0, sizes * (1 - 2 * (negatives % 2)))
