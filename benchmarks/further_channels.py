"""The pace of tables and QAM beside BPSK, and what we add to a decoder of the user's own."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import verifier
from benchmarks.made_up_tables import write_table
from benchmarks.soft import CHIP, SECONDS, in_turns

CODE = "wifi-648-r12"
_FIVE_BITS = verifier.Quantizer(llr_bits=5)


def pace_of(seconds: float = SECONDS, **asked: Any) -> tuple[Callable[[], float], float | None]:
    """A run that gives its frames a second on one core; and the mean iterations."""

    def point(frames: int) -> verifier.Point:
        ends: dict[str, Any] = {"frame_errors": 10**9, "max_frames": frames}
        return verifier.simulate(CODE, jobs=1, **ends, **asked).points[0]

    def run(frames: int) -> float:
        start = time.perf_counter()
        point(frames)
        return frames / (time.perf_counter() - start)

    iterations = point(10_000).mean_iterations  # It may compile.
    return partial(run, round(seconds * run(300_000))), iterations


def show_channels(folder: Path) -> None:
    """The points are chosen so that the decoder has about the same work at each."""
    channels: dict[str, dict[str, Any]] = {
        "BPSK": {"ebn0": 4},
        "a table of seven reads": {"channel_table": write_table(folder / "a.csv", 4.4, 7)},
        "the same with three classes": {"channel_table": write_table(folder / "b.csv", 4.9, 7, 3)},
        "16-QAM": {"ebn0": 7.3, "modulation": "16qam"},
        "64-QAM": {"ebn0": 10.8, "modulation": "64qam"},
        "256-QAM": {"ebn0": 14.8, "modulation": "256qam"},
        "BPSK under fading": {"ebn0": 7, "fading": "rayleigh"},
        "16-QAM under fading": {"ebn0": 10, "modulation": "16qam", "fading": "rayleigh"},
    }
    runs, iterations = zip(
        *(pace_of(decoder=CHIP, **one) for one in channels.values()), strict=True
    )
    paces = in_turns(*runs)
    print("| channel | iterations | frames a second | of BPSK's |\n|---|--:|--:|--:|")
    for name, mean, pace in zip(channels, iterations, paces, strict=True):
        print(f"| {name} | {mean:.1f} | {pace:,.0f} | {pace / paces[0]:.2f} |")


def show_own_decoder(folder: Path) -> None:
    """With a model that only takes the signs, where those are right. Its start is included."""
    (folder / "signs.py").write_text("def make(h):\n    return lambda llrs: llrs < 0\n")
    channels: dict[str, dict[str, Any]] = {
        "BPSK, int8": {"ebn0": 16, "quantizer": _FIVE_BITS},
        "BPSK, float32": {"ebn0": 16},
        "a table, int8": {"channel_table": write_table(folder / "c.csv", 11.5, 1)},
        "16-QAM, int8": {"ebn0": 20, "modulation": "16qam", "quantizer": _FIVE_BITS},
    }
    runs = (
        pace_of(2 * SECONDS, decoder=f"{folder}/signs.py:make", **one)[0]
        for one in channels.values()
    )
    print("\n| LLRs for a decoder of your own | microseconds for a frame |\n|---|--:|")
    for name, pace in zip(channels, in_turns(*runs), strict=True):
        print(f"| {name} | {1e6 / pace:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        show_channels(Path(scratch))
        show_own_decoder(Path(scratch))
