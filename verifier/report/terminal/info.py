"""The terminal report of what a matrix is."""

from collections.abc import Mapping

from verifier.codes.code import as_ranges
from verifier.report.terminal.console import Printer
from verifier.structure.facts import CodeInfo
from verifier.text import counted, listed

_WEIGHTS_SHOWN = 12


def show_info(out: Printer, info: CodeInfo) -> None:
    def unless_unknown(name: str, text: str) -> str:
        return "not computed in time; raise --timeout" if name in info.unknown else text

    out.field(
        "Size",
        f"{counted(info.n, 'column')}, {counted(info.m, 'row')}, {counted(info.edges, 'one')}",
    )
    rank = info.rank or 0
    redundant = f" ({counted(info.m - rank, 'redundant row')})" if rank < info.m else ""
    out.field("Rank", unless_unknown("rank", f"{rank:,} over GF(2){redundant}"))
    whole = unless_unknown("rank", f"{info.n - rank}/{info.n} = {1 - rank / info.n:.4f}")
    sent = info.n - len(info.punctured or ()) - len(info.shortened)
    out.field("Rate" if sent == info.n else "Rate of the whole matrix", whole)
    if sent < info.n and (rate := info.rate_as_sent) is not None:
        out.field("Rate as sent", f"{round(rate * sent)}/{sent} = {rate:.4f}")
    out.field("Column weights", _distribution(info.column_weights, "column"))
    out.field("Row weights", _distribution(info.row_weights, "row"))
    out.field("Girth", unless_unknown("girth", str(info.girth or "no cycles")))
    if info.girth:
        cycles = [f"{count:,} of length {length}" for length, count in info.cycles.items()]
        if "cycles" in info.unknown:
            cycles.append("longer ones " * bool(cycles) + "not counted in time; raise --timeout")
        out.field("Cycles", ", ".join(cycles))
    blocks = (
        f"circulants of size {info.lift}, {info.n // info.lift} block columns"
        if info.lift
        else "no"
    )
    out.field("Quasi-cyclic", blocks)
    if info.punctured:
        out.field("Marked as punctured", listed(as_ranges(info.punctured).split(",")))
    if info.shortened:
        out.field("Shortened filler bits", listed(as_ranges(info.shortened).split(",")))
    if (match := info.standard) and not info.built_in:
        out.field("Nearly" if match.differences else "Equal to", str(match.code))
        for difference in match.differences:
            out.line(f"  but {difference}", "yellow")
    if info.read_as:
        out.field("Read as", info.read_as)
    out.line(f"Fingerprint: {info.fingerprint}")


def _distribution(counts: Mapping[int, int], noun: str) -> str:
    if len(counts) > _WEIGHTS_SHOWN:
        mean = sum(weight * count for weight, count in counts.items()) / sum(counts.values())
        return (
            f"{len(counts):,} different, from {min(counts):,} to {max(counts):,}, with mean "
            f"{mean:,.1f}; --json lists them"
        )
    return ", ".join(f"{weight} ({counted(count, noun)})" for weight, count in counts.items())
