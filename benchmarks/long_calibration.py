"""Do the limits of `floor` hold the truth on long codes? The last table of calibration.md.

    python -m benchmarks.long_calibration [--simulate] [NUMBER...]

The mixes and their points were chosen from short simulations alone, before `floor` was run on any.
A point moves up until its simulated rate is low enough. Without --simulate, the points and the
simulated rates are read from that table, as far as it has them.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import verifier
from benchmarks.calibration import HEADER, Setting, arguments_of, compared, simulated, stored_row
from benchmarks.random_codes import lift_of_girth_six, random_regular
from verifier import MinSum, Quantizer
from verifier.channels.points import BPSK

_FIRST_NUMBER, _HIGHEST_RATE, _FRAME_ERRORS, _STEP, _ROUNDS = 43, 1e-5, 100, 0.04, 11
_LAYERED = MinSum(bits=5, sum_bits=7, offset=1, schedule="layered", iterations=15)
_CHIP = MinSum(bits=6, sum_bits=8, offset=1, schedule="layered", ties="zero")
_SCALED, _FIVE_BITS = MinSum(bits=6, scale=0.75, schedule="layered"), Quantizer(llr_bits=5)
_SETTINGS = {
    "5 bits, offset": Setting(_LAYERED, Quantizer(gain=5)),
    "4 bits, offset": Setting(MinSum(offset=1, schedule="layered"), Quantizer(gain=4)),
    "6 bits, scale 0.75": Setting(_SCALED, Quantizer()),
    "6 bits, 5 from the channel": Setting(_SCALED, _FIVE_BITS),
    "soft read": Setting(_LAYERED, Quantizer(cuts=[0.3], levels=[2, 7])),
    "min-sum, hard": Setting(MinSum(bits=5, channel=4, offset=1, schedule="layered"), is_hard=True),
    "16-QAM": Setting(_CHIP, _FIVE_BITS, further={"modulation": "16qam"}),
    "three reads": Setting(_CHIP, table=(3, 1)),
}


class Mix(NamedTuple):
    """It is at the knee if its simulated failures were a mix of few wrong bits and many."""

    name: str
    code: Callable[[], verifier.Code]
    setting: str
    decibels: float
    is_at_knee: bool


def _random(n: int, column_weight: int, row_weight: int, seed: int) -> tuple[str, Any]:
    name = f"random ({column_weight},{row_weight}), {n:,} bits"
    return name, partial(random_regular, n, column_weight, row_weight, seed)


def _lifted(rows: int, columns: int, lift: int) -> tuple[str, Any]:
    name = f"quasi-cyclic ({rows},{columns}), {columns * lift:,} bits"
    return name, partial(lift_of_girth_six, rows, columns, lift)


_5G = "nr-bg1-z144-m8"
MIXES = [
    Mix(*_random(4000, 3, 6, 1), "5 bits, offset", 2.21, True),
    Mix(*_random(4500, 3, 30, 2), "soft read", 5.72, False),
    Mix(*_random(6000, 3, 9, 3), "6 bits, scale 0.75", 2.77, False),
    Mix(*_random(4096, 4, 16, 4), "4 bits, offset", 3.9, False),
    Mix(*_random(4800, 3, 12, 5), "min-sum, hard", 7.18, False),
    Mix(*_lifted(3, 24, 192), "soft read", 5.15, True),
    Mix(_5G, partial(verifier.example, _5G), "6 bits, 5 from the channel", 3.7, False),
    Mix(*_lifted(4, 24, 192), "soft read", 4.22, False),
    Mix(*_lifted(3, 12, 384), "16-QAM", 6.26, True),
    Mix(*_lifted(3, 16, 256), "three reads", 6.63, True),
]


def simulated_row(code: verifier.Code, setting: Setting, decibels: float) -> tuple[str, float, int]:
    while True:
        place = f"p = {BPSK.alpha_at(decibels):.3g}" if setting.is_hard else f"{decibels:.2f} dB"
        truth = simulated(code, arguments_of(place, setting), _FRAME_ERRORS, math.inf)
        if truth.fer <= _HIGHEST_RATE:
            return place, truth.fer, truth.frame_errors
        decibels += _STEP


def main(numbers: list[int], simulates: bool) -> None:
    print(HEADER)
    for number, mix in enumerate(MIXES, _FIRST_NUMBER):
        if numbers and number not in numbers:
            continue
        code, setting = mix.code(), _SETTINGS[mix.setting]
        stored = None if simulates else stored_row(number)
        place, rate, errors = stored or simulated_row(code, setting, mix.decibels)
        _, cells = compared(code, arguments_of(place, setting), rate, errors, _ROUNDS)
        words = mix.setting + ", at the knee" * mix.is_at_knee
        print(f"| {number} | {mix.name} | {words} | {place} | {cells} |", flush=True)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:] if word != "--simulate"], "--simulate" in sys.argv)
