"""Trapping sets as CSV or JSON."""

import json
from collections.abc import Iterator
from pathlib import Path

from verifier.certification.census import Census
from verifier.errors import InputError
from verifier.files import PathLike, replacing


def check_extension(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: the extension picks the format; use .csv or .json")


def write_sets(census: Census, path: PathLike) -> None:
    check_extension(path)
    lines = _csv_lines if Path(path).suffix.lower() == ".csv" else _json_lines
    with replacing(path) as stream:
        stream.writelines(line.encode() for line in lines(census))


def _csv_lines(census: Census) -> Iterator[str]:
    yield "a,b,fully_absorbing,variables\n"
    for a, b, is_absorbing, variables in census.sets():
        yield f"{a},{b},{int(is_absorbing)},{' '.join(map(str, variables))}\n"
    if not census.complete:
        yield "# incomplete: the search was stopped and there may be more\n"


def _json_lines(census: Census) -> Iterator[str]:
    yield json.dumps(census.to_dict()).removesuffix("}") + ', "sets": ['
    for index, (a, b, is_absorbing, variables) in enumerate(census.sets()):
        record = {"a": a, "b": b, "fully_absorbing": is_absorbing, "variables": variables}
        yield "," * bool(index) + "\n" + json.dumps(record)
    yield "\n]}\n"
