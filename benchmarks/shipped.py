"""Guarantees for decoders as chips have them, and the audits of those, on all cores.

python -m benchmarks.shipped
"""

from dataclasses import replace
from functools import partial

import verifier
from benchmarks.scaling import timed

CHIP = verifier.MinSum(bits=5, channel=4, offset=1, schedule="layered", sum_bits=8)
SHORT_SUMS = replace(CHIP, sum_bits=7)
TWOS_COMPLEMENT = replace(SHORT_SUMS, twos_complement=["sums"], ties="zero")
ROWS = (
    ("wifi-648-r12", "7-bit sums", SHORT_SUMS, 4),
    ("wifi-648-r12", "the same in two's complement, ties zero", TWOS_COMPLEMENT, 4),
    ("nr-bg2-z16", "8-bit sums", CHIP, 4),
    ("ccsds-ar4ja-1024-r12", "8-bit sums", CHIP, 4),
    ("ccsds-ar4ja-1024-r12", "8-bit sums", CHIP, 5),
    ("nr-bg2-z16", "8-bit sums", CHIP, 5),
)


def main() -> None:
    for decoder in (SHORT_SUMS, TWOS_COMPLEMENT):  # So that no row pays for compiling.
        verifier.check(verifier.certify("tanner155", decoder=decoder, sweep="cover"), "tanner155")
    print("| code | decoder | errors | patterns | failures | sweep | audit |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, label, decoder, errors in ROWS:
        sweep = partial(verifier.sweep, name, errors, decoder=decoder, sweep="cover")
        (seconds, result), audit = timed(sweep), ""
        assert result.complete
        if errors == 4:
            certificate = verifier.certify(name, errors=errors, decoder=decoder, sweep="cover")
            checking, outcome = timed(partial(verifier.check, certificate, name, independent=True))
            audit = f"{checking:.0f} s" if outcome else outcome.status
        counts = f"{errors} | {result.patterns:.1e} | {result.failures:,}"
        print(f"| `{name}` | {label} | {counts} | {seconds:.0f} s | {audit} |", flush=True)


if __name__ == "__main__":
    main()
