"""Random changes to one constant. Most are small, and a few reach far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verifier.channels.bpsk import gain_of
from verifier.channels.points import OperatingPoint
from verifier.channels.quantizer import Quantizer
from verifier.channels.tables import ChannelTable

Random = np.random.Generator


def _factor(random: Random) -> float:
    return float(2 ** (random.choice([-1, 1]) * random.choice([1, 2, 2, 3, 4, 6, 8, 12, 16]) / 16))


def _rounded(value: float) -> float:
    """A further digit would change no rate that can be measured."""
    return float(f"{value:.2g}")


def other_level(level: int, largest: int, random: Random) -> int:
    factor = _factor(random)
    step = max(1, round(abs(level * factor - level)))
    return min(max(level + (step if factor > 1 else -step), 1), largest)


def other_gain(given: Quantizer, point: OperatingPoint, largest: int, random: Random) -> Quantizer:
    """A step becomes a gain where it can, since a gain keeps its resolution at higher noise."""
    bits, factor = given.llr_bits or 0, _factor(random)
    if random.random() < 0.2:
        bits = min(max(bits + int(random.choice([-1, 1])), 2), largest.bit_length() + 1)
        factor = 1 if random.random() < 0.5 else factor
    if point.modem.bits > 1:
        return Quantizer(llr_step=_rounded((given.llr_step or 1) / factor), llr_bits=bits)
    gain = gain_of(given, point.modem.noise_at(point.decibels))
    return Quantizer(gain=_rounded(gain * factor), llr_bits=bits)


def other_read(given: Quantizer, largest: int, random: Random) -> Quantizer:
    """One cut or level moves, or all of one kind do."""
    cuts, levels = np.array(given.cuts, float), np.array(given.levels)
    if len(cuts) and random.random() < 0.4:
        cuts[slice(None) if random.random() < 0.3 else random.integers(len(cuts))] *= _factor(
            random
        )
    elif random.random() < 0.3:
        levels = np.rint(levels * _factor(random)).astype(int)
    else:
        levels[random.integers(len(levels))] += random.choice([-2, -1, -1, 1, 1, 2])
    return replace(given, cuts=[*map(_rounded, cuts)], levels=levels.clip(0, largest).tolist())


def other_column(
    llrs: Sequence[float], table: ChannelTable, largest: int | None, random: Random
) -> tuple[float, ...]:
    """Whole LLRs up to `largest`; or without that, the true LLRs times a factor.

    Rows of one class that are equally reliable move together, so a symmetric table stays so.
    """
    true, column = table.true_llrs, np.array(llrs)
    if largest is None:
        factor = 1 if random.random() < 0.3 else _factor(random)
        return tuple((np.round(true.clip(-30, 30) * factor, 2) + 0.0).tolist())
    if random.random() < 0.3:
        scale = np.abs(column).sum() / (np.abs(true).clip(max=30).sum() or 1) * _factor(random)
        column = np.rint(true * scale)
    elif random.random() < 0.2:
        column = np.rint(column * _factor(random))
    else:
        classes, row = (
            np.array([one.class_number for one in table.rows]),
            random.integers(len(true)),
        )
        is_alike = np.isclose(np.abs(true), abs(true[row])) & (classes == classes[row])
        column += random.choice([-1, 1]) * np.sign(true) * is_alike
    lowest = min(-largest, *(row.llr for row in table.rows))
    return tuple((column.clip(lowest, largest) + 0.0).tolist())


def other_replies(given: Sequence[int], random: Random) -> list[int]:
    """A run of entries goes up or down by 1; or the table is that of a scale and an offset."""
    table, largest = np.array(given), len(given) - 1
    if random.random() < 0.15:
        scale, offset = random.integers(8, 17) / 16, random.integers(largest // 8 + 2)
        table = (np.arange(largest + 1) * scale + random.choice([0, 0.5])).astype(int) - offset
        return list(table.clip(0).tolist())
    # Small magnitudes are the common ones, also where messages have many bits.
    first = 1 + int(largest * random.random() ** 1.5)
    lengths = [1, 1, 1 + int(random.integers(largest)), largest]
    run = slice(first, first + random.choice(lengths))
    if random.random() < 0.5:
        table[run] += 1
        return list(np.maximum.accumulate(table).clip(0, largest).tolist())
    table[run] -= 1
    return list(np.minimum.accumulate(table[::-1])[::-1].clip(0).tolist())


def other_order(given: Sequence[int], weights: Sequence[int], random: Random) -> list[int]:
    """One block row moves, or a run of them is reversed or sorted by weight."""
    order = list(given)
    first, last = sorted(random.choice(len(order), 2, replace=False))
    run = slice(None) if random.random() < 0.2 else slice(first, last + 1)
    own = order[run]
    ways = own[1:] + own[:1], own[-1:] + own[:-1], own[::-1], sorted(own, key=weights.__getitem__)
    order[run] = ways[random.integers(len(ways))]
    return order
