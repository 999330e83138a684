"""The address tables of DVB-S2 and its successors: one line for each 360 information bits."""

import numpy as np
from numpy.typing import NDArray

from verifier.codes.standards.rules import DVB_GROUP as GROUP, from_addresses
from verifier.errors import InputError
from verifier.formats.reading import LineError, Reading, ReadOptions, check_entries, check_size_at
from verifier.formats.table import Table

ADVICE = "give the code's length with --format dvb --length N"
_UNLIKELY = 1e-3


def resembles(table: Table) -> bool:
    """Few different numbers from a wide range, as no list of a matrix's own ones has."""
    values = table.values
    if table.sums or not GROUP <= values.max() > 2 * len(np.unique(values)):
        return False
    return bool(values[_are_addresses(table)].min() >= 0)


def _are_addresses(table: Table) -> NDArray[np.bool_]:
    """Source code pads short lines with -1 or with zeros, and may put their length in front."""
    lines = [table.row(index) for index in range(len(table))]
    has_zeros = any(line[-2:] == [0, 0] for line in lines)
    lengths = []
    for line in lines:
        while len(line) > 1 and (line[-1] < 0 or (has_zeros and line[-1] == 0)):
            line.pop()
        lengths.append(len(line))
    has_counts = len(lines) > 1 and all(line[0] == len(line) - 1 for line in lines)
    places = np.arange(len(table.values)) - np.repeat(table.start[:-1], table.widths)
    return (has_counts <= places) & (places < np.repeat(lengths, table.widths))


def read(table: Table, options: ReadOptions) -> Reading:
    n, k = options.length, GROUP * len(table)
    if n is None:
        raise InputError("an address table does not state the code's length; give --length N")
    if n % GROUP or n <= k:
        raise InputError(
            f"the length must be a multiple of {GROUP}, above the {k:,} information bits of "
            f"these {len(table)} lines; got {n:,}"
        )
    is_address = _are_addresses(table)
    m, addresses = n - k, table.values[is_address]
    check_size_at(table.lines[0], n, m, GROUP * len(addresses) + 2 * m)
    groups = np.repeat(np.arange(len(table)), table.widths)[is_address]
    try:
        check_entries(groups, addresses, table.value_lines[is_address], 0, m)
    except LineError as error:
        raise LineError(
            error.line, f"{error.cause} (at length {n:,} there are {m:,} checks)"
        ) from None
    notices = [] if is_address.all() else ["padding, or counts in front of the lines, was left out"]
    if ((addresses.max() + 1) / m) ** len(addresses) < _UNLIKELY:
        notices.append(
            f"no address is above {addresses.max():,} of {m:,} checks; the length may be too "
            "large, or lines may be missing"
        )
    code = from_addresses(n, k, groups, addresses)
    return Reading(code, "dvb", f"DVB address table, length {n}", tuple(notices)).using("length")
