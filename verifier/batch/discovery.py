"""From the paths, folders, globs and built-in codes that a user names to a list of files."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from verifier.batch.records import CERTIFICATES, REPORT_FILES
from verifier.codes.standards.catalogue import standard_named
from verifier.errors import InputError
from verifier.formats.names import names_matching
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike
from verifier.runtime.folders import is_matrix_copy

# Matrix files have every imaginable extension, so only these are taken not to be one.
_OTHER_SUFFIXES = {
    ".json",
    ".md",
    ".html",
    ".png",
    ".svg",
    ".pdf",
    ".py",
    ".sh",
    ".log",
    ".tex",
    ".cnf",
    ".drat",
}
_OTHER_STEMS = {"readme", "license", "licence", "makefile"}


def find_files(patterns: Iterable[PathLike], out: Path, budget: Budget) -> list[str]:
    """Each file once. A path that matches nothing is kept, so that it gets a row."""
    ours = [(out / CERTIFICATES).resolve()]
    if (out / CERTIFICATES).is_dir():
        ours += [(out / name).resolve() for name in REPORT_FILES]
    files: dict[str, str] = {}
    skipped = []
    for pattern in (os.fspath(one) for one in patterns):
        if names := _built_in(pattern):
            files.update((name, name) for name in names)
            continue
        for match in _paths(pattern) or [pattern]:
            is_folder = os.path.isdir(match)  # noqa: PTH112  Path.is_dir can raise.
            for file in _walk(match) if is_folder else [match]:
                real = Path(os.path.realpath(file))
                is_named = file == pattern
                if not is_named and any(real.is_relative_to(own) for own in ours):
                    continue
                if not is_named and is_matrix_copy(real):
                    continue
                if is_folder and (
                    real.suffix.lower() in _OTHER_SUFFIXES or real.stem.lower() in _OTHER_STEMS
                ):
                    skipped.append(file)
                else:
                    files.setdefault(str(real), file)
    if skipped:
        budget.report(f"skipped {len(skipped)} that are not matrix files, such as {skipped[0]}")
    if not files:
        raise InputError("these folders hold no matrix files; name files, or another folder")
    return list(files.values())


def are_standards(patterns: Iterable[str]) -> bool:
    """Whether they stand for standards' codes alone."""
    return all(names and all(map(standard_named, names)) for names in map(_built_in, patterns))


def _paths(pattern: str) -> list[str]:
    is_literal = os.path.lexists(pattern)
    return [pattern] if is_literal else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207


def _built_in(pattern: str) -> list[str]:
    """Paths come first, but for reports, so that a batch's own folder cannot change its input."""
    names = names_matching(pattern)
    return (
        names if names and all(Path(one, CERTIFICATES).is_dir() for one in _paths(pattern)) else []
    )


def _walk(folder: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (str(Path(parent, name)) for name in sorted(names) if not name.startswith("."))
    yield from (error.filename for error in unreadable)
