"""Frames a second on the Gaussian channel, noise included, beside AFF3CT if `aff3ct` is on PATH."""

import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import verifier
from verifier.decoders.decoder import Decoder

CODE, EBN0, RUNS, SECONDS = "wimax-576-r12", 5, 5, 2
CHIP = verifier.MinSum(bits=5, sum_bits=8, offset=1, schedule="layered")
_AFF3CT = (
    "-C LDPC -K 288 -N 576 --src-type AZCW --enc-type AZCW --chn-implem FAST --mdm-implem FAST "
    f"-m {EBN0} -M {EBN0} -e 1000000000 --sim-stop-time {SECONDS} -t 1 --ter-freq 0"
)
_LAYERED = "--dec-type BP_HORIZONTAL_LAYERED"
_OFFSET = f"{_LAYERED} --dec-implem OMS --dec-off 1 -i 20 --qnt-implem FAST --dec-simd INTER"
_BELIEFS = "--dec-implem SPA -i 50 -p 32"
# Our decoder, and the options with which AFF3CT does the same. The fastest of those counts.
_ROWS: dict[str, tuple[Decoder, list[str]]] = {
    # Its default quantizer saturates 8 bits, and the frames that then fail would slow it down.
    "min-sum, layered": (CHIP, [f"{_OFFSET} -p 16", f"{_OFFSET} -p 8 --qnt-bits 5 --qnt-dec 1"]),
    "sum-product, layered": (
        verifier.SumProduct(schedule="layered"),
        [f"{_LAYERED} {_BELIEFS} {simd}" for simd in ("", "--dec-simd INTER")],
    ),
    "sum-product, flooding": (
        verifier.SumProduct(),
        [f"--dec-type BP_FLOODING {_BELIEFS} --dec-simd {simd}" for simd in ("INTER", "INTRA")],
    ),
}


def ours(decoder: Decoder, jobs: int = 1) -> Callable[[], float]:
    """A run of a fixed length, since a time limit would drop unfinished blocks."""
    quantizer = verifier.Quantizer(gain=6) if isinstance(decoder, verifier.MinSum) else None

    def run(frames: int) -> float:
        start = time.perf_counter()
        verifier.simulate(
            CODE,
            ebn0=EBN0,
            decoder=decoder,
            quantizer=quantizer,
            frame_errors=10**9,
            max_frames=frames,
            jobs=jobs,
        )
        return frames / (time.perf_counter() - start)

    run(1000)  # It may compile.
    return partial(run, round(SECONDS * run(100_000)))


def in_turns(*runs: Callable[[], float]) -> list[float]:
    """The median of each, so that a slow spell of the machine meets all alike."""
    rounds = [[run() for run in runs] for _ in range(RUNS)]
    return [statistics.median(own) for own in zip(*rounds, strict=True)]


def of_aff3ct(program: str, options: str) -> float:
    """By its own throughput column, in Mb/s of information bits."""
    with tempfile.TemporaryDirectory() as folder:
        verifier.save(CODE, matrix := Path(folder, "code.alist"))
        command = [program, *f"{_AFF3CT} {options}".split(), "--dec-h-path", str(matrix)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    row = [line for line in printed.splitlines() if "|" in line and not line.startswith("#")][-1]
    return float(re.split(r"\|+", row)[-2]) * 1e6 / 288


def main() -> None:
    program = shutil.which("aff3ct")
    print(f"{CODE} at {EBN0} dB, one core. AFF3CT {'is' if program else 'is not'} on PATH.\n")
    print("| decoder | frames a second | AFF3CT | ratio | its options |\n|---|--:|--:|--:|---|")
    for name, (decoder, alike) in _ROWS.items():
        peers = [partial(of_aff3ct, program, options) for options in alike] if program else []
        own, *others = in_turns(ours(decoder), *peers)
        beside = " | | "
        if others:
            theirs, options = max(zip(others, alike, strict=True))
            beside = f"{theirs:,.0f} | {own / theirs:.1f} | `{options}`"
        print(f"| {name} | {own:,.0f} | {beside} |", flush=True)
    if program:
        silent = (f"{one} --chn-type NO" for one in _ROWS["min-sum, layered"][1])
        fastest = max(in_turns(*(partial(of_aff3ct, program, options) for options in silent)))
        print(f"\nWithout any noise, AFF3CT's min-sum decodes {fastest:,.0f} frames a second.")
    shipped = replace(CHIP, twos_complement=["llrs", "sums"])
    alone, codewords, both = in_turns(ours(CHIP), ours(shipped), ours(CHIP, jobs=2))
    print(f"\nRandom codewords take {alone / codewords:.2f} times as long as the zero word.")
    print(f"Two cores give {both / alone:.2f} times the frames of one.")


if __name__ == "__main__":
    main()
