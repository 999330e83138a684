"""Each standard code's name, size and source. Its tables are read only when it is built."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from verifier.codes.code import BuiltIn, Code, with_origin
from verifier.codes.standards import rules
from verifier.codes.standards.nr_sizes import base_graph, nr_size
from verifier.codes.standards.tables import cells, numbers

# The lines of the address table at 16,200 bits, where the true rate is not the nominal one.
_DVB_SHORT_LINES = (9, 15, 18, 20, 27, 30, 33, 35, 37, 40)
_DVB_RATES = (1, 4), (1, 3), (2, 5), (1, 2), (3, 5), (2, 3), (3, 4), (4, 5), (5, 6), (8, 9), (9, 10)

NR_BY_SIZE = re.compile(r"nr-k([1-9][0-9]{0,8})-n([1-9][0-9]{0,8})")


class Standard(NamedTuple):
    name: str
    source: str
    n: int
    m: int
    matrix: Callable[[], Code]

    def build(self) -> Code:
        return with_origin(self.matrix(), BuiltIn(self.name, self.source))


def _of_table(family: str, name: str, source: str, rows: int, columns: int, lift: int) -> Standard:
    return Standard(
        name,
        source,
        columns * lift,
        rows * lift,
        lambda: rules.from_shifts(cells(family, name), lift),
    )


def _wifi() -> Iterator[Standard]:
    for table, n in enumerate((648, 1296, 1944), 1):
        for rate, rows in (("12", 12), ("23", 8), ("34", 6), ("56", 4)):
            source = f"IEEE 802.11n-2009, table R.{table}"
            yield _of_table("wifi", f"wifi-{n}-r{rate}", source, rows, 24, n // 24)


def _wigig() -> Iterator[Standard]:
    for table, (rate, rows) in enumerate((("12", 8), ("58", 6), ("34", 4), ("1316", 3)), 6):
        source = f"IEEE 802.11ad-2012, table 21-{table}"
        yield _of_table("wigig", f"wigig-672-r{rate}", source, rows, 16, 42)


def _wimax() -> Iterator[Standard]:
    def matrix(rate: str, lift: int) -> Code:
        table = cells("wimax", f"wimax-r{rate}")
        return rules.from_shifts(table, lift, int if rate == "23a" else lambda s: s * lift // 96)

    for lift in range(24, 97, 4):
        for rate, rows in {"12": 12, "23a": 8, "23b": 8, "34a": 6, "34b": 6, "56": 4}.items():
            words = f"{rate[0]}/{rate[1]} {rate[2:].upper()}".strip()
            source = f"IEEE 802.16e, section 8.4.9.2.5.1, table of rate {words}"
            name = f"wimax-{24 * lift}-r{rate}"
            yield Standard(name, source, 24 * lift, rows * lift, partial(matrix, rate, lift))


def _nr_code(graph: int, lift: int, rows: int | None = None) -> Standard:
    all_rows, all_columns = rules.NR_SHAPES[graph]
    kept, name = rows or all_rows, f"nr-bg{graph}-z{lift}" + (f"-m{rows}" if rows else "")

    def matrix() -> Code:
        lines = [line for line in numbers("nr", f"nr-bg{graph}") if line[0] < kept]
        return rules.with_nr_puncturing(rules.from_nr_table(lines, lift), lift)

    source = f"3GPP TS 38.212, table 5.3.2-{graph + 1}"
    return Standard(name, source, (all_columns - all_rows + kept) * lift, kept * lift, matrix)


def _nr() -> Iterator[Standard]:
    return (_nr_code(graph, lift) for graph in rules.NR_SHAPES for lift in rules.NR_SET_OF_LIFT)


def _dvb() -> Iterator[Standard]:
    def matrix(name: str, n: int) -> Code:
        lines = numbers("dvb-s2", name)
        groups = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        return rules.from_addresses(n, rules.DVB_GROUP * len(lines), groups, np.concatenate(lines))

    long_lines = [180 * above // below for above, below in _DVB_RATES]
    for n, annex, sizes in ((64800, "B", long_lines), (16200, "C", _DVB_SHORT_LINES)):
        for table, ((above, below), lines) in enumerate(zip(_DVB_RATES, sizes, strict=False), 1):
            name, source = (
                f"dvb-s2-{n}-r{above}{below}",
                f"ETSI EN 302 307-1, table {annex}.{table}",
            )
            yield Standard(name, source, n, n - rules.DVB_GROUP * lines, partial(matrix, name, n))


def _ccsds() -> Iterator[Standard]:
    def ar4ja(columns: int, size: int) -> Code:
        blocks = [line[-columns:] for line in cells("ccsds", "ar4ja")]
        theta, phi = numbers("ccsds", "theta")[0], numbers("ccsds", f"phi-{size}")
        return rules.from_ar4ja_tables(blocks, theta, phi, size)

    for n in (128, 256, 512):
        # Only the experimental book has the middle one.
        book = "231.1-O-1, section 2" if n == 256 else "231.0-B, section 4"
        source = f"CCSDS {book}, the ({n},{n // 2}) code"
        yield _of_table("ccsds", f"ccsds-tc-{n}", source, 4, 8, n // 8)
    for k in (1024, 4096, 16384):
        for rate, columns in (("12", 5), ("23", 7), ("45", 11)):
            name, size = f"ccsds-ar4ja-{k}-r{rate}", k // (columns - 3)
            source = "CCSDS 131.0-B, tables 7-3 and 7-4"
            yield Standard(name, source, columns * size, 3 * size, partial(ar4ja, columns, size))
    yield _of_table("ccsds", "ccsds-c2", "CCSDS 131.0-B, table 7-1", 2, 16, 511)


@cache
def families() -> dict[str, list[Standard]]:
    return {
        "WiFi (IEEE 802.11n)": list(_wifi()),
        "WiGig (IEEE 802.11ad)": list(_wigig()),
        "WiMAX (IEEE 802.16e)": list(_wimax()),
        "5G NR (3GPP TS 38.212)": list(_nr()),
        "DVB-S2 (ETSI EN 302 307-1)": list(_dvb()),
        "CCSDS": list(_ccsds()),
    }


@cache
def standards() -> dict[str, Standard]:
    """All but the parts of 5G's graphs."""
    return {one.name: one for family in families().values() for one in family}


def _nr_parts(graph: int, lift: int) -> Iterator[Standard]:
    all_rows, _ = rules.NR_SHAPES[graph]
    return (_nr_code(graph, lift, rows) for rows in range(rules.NR_CORE_ROWS, all_rows + 1))


def nr_parts() -> Iterator[Standard]:
    for graph in rules.NR_SHAPES:
        for lift in rules.NR_SET_OF_LIFT:
            yield from _nr_parts(graph, lift)


def standards_of_size(n: int, m: int) -> list[Standard]:
    candidates = list(standards().values())
    for graph, (rows, columns) in rules.NR_SHAPES.items():
        if (lift := (n - m) // (columns - rows)) in rules.NR_SET_OF_LIFT:
            candidates += _nr_parts(graph, lift)
    return [one for one in candidates if (one.n, one.m) == (n, m)]


def _nr_by_size(name: str, k: int, n: int) -> Standard:
    size = nr_size(k, n)
    whole = _nr_code(size.graph, size.lift, -(-size.m // size.lift))
    source = f"3GPP TS 38.212, base graph {size.graph} at the lift {size.lift}"
    return Standard(
        name, source, size.systematic + size.m, size.m, lambda: size.cut_from(whole.matrix())
    )


def standard_named(name: str) -> Standard | None:
    """A name of 5G by size raises an `InputError` if the standard has no such single block."""
    if sizes := NR_BY_SIZE.fullmatch(name):
        return _nr_by_size(name, int(sizes[1]), int(sizes[2]))
    if name.startswith("nr-") and "-m" in name:
        return next((one for one in nr_parts() if one.name == name), None)
    return standards().get(name)


def correction_of(named: BuiltIn) -> str | None:
    """If a stored result has this name for a matrix that it no longer stands for: why."""
    if not (sizes := NR_BY_SIZE.fullmatch(named.name)):
        return None
    k, n = int(sizes[1]), int(sizes[2])
    former = base_graph(k, n, crc_bits=0)
    if former == base_graph(k, n) or f"base graph {former} " not in named.source:
        return None
    size = nr_size(k, n)
    return (
        f"releases before 0.5.0 built {named.name} from base graph {former}, because they did not "
        f"allow for the CRC; the standard gives base graph {size.graph} at the lift {size.lift}, "
        "so this result is about another code; compute it again"
    )
