"""The file from which a run goes on. It is replaced whole after each round."""

import hashlib
import json
import math
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from verifier.channels.channel import outcomes_by_row
from verifier.channels.drawing import draw
from verifier.decoders.own.decoder import file_of
from verifier.errors import OutOfTimeError
from verifier.rates.floors.curve import Curve
from verifier.rates.floors.stored import record_of, restore
from verifier.rates.links import Link
from verifier.rates.request import RateRequest
from verifier.runtime.budget import Budget
from verifier.runtime.files import keeping_result, replacing, sha256_of
from verifier.runtime.parallel import StopFlag, run_stoppable

CHECKPOINT, _FORMAT_VERSION = "checkpoint.npz", 1
# A user's decoder is recognised by what it makes of so many frames at each of these noise levels.
# A small change shows only in frames that fail, so the last levels are far noisier than any point.
_PROBED_FRAMES, _PROBED_LEVELS = 32, (0.3, 0.6, 0.8, 0.95)


class Checkpoint:
    def __init__(
        self, folder: Path, curves: Sequence[Curve], request: RateRequest, budget: Budget
    ) -> None:
        self._path, self._curves, self._rounds_kept = folder / CHECKPOINT, curves, 0
        asked = [
            request.seed,
            request.max_frames,
            *(_asked_of(one.links, budget) for one in curves),
        ]
        self._key = hashlib.sha256(json.dumps(asked).encode()).hexdigest()

    def restore(self, most_rounds: int, budget: Budget) -> int:
        """The rounds that the curves have then done, which is 0 unless the file is of this run."""
        if not self._path.is_file():
            return 0
        try:
            with np.load(self._path, allow_pickle=False) as file:
                arrays = dict(file)
            stored = json.loads(arrays["record"].tobytes())
            is_ours = (stored["format_version"], stored["run"]) == (_FORMAT_VERSION, self._key)
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile, zlib.error):
            budget.report(f"{self._path} cannot be read, so the run starts anew")
            return 0
        if not is_ours:
            budget.report(
                f"{self._path} is of another matrix, setting or seed, so the run starts anew"
            )
            return 0
        self._rounds_kept = int(stored["rounds"])
        if self._rounds_kept > most_rounds:
            budget.report(
                f"{self._path} has more rounds than are asked for, so the run starts anew"
            )
            return 0
        # What was finished must not be lost to a short time limit.
        for curve, record in zip(self._curves, stored["curves"], strict=True):
            curve.prepare_for(record, replace(budget, deadline=math.inf))
            restore(curve, record, arrays)
        budget.report(f"going on after round {self._rounds_kept} of {self._path}")
        return self._rounds_kept

    def keep(self, rounds: int) -> None:
        """Unless the file has more of this run already."""
        if rounds <= self._rounds_kept:
            return
        arrays: list[Any] = []
        stored = {"format_version": _FORMAT_VERSION, "run": self._key, "rounds": rounds}
        text = json.dumps(stored | {"curves": record_of(list(self._curves), arrays)})
        with keeping_result(), replacing(self._path) as stream:
            np.savez_compressed(stream, *arrays, record=np.frombuffer(text.encode(), np.uint8))


def _asked_of(links: Sequence[Link], budget: Budget) -> list[object]:
    """All that the figures of one setting depend on. The names of files are not among it."""
    setting, counting = links[0].setting, links[0].counting
    digest = hashlib.sha256(counting.is_counted.tobytes())
    for link in links:
        for one in (link.channel.chances, link.channel.llrs, link.layout.columns, link.sent_bits):
            digest.update(one.tobytes())
    asked: list[object] = [setting.code.fingerprint, setting.decoder.to_dict(), digest.hexdigest()]
    if setting.decoder._is_own:
        asked += map(sha256_of, file_of(setting.decoder.name))
        asked.append(_behaviour_of(links[0], budget))
    return [*asked, counting.outer_errors]


def _behaviour_of(link: Link, budget: Budget) -> list[list[int]] | None:
    """A library that a user's decoder loads may have changed, though its own file has not."""
    random = np.random.default_rng(0)

    def probe(stop: StopFlag) -> list[list[int]]:
        found = []
        for level in _PROBED_LEVELS:
            rows = link.rows_of(link.random_words(_PROBED_FRAMES, random), _PROBED_FRAMES)
            outcomes = draw(outcomes_by_row(link.channel.noisier(level)), rows, random)
            found.append(link.bit_errors(link.received(outcomes, random), stop).tolist())
        return found

    try:
        link.prepared(budget)
        return run_stoppable(probe, budget)
    except OutOfTimeError:
        return None
