"""Normal values by Marsaglia and Tsang's ziggurat (J. Stat. Softw. 5, 2000).

numpy has the same method, but takes three times as long, which would be most of a frame's time.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Reals
from verifier.channels.drawing import scrambled, uniform
from verifier.runtime.compiled import as_int64, kernel, subroutine

# With the tail from here on, 256 layers of equal area reach the top of the curve.
_LAYERS, _TAIL = 256, 3.6541528853610088
# Each value has so many counters of its own. Hardly any needs more than one.
_COUNTERS = 1 << 12


@cache
def _widths() -> Reals:
    """From the bottom up. The first layer is widened to hold the area of the tail too."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0])


@subroutine
def _beyond_the_core(widths: Reals, counter: int) -> float:
    while True:
        bits, counter = scrambled(counter), counter + 1
        layer = bits % _LAYERS
        value: float = ((bits >> 8) - (1 << 53)) * 2.0**-53 * widths[layer]
        if abs(value) < widths[layer + 1]:
            return value
        while layer == 0:
            further, counter = -math.log(uniform(counter)) / _TAIL, counter + 2
            if -2 * math.log(uniform(counter - 1)) > further**2:
                return math.copysign(_TAIL + further, value)
        low, high = math.exp(-(widths[layer] ** 2) / 2), math.exp(-(widths[layer + 1] ** 2) / 2)
        height, counter = low + (high - low) * uniform(counter), counter + 1
        if height < math.exp(-(value**2) / 2):
            return value


@kernel
def _fill(widths: Reals, seed: int, mean: float, sigma: float, values: NDArray[np.float32]) -> None:
    for at in range(np.uint64(len(values))):
        counter = seed + as_int64(at) * _COUNTERS
        bits = scrambled(counter)
        layer = np.uint8(bits)
        value = ((bits >> 8) - (1 << 53)) * 2.0**-53 * widths[layer]
        if abs(value) >= widths[np.uint16(layer + 1)]:
            value = _beyond_the_core(widths, counter)
        values[at] = mean + sigma * value


def normal_values(
    mean: float, sigma: float, shape: tuple[int, ...], random: np.random.Generator
) -> NDArray[np.float32]:
    values = np.empty(shape, np.float32)
    _fill(_widths(), int(random.integers(1 << 62)), float(mean), float(sigma), values.ravel())
    return values
