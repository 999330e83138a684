"""Files that hold several named things, of which one is the matrix."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from verifier.errors import InputError
from verifier.formats.reading import Reading, ReadOptions

_PARITY_CHECK = re.compile(r"(?i)h|h[_a-z0-9]{1,2}|h_\w+|pcm|parity\w*")
_GENERATOR = re.compile(r"(?i)g|g[_a-z0-9]{1,2}|g_\w+|gen\w*")
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Entry:
    """An array of numbers. One inside a struct or a cell has a name like `code.H` or `all{2}`."""

    name: str
    shape: tuple[int, ...]
    read: Callable[[], Reading]

    @property
    def is_nested(self) -> bool:
        return any(mark in self.name for mark in ".{[")

    @property
    def last_name(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def is_matrix(self) -> bool:
        return len(self.shape) == 2 and min(self.shape) > 1


def read_chosen(entries: Sequence[Entry], options: ReadOptions, kind: str) -> Reading:
    """The entry that `--variable` names, or the only one that can be meant."""
    entries = [entry for entry in _named_apart(entries) if len(entry.shape) == 2]
    matrices = [entry for entry in entries if entry.is_matrix] or [
        entry for entry in entries if max(entry.shape) > 1
    ]
    if not matrices and options.variable not in [entry.name for entry in entries]:
        raise InputError(f"this {kind} holds no two-dimensional array of numbers")
    notices: tuple[str, ...] = ()
    if options.variable is not None:
        chosen = _by_name(entries, matrices, options.variable)
    else:
        chosen = _obvious(matrices)
        if others := [entry for entry in matrices if entry is not chosen]:
            notices = (f"{chosen.name} was read, not {_names(others)}; --variable chooses",)
    reading = chosen.read().using("variable")
    return replace(
        reading,
        description=f"{kind}, variable {chosen.name}: {reading.description}",
        notices=(*notices, *reading.notices),
    )


def _named_apart(entries: Sequence[Entry]) -> list[Entry]:
    """Entries of one name get numbers, as in `H#2`."""
    totals, seen = Counter(entry.name for entry in entries), Counter[str]()
    named = []
    for entry in entries:
        seen[entry.name] += 1
        number = f"#{seen[entry.name]}" * (totals[entry.name] > 1)
        named.append(replace(entry, name=entry.name + number))
    return named


def _by_name(entries: Sequence[Entry], matrices: Sequence[Entry], name: str) -> Entry:
    found = [entry for entry in entries if entry.name == name] or [
        entry
        for entry in matrices
        if entry.last_name == name or entry.name.startswith(tuple(name + mark for mark in ".{[(#"))
    ]
    if len(found) == 1:
        return found[0]
    lead = f"{name!r} could be" if found else f"there is no matrix {name!r}; the file has"
    raise InputError(f"{lead} {_names(found or matrices)}")


def _obvious(matrices: Sequence[Entry]) -> Entry:
    """The only matrix, or the only one outside all structs unless the names speak against it."""
    outer = [entry for entry in matrices if not entry.is_nested]
    if len(matrices) == 1:
        return matrices[0]
    if len(outer) == 1:
        has_rival = any(_PARITY_CHECK.fullmatch(entry.last_name) for entry in matrices)
        name = outer[0].name
        if _PARITY_CHECK.fullmatch(name) or not (has_rival or _GENERATOR.fullmatch(name)):
            return outer[0]
    raise InputError(f"there are several matrices; choose with --variable among {_names(matrices)}")


def _names(entries: Sequence[Entry]) -> str:
    shown = ", ".join(entry.name for entry in entries[:_NAMES_SHOWN])
    more = len(entries) - _NAMES_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown
