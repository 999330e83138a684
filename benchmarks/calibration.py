"""Do the limits of `floor` hold the truth? The table of benchmarks/calibration.md.

    python -m benchmarks.calibration [--simulate] [NUMBER...]

The mixes were fixed before any was run. A rule picks each one's operating point from plain
simulation alone, and `floor` may simulate only 1,000 frames there. The points and the simulated
rates do not depend on `floor`, so without --simulate they are read from that table.
"""

import itertools
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import verifier
from benchmarks.made_up_tables import write_table
from benchmarks.random_codes import random_regular
from verifier import MinSum, Quantizer, SumProduct
from verifier.channels.points import BPSK
from verifier.decoders.own.decoder import is_own
from verifier.rates.sampling import Sample


class Setting(NamedTuple):
    decoder: Any
    quantizer: Quantizer | None = None
    is_hard: bool = False  # on the binary symmetric channel
    table: tuple[int, int] | None = None  # its reads and its pages
    further: Mapping[str, Any] = {}


RATE, FRAME_ERRORS, MOST_SECONDS, ROUNDS = 1e-7, 40, 45, 7
HEADER = """| | code | setting | point | simulated | errors | `floor` | its limits | ratio | |
|--:|---|---|--:|--:|--:|--:|---|--:|---|"""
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
_SETTINGS = {
    "6 bits, scale 0.75": Setting(MinSum(bits=6, scale=0.75), Quantizer()),
    "4 bits, offset, layered": Setting(MinSum(offset=1, schedule="layered"), Quantizer(gain=4)),
    "soft read": Setting(MinSum(bits=5, scale=0.875), Quantizer(cuts=[0.4], levels=[2, 7])),
    "two's complement": Setting(
        MinSum(bits=5, sum_bits=7, offset=1, ties="zero", twos_complement=["llrs", "sums"]),
        Quantizer(gain=5),
    ),
    "min-sum, hard": Setting(MinSum(bits=5, channel=4, offset=1), is_hard=True),
    "3 bits, 8 iterations": Setting(
        MinSum(bits=3, iterations=8, schedule="layered"), Quantizer(gain=2.5)
    ),
}
_CHIP = MinSum(bits=6, sum_bits=8, offset=1, schedule="layered", ties="zero")
_OWN = str(Path(__file__).parents[1] / "examples/decoders/{}.py:make")
_FADING, _FIVE_BITS = {"fading": "rayleigh"}, Quantizer(llr_bits=5)
_OTHERS = [
    ("tanner155", "faid", Setting("faid", is_hard=True)),
    ("weight4-152x76", "gallager-b", Setting("gallager-b", is_hard=True)),
    ("random (3,6), 200 bits", "two-bit", Setting("two-bit", is_hard=True)),
    ("ccsds-tc-128", "sum-product", Setting(SumProduct(schedule="layered", iterations=20))),
    ("tanner155", "three reads", Setting(_CHIP, table=(3, 1))),
    (
        "wimax-576-r56",
        "seven reads, three pages, outer code",
        Setting(_CHIP, table=(7, 3), further={"outer_errors": 4}),
    ),
    ("weight3-144x72", "errors and erasures", Setting(_CHIP, table=(2, 1))),
    ("weight4-152x76", "one read, gallager-b", Setting("gallager-b", table=(1, 1))),
    ("tanner155", "16-QAM", Setting(_CHIP, _FIVE_BITS, further={"modulation": "16qam"})),
    ("nr-k120-n240", "64-QAM", Setting(_CHIP, _FIVE_BITS, further={"modulation": "64qam"})),
    ("ccsds-tc-256", "256-QAM", Setting(_CHIP, _FIVE_BITS, further={"modulation": "256qam"})),
    ("weight3-144x72", "fading", Setting(_CHIP, _FIVE_BITS, further=_FADING)),
    ("tanner155", "`chip.py`", Setting(_OWN.format("chip"), Quantizer(gain=6, llr_bits=5))),
    (
        "weight4-152x76",
        "`flipping_first.py`, three reads",
        Setting(_OWN.format("flipping_first"), table=(3, 1)),
    ),
    (
        "ccsds-tc-128",
        "`column_layered.py`, 16-QAM",
        Setting(_OWN.format("column_layered"), further={"modulation": "16qam"}),
    ),
    (
        "weight3-144x72",
        "`with_ldpc.py`, fading",
        Setting(_OWN.format("with_ldpc"), further=_FADING),
    ),
]


def mixes() -> Iterator[tuple[str, str, Setting]]:
    """Three settings in turn for each of the first codes, and one for the two longest."""
    settings = itertools.cycle(_SETTINGS.items())
    for number, code in enumerate(_CODES):
        yield from ((code, *one) for one in itertools.islice(settings, 3 if number < 8 else 1))
        next(settings)
    yield from _OTHERS


def arguments_at(decibels: float, setting: Setting) -> dict[str, Any]:
    """On the binary symmetric channel and for a table, the decibels are those of a sent bit."""
    point: dict[str, Any] = {"ebn0": decibels}
    if setting.is_hard:
        point = {"alphas": [float(f"{BPSK.alpha_at(decibels):.2g}")]}
    if setting.table:
        Path("build").mkdir(exist_ok=True)
        point = {"channel_table": write_table(Path("build/table.csv"), decibels, *setting.table)}
    return {"decoder": setting.decoder, "quantizer": setting.quantizer, **setting.further, **point}


def arguments_of(place: str, setting: Setting) -> dict[str, Any]:
    """For an operating point as the table writes it."""
    arguments = arguments_at(value := float(place.strip(" p=dB")), setting)
    return arguments | ({"alphas": [value]} if setting.is_hard else {})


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
    # A decoder of the user's own must first start, and may compile.
    decibels, rates, seconds = 2.0, [1.0, 1.0], 8 if is_own(setting.decoder) else 0.7
    while (
        point := simulated(code, arguments_at(decibels, setting), 200, seconds)
    ).frame_errors >= 15:
        decibels, rates = decibels + 0.5, [*rates, point.fer]
    wanted = max(RATE, FRAME_ERRORS / (point.frames / seconds * MOST_SECONDS))
    slope = math.log(rates[-3] / rates[-1])
    return round(decibels - 0.5 + math.log(rates[-1] / wanted) / slope, 1)


def simulated_row(code: verifier.Code, setting: Setting) -> tuple[str, float, int]:
    """The operating point in words, the simulated rate, and its frame errors."""
    arguments = arguments_at(decibels := operating_point(code, setting), setting)
    truth = simulated(code, arguments, FRAME_ERRORS, MOST_SECONDS)
    place = f"p = {truth.alpha:g}" if setting.is_hard else f"{decibels:g} dB"
    return place, truth.fer, truth.frame_errors


def stored_row(number: int) -> tuple[str, float, int] | None:
    lines = (Path(__file__).parents[1] / "benchmarks/calibration.md").read_text().splitlines()
    for row in (one for one in lines if one.startswith(f"| {number} |")):
        place, rate, errors = row.split("|")[4:7]
        return place.strip(), float(rate), int(errors)
    return None


def compared(
    code: verifier.Code, arguments: dict[str, Any], rate: float, errors: int, rounds: int
) -> tuple[bool, str]:
    """Whether the limits of `floor` meet those of this simulation, and the cells that show it."""
    low, high = Sample(round(errors / rate), errors).interval if errors else (0, 1)
    (point,) = verifier.floor(
        code, **arguments, max_frames=1000, rounds=rounds, timeout=None
    ).points
    is_held = point.low <= high and low <= point.high
    ratio = (point.fer or 0) / rate if rate else math.inf
    notes = ["missed"] * (not is_held) + [point.status] * (point.status != "estimated")
    return is_held, (
        f"{rate:.1e} | {errors} | {point.fer or 0:.1e} | {point.low:.1e} to {point.high:.1e} "
        f"| {ratio:.2f} | {', '.join(notes)}"
    )


def main(numbers: list[int], simulates: bool) -> None:
    print(HEADER)
    held = tried = 0
    for number, (name, words, setting) in enumerate(mixes(), 1):
        if numbers and number not in numbers:
            continue
        code = _CODES[name]() if name in _CODES else verifier.example(name)
        stored = None if simulates else stored_row(number)
        place, rate, errors = stored or simulated_row(code, setting)
        is_held, cells = compared(code, arguments_of(place, setting), rate, errors, ROUNDS)
        held, tried = held + is_held, tried + 1
        print(f"| {number} | {name} | {words} | {place} | {cells} |", flush=True)
    print(f"\nThe limits meet those of the simulation in {held} of {tried} mixes.")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:] if word != "--simulate"], "--simulate" in sys.argv)
