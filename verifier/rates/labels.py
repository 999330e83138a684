"""Naming curves by what tells them apart."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Protocol

from verifier.channels.quantizer import Quantizer, parts_of
from verifier.decoders.decoder import Decoder


class Measured(Protocol):
    @property
    def file(self) -> str: ...
    @property
    def decoder(self) -> Decoder: ...
    @property
    def quantizer(self) -> Quantizer | None: ...
    @property
    def channel_table(self) -> str | None: ...
    @property
    def _channel_parts(self) -> list[str]: ...


def labels_of(curves: Sequence[Measured]) -> tuple[list[str], str]:
    """A label for each curve, and the words that all of them share. A lone curve has its file."""
    files = short_names([curve.file for curve in curves])
    settings = [
        parts_of(one.decoder, one.quantizer, bool(one.channel_table)) + one._channel_parts
        for one in curves
    ]
    shared = [part for part in settings[0] if all(part in own for own in settings)]
    differences = [[part for part in own if part not in shared] for own in settings]
    if len(set(files)) > 1 or not any(differences):
        labels = [", ".join((file, *own)) for file, own in zip(files, differences, strict=True)]
        return labels, ", ".join(shared)
    others = " or ".join(dict.fromkeys(part for own in differences for part in own))
    labels = [", ".join(own) or f"without {others}" for own in differences]
    return labels, ", ".join((files[0], *shared))


def short_names(files: Sequence[str]) -> list[str]:
    """As much of the end of each path as tells it from the others.

    >>> short_names(["runs/a/h.qc", "runs/b/h.qc", "runs/b/g.qc"])
    ['a/h.qc', 'b/h.qc', 'g.qc']
    """
    parts = {file: PurePath(file).parts for file in files}

    def shortest(file: str) -> str:
        for length in range(1, len(parts[file]) + 1):
            end = parts[file][-length:]
            if sum(other[-length:] == end for other in parts.values()) == 1:
                return PurePath(*end).as_posix()
        return file

    return [shortest(file) for file in files]
