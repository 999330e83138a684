"""Made-up channel tables of a flash memory, at any signal-to-noise ratio.

`python -m benchmarks.made_up_tables` writes those of examples/flash.
"""

from pathlib import Path

import numpy as np

from verifier.channels.noise import Gaussian
from verifier.text import csv_text

# For each number of reads: the thresholds, and the LLR of each interval that they make.
READS = {
    1: ([0.0], [-4, 4]),
    3: ([-0.35, 0.0, 0.35], [-8, -3, 3, 8]),
    7: ([-0.5, -0.3, -0.15, 0.0, 0.15, 0.3, 0.5], [-10, -6, -3, -1, 1, 3, 6, 10]),
    2: ([-0.5, 0.5], [-6, 0, 6]),
}
# The cells that hold a 0 have spread further than those that hold a 1.
_SPREADS = (1.1, 0.9)
_CELLS = 10**11


def write_table(path: Path, decibels: float, reads: int, pages: int = 1) -> Path:
    """Each page is a class, and has half a dB less than the one before."""
    cuts, llrs = READS[reads]
    rows: list[list[object]] = [["llr", "zero", "one", "class"]]
    for page in range(pages):
        zero, one = (Gaussian(10 ** ((page / 2 - decibels) / 20) * spread) for spread in _SPREADS)
        chances = zero.chances_between(np.array(cuts)), one.chances_between(np.array(cuts))[::-1]
        counts = np.rint(np.transpose(chances) * _CELLS).astype(np.int64).tolist()
        rows += [[llr, *own, page] for llr, own in zip(llrs, counts, strict=True)]
    path.write_text(csv_text(row[: 3 + (pages > 1)] for row in rows).replace("\r", ""))
    return path


if __name__ == "__main__":
    for name, count in (("one_read", 1), ("three_reads", 3), ("seven_reads", 7)):
        write_table(Path(f"examples/flash/{name}.csv"), 7.5, count)
    write_table(Path("examples/flash/young.csv"), 9, 3)
