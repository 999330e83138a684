"""Do the limits of `floor` hold the truth? The table of docs/floors.md.

    python -m benchmarks.calibration [--simulate] [NUMBER...]

The mixes were fixed before any was run. A rule picks each one's operating point from plain
simulation alone, and `floor` may simulate only 1,000 frames there. The points and the simulated
rates do not depend on `floor`, so without --simulate they are read from that table.
"""

import itertools
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import verifier
from benchmarks.random_codes import random_regular
from verifier import MinSum, Quantizer, SumProduct
from verifier.channels.points import BPSK
from verifier.rates.sampling import Sample

Setting = tuple[Any, Quantizer | None, bool]

RATE, FRAME_ERRORS, MOST_SECONDS, ROUNDS = 1e-7, 40, 45, 7
_CODES: dict[str, Any] = {
    "tanner155": lambda: verifier.example("tanner155"),
    "ccsds-tc-128": lambda: verifier.example("ccsds-tc-128"),
    "weight3-144x72": lambda: verifier.example("weight3-144x72"),
    "weight4-152x76": lambda: verifier.example("weight4-152x76"),
    "nr-bg2-z6-m10": lambda: verifier.example("nr-bg2-z6-m10"),
    "random (3,6), 200 bits": lambda: random_regular(200, 3, 6, 7),
    "grown (3,12), 240 bits": lambda: (
        verifier.construct(length=240, checks=60, column_weight=3, errors=1, seed=8).code
    ),
    "ccsds-tc-256": lambda: verifier.example("ccsds-tc-256"),
    "wimax-576-r56": lambda: verifier.example("wimax-576-r56"),
    "wigig-672-r34": lambda: verifier.example("wigig-672-r34"),
}
# Each decoder with its quantizer. Those marked True are on the binary symmetric channel.
_SETTINGS: dict[str, Setting] = {
    "6 bits, scale 0.75": (MinSum(bits=6, scale=0.75), Quantizer(), False),
    "4 bits, offset, layered": (
        MinSum(offset=1, bits=4, schedule="layered"),
        Quantizer(gain=4),
        False,
    ),
    "soft read": (MinSum(bits=5, scale=0.875), Quantizer(cuts=[0.4], levels=[2, 7]), False),
    "two's complement": (
        MinSum(bits=5, sum_bits=7, offset=1, ties="zero", twos_complement=["llrs", "sums"]),
        Quantizer(gain=5),
        False,
    ),
    "min-sum, hard": (MinSum(bits=5, channel=4, offset=1), None, True),
    "3 bits, 8 iterations": (
        MinSum(bits=3, iterations=8, schedule="layered"),
        Quantizer(gain=2.5),
        False,
    ),
}
_OTHERS = [
    ("tanner155", "faid", ("faid", None, True)),
    ("weight4-152x76", "gallager-b", ("gallager-b", None, True)),
    ("random (3,6), 200 bits", "two-bit", ("two-bit", None, True)),
    ("ccsds-tc-128", "sum-product", (SumProduct(schedule="layered", iterations=20), None, False)),
]


def mixes() -> Iterator[tuple[str, str, Setting]]:
    """Three settings in turn for each of the first codes, and one for the two longest."""
    settings = itertools.cycle(_SETTINGS.items())
    for number, code in enumerate(_CODES):
        yield from ((code, *one) for one in itertools.islice(settings, 3 if number < 8 else 1))
        next(settings)
    yield from _OTHERS


def arguments_at(decibels: float, setting: Setting) -> dict[str, Any]:
    """On the binary symmetric channel, the decibels are those of a code of rate 1/2."""
    decoder, quantizer, is_hard = setting
    alpha = float(f"{BPSK.alpha_at(decibels):.2g}")
    point = {"alphas": [alpha]} if is_hard else {"ebn0": decibels}
    return {"decoder": decoder, "quantizer": quantizer, **point}


def simulated(code: verifier.Code, arguments: dict[str, Any], errors: int, seconds: float) -> Any:
    """Naming the counted bits keeps `simulate` from doing anything but plain simulation."""
    limits: dict[str, Any] = {
        "frame_errors": errors,
        "max_frames": 10**11,
        "timeout": seconds,
        "seed": 99,
    }
    return verifier.simulate(code, count_bits=range(code.n), **arguments, **limits).points[0]


def operating_point(code: verifier.Code, setting: Setting) -> float:
    """Where the curve, continued in a straight line, reaches the lowest rate that is affordable."""
    decibels, rates = 2.0, [1.0, 1.0]
    while (point := simulated(code, arguments_at(decibels, setting), 200, 0.7)).frame_errors >= 15:
        decibels, rates = decibels + 0.5, [*rates, point.fer]
    wanted = max(RATE, FRAME_ERRORS / (point.frames / 0.7 * MOST_SECONDS))
    slope = math.log(rates[-3] / rates[-1])
    return round(decibels - 0.5 + math.log(rates[-1] / wanted) / slope, 1)


def simulated_row(code: verifier.Code, setting: Setting) -> tuple[dict[str, Any], float, int]:
    """The arguments of the operating point, the simulated rate, and its frame errors."""
    arguments = arguments_at(operating_point(code, setting), setting)
    truth = simulated(code, arguments, FRAME_ERRORS, MOST_SECONDS)
    return arguments, truth.fer, truth.frame_errors


def stored_row(number: int, setting: Setting) -> tuple[dict[str, Any], float, int]:
    lines = (Path(__file__).parents[1] / "docs/floors.md").read_text().splitlines()
    place, rate, errors = next(one for one in lines if one.startswith(f"| {number} |")).split("|")[
        4:7
    ]
    value = float(place.strip(" p=dB"))
    point = {"alphas": [value]} if setting[2] else {"ebn0": value}
    return {"decoder": setting[0], "quantizer": setting[1], **point}, float(rate), int(errors)


def main(numbers: list[int], simulates: bool) -> None:
    print("| | code | decoder | point | simulated | errors | `floor` | its limits | ratio | |")
    print("|--:|---|---|--:|--:|--:|--:|---|--:|---|")
    held = tried = 0
    for number, (name, words, setting) in enumerate(mixes(), 1):
        if numbers and number not in numbers:
            continue
        code = _CODES[name]()
        arguments, rate, errors = (
            simulated_row(code, setting) if simulates else stored_row(number, setting)
        )
        low, high = Sample(round(errors / rate), errors).interval if errors else (0, 1)
        (point,) = verifier.floor(
            code, **arguments, max_frames=1000, rounds=ROUNDS, timeout=None
        ).points
        is_held = point.low <= high and low <= point.high
        held, tried = held + is_held, tried + 1
        place = f"p = {point.alpha:g}" if point.ebn0 is None else f"{point.ebn0:g} dB"
        ratio = (point.fer or 0) / rate if rate else math.inf
        notes = ["missed"] * (not is_held) + [point.status] * (point.status != "estimated")
        print(
            f"| {number} | {name} | {words} | {place} | {rate:.1e} | {errors} "
            f"| {point.fer or 0:.1e} | {point.low:.1e} to {point.high:.1e} | {ratio:.2f} "
            f"| {', '.join(notes)} |",
            flush=True,
        )
    print(f"\nThe limits meet those of the simulation in {held} of {tried} mixes.")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:] if word != "--simulate"], "--simulate" in sys.argv)
