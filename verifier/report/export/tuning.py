"""The folder of a tuned setting: its record, its tables, and both curves or its certificate."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from verifier.channels.tables import ChannelTable
from verifier.codes.code import Code
from verifier.decoders.min_sum import MinSum
from verifier.design.tuning.constants import replies_of, row_order_of
from verifier.design.tuning.tune import Tuning
from verifier.rates.figures import save
from verifier.rates.floors.results import Floor
from verifier.report.export.certificates import write_certificate
from verifier.report.export.floors import write_numbers
from verifier.runtime.files import (
    PathLike,
    check_output,
    drawing,
    make_folder,
    remove_files,
    write_whole,
)
from verifier.runtime.folders import CERTIFICATE, PAGE, certificate_files
from verifier.text import csv_text

_RECORD, _NUMBERS, _FIGURE = "tuning.json", "curves.csv", "curves.pdf"
_REPLIES, _ORDER, _TABLE = "replies.hex", "row-order.txt", "channel-table.csv"
_OWN = _RECORD, _NUMBERS, _FIGURE, _REPLIES, _ORDER, _TABLE


class TuningFolder:
    """It is made and tested at once, before any work. Without a path, it writes nothing."""

    def __init__(
        self, path: PathLike | None, inputs: Sequence[PathLike], table: ChannelTable | None
    ) -> None:
        self._path = None if path is None else make_folder(path)
        self._inputs, self._table = inputs, table
        if self._path is not None:
            check_folder(self._path, inputs)

    def files_of(self, result: Tuning) -> dict[str, str]:
        """By the options that name them."""
        files = {"channel_table": self._table.name} if self._table and not result.llrs else {}
        if self._path is not None and result.llrs:
            files["channel_table"] = str(self._path / _TABLE)
        if self._path is not None and row_order_of(result.decoder):
            files["row_order"] = str(self._path / _ORDER)
        return files

    def write(self, name: str, code: Code, result: Tuning, seed: int) -> None:
        if (folder := self._path) is None:
            return
        # Without a record beside them, files of these names are the user's own.
        is_used_again = (folder / _RECORD).is_file()
        stale = [*(folder / one for one in _OWN[1:]), *certificate_files(folder)]
        write_whole(folder / _RECORD, result.to_json())
        remove_files(stale if is_used_again else (), self._inputs)
        for file, text in self._tables(result):
            write_whole(folder / file, text)
        if result.certificate is not None:
            write_certificate(folder, name, code, result.certificate, self._inputs)
        if result._curves:
            write_numbers(curves := Floor(seed, result._curves), folder / _NUMBERS)
            with drawing(folder / _FIGURE):
                save(curves.plot().figure, folder / _FIGURE)

    def _tables(self, result: Tuning) -> Iterator[tuple[str, str]]:
        if isinstance(result.decoder, MinSum):
            heading = (
                "// For $readmemh: word x is the check-to-variable magnitude for the least input x."
            )
            words = (f"{entry:x}" for entry in replies_of(result.decoder))
            yield _REPLIES, "\n".join((heading, *words, ""))
        if order := row_order_of(result.decoder):
            yield _ORDER, "".join(f"{row}\n" for row in order)
        if self._table and result.llrs:
            rows = self._table.with_llrs(result.llrs).rows
            cells = ([_plain(one) for one in (*row[2:], row.class_number)] for row in rows)
            yield _TABLE, csv_text([["llr", "zero", "one", "class"], *cells])


def check_folder(folder: PathLike, inputs: Sequence[PathLike]) -> None:
    """Refuse it if a file that may be written there is an input or a folder."""
    for file in (*_OWN, CERTIFICATE, PAGE) if Path(folder).is_dir() else ():
        check_output(Path(folder, file), *inputs)


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value
