"""The folder of a repair: its records and its page."""

from collections.abc import Sequence
from pathlib import Path

from verifier.certification.certificate import FILE_NAME, PAGE_NAME
from verifier.design.repair.repair import Repair
from verifier.report import phrases, repair_phrases
from verifier.report.html.templating import render
from verifier.runtime.files import write_whole

_RECORD_NAME = "repair.json"
REPAIR_FILES = (FILE_NAME, _RECORD_NAME, PAGE_NAME)


def write_repair(
    folder: Path, name: str, result: Repair, written: str, advice: Sequence[str]
) -> None:
    write_whole(folder / FILE_NAME, result.certificate.to_json())
    write_whole(folder / _RECORD_NAME, result.to_json())
    page = render(
        "repair.html",
        name=name,
        result=result,
        written=Path(written).name,
        advice=advice,
        phrases=phrases,
        words=repair_phrases,
    )
    write_whole(folder / PAGE_NAME, page)
