"""Error floors as CSV, and as a folder with a page and failing frames."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from verifier.codes.code import Code
from verifier.rates.floors.checkpoint import CHECKPOINT
from verifier.rates.floors.results import Floor, FloorPoint
from verifier.runtime.files import (
    PathLike,
    check_output,
    drawing,
    make_folder,
    remove_files,
    write_whole,
)
from verifier.text import csv_text, joined

_COLUMNS = ("ebn0", "alpha", "fer", "low", "high", "at_most", "status", "frames", "frame_errors")
# New columns go last, so that programs which count the old ones keep working.
_LATER = ("ber", "ber_low", "ber_high", "channel_table")
_OWN_FILE = re.compile(r"index\.html|floor\.json|point-\d+\.(llrs|sent|patterns)")


def check_folder(folder: PathLike, inputs: Iterable[PathLike]) -> None:
    """Create it, and refuse it if a file that may be written there is an input or a folder."""
    for path in (*_own_files(make_folder(folder)), Path(folder, CHECKPOINT)):
        check_output(path, *inputs)


def _own_files(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if _OWN_FILE.fullmatch(path.name)]


def write_numbers(floor: Floor, path: PathLike) -> None:
    def row(point: FloorPoint) -> list[Any]:
        leading: list[float | None] = [
            value for one in point.classes[:1] for value in (one.a, one.b, one.share)
        ]
        figures = (getattr(point, name) for name in _COLUMNS)
        return [
            point.file,
            point.description,
            *figures,
            *(leading or [None] * 3),
            *(getattr(point, name) for name in _LATER),
        ]

    headings = ["file", "decoder", *_COLUMNS, "leading_a", "leading_b", "leading_share"]
    write_whole(path, csv_text([[*headings, *_LATER], *map(row, floor.points)]))


def write_folder(floor: Floor, codes: Mapping[str, Code], folder: PathLike) -> None:
    from verifier.report.html.floor_page import floor_page

    write_whole(record := Path(folder, "floor.json"), floor.to_json())
    remove_files(_own_files(Path(folder)), [record])  # An earlier run's would pass for this one's.
    for number, point in enumerate(floor.points, 1):
        for kind, lines in _frame_files(point).items():
            write_whole(
                Path(folder, f"point-{number}.{kind}"), "".join(f"{one}\n" for one in lines)
            )
    with drawing(page := Path(folder, "index.html")):
        write_whole(page, floor_page(floor, codes, floor.plot().figure))


def _frame_files(point: FloorPoint) -> dict[str, Iterable[str]]:
    frames = point._failures
    if frames and not frames[0].llrs:
        return {"patterns": [joined(frame.errors) for frame in frames]}
    rows: dict[str, list[Any]] = {
        "llrs": [frame.llrs for frame in frames],
        "sent": [frame.sent for frame in frames],
    }
    return {kind: [" ".join(map(str, row)) for row in own] for kind, own in rows.items() if own}
