"""The failing frames of the settings that were tried, on which others are screened.

A frame is kept as the quantile of each symbol's noise, so that any quantizer can receive it. The
frames that just fail under one setting flatter every other, since a small change saves many of them
by luck. So the screen adds a little fresh noise, which takes that luck away.

A frame stands for the chance `1 / sum(n / p)`, over the settings under which it fails, where each
gave `n` frames and has the rate `p` (Veach and Guibas, SIGGRAPH 1995). The result guides a search,
and is never reported.
"""

import math
from collections.abc import Sequence

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.decoders.bulk import Flags
from verifier.design.tuning.constants import Constants
from verifier.rates.floors.work import parts_of, pieces_of, resampled
from verifier.rates.links import Link
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all

# A quantile is one of so many cells, of this width in deviations of a normal distribution.
_CELLS, _WIDTH = 512, 1 / 30
_MIDDLE = (_CELLS - 1) / 2
# The fresh noise leaves about this part of a setting's own failures failing.
_STILL_FAILING = 0.25
_FIRST_NOISE, _LEAST_NOISE, _MOST_NOISE, _PROBED_FRAMES = 0.15, 0.01, 0.7, 256
# No frame stands for more than this part of the leader's rate. Those of a far worse setting would
# crowd out all others.
_HEAVIEST = 1 / 500
# The decoder of each takes much memory on a long code.
_SETTINGS_AT_ONCE = 12

# An int16[frames, symbols] of the channel's row times the number of cells, plus the cell.
Quantiles = Outcomes


class Stock:
    """For the operating point of `link`, which is the given setting's."""

    def __init__(self, link: Link, random: np.random.Generator, budget: Budget) -> None:
        self._link, self._random, self._budget = link, random, budget
        self._frames = np.zeros((0, len(link.layout.columns)), np.int16)
        self._densities = np.zeros(0)  # per frame: the sum of n / p
        self._sources: list[tuple[Constants, float]] = []
        self._noise, self._seed = _FIRST_NOISE, int(random.integers(1 << 62))

    def link_of(self, constants: Constants) -> Link:
        given = self._link
        own = given.setting.code, constants.decoder, constants.quantizer
        setting = Setting(given.setting.name, *own, given.point.ebn0 is not None)
        seed = given.seed + len(self._sources)
        link = Link(setting, constants.at(given.point), given.counting, seed, given.sends_zero_word)
        link.pool = given.pool
        return link

    def add(self, constants: Constants, failures: Outcomes, density: float) -> None:
        """A fair sample of its failures, which is as large as so many plain frames would give."""
        frames = self._quantiles_of(self.link_of(constants), failures)
        others = self._failing([source for source, _ in self._sources], frames)
        densities = np.full(len(frames), density, float)
        for is_failing, (_, other) in zip(others, self._sources, strict=True):
            densities += other * is_failing
        self._densities += density * self._failing([constants], self._frames)[0]
        self._densities = np.append(self._densities, densities)
        self._frames = np.vstack((self._frames, frames))
        self._sources.append((constants, density))

    def screen_around(self, leader: Constants, count: int) -> Quantiles:
        """So many frames with fresh noise, in a random order. Each stands for the same chance."""
        masses, is_own = 1 / self._densities, self._failing([leader], self._frames)[0]
        if is_own.any():
            masses = masses.clip(max=max(_HEAVIEST * masses[is_own].sum(), masses[is_own].mean()))
            own = resampled(masses * is_own, _PROBED_FRAMES, self._random)
            self._fit_noise(leader, self._frames[own])
        chosen = self._random.permutation(resampled(masses, count, self._random))
        return self._with_noise(self._frames[chosen])

    def failures_on(self, screen: Quantiles, settings: Sequence[Constants], part: float) -> Reals:
        """How many of that part of its frames fail under each."""
        frames = screen[: math.ceil(part * len(screen))]
        return np.array([own.sum() for own in self._failing(settings, frames)], float)

    def _fit_noise(self, leader: Constants, failures: Quantiles) -> None:
        for _ in range(4):
            share = self._failing([leader], self._with_noise(failures))[0].mean()
            factor = math.exp(3 * (share - _STILL_FAILING))
            self._noise = min(max(self._noise * factor, _LEAST_NOISE), _MOST_NOISE)

    def _with_noise(self, frames: Quantiles) -> Quantiles:
        """The old noise shrinks as the new is added, so that the channel stays the same."""
        noisy = np.empty_like(frames)
        seed, kept = int(self._random.integers(1 << 62)), math.sqrt(1 - self._noise**2)

        def run(piece: slice, _: StopFlag) -> None:
            cells, random = frames[piece] & _CELLS - 1, np.random.default_rng([seed, piece.start])
            moved = random.standard_normal(cells.shape, np.float32)
            moved *= np.float32(self._noise / _WIDTH)
            moved += cells * np.float32(kept) + np.float32(_MIDDLE * (1 - kept) + 0.5)
            noisy[piece] = frames[piece] - cells + moved.clip(0, _CELLS - 1).astype(np.int16)

        map_all(run, pieces_of(*frames.shape), self._budget)
        return noisy

    def _failing(self, settings: Sequence[Constants], frames: Quantiles) -> list[Flags]:
        groups = parts_of(len(settings), _SETTINGS_AT_ONCE)
        return [own for group in groups for own in self._failing_under(settings[group], frames)]

    def _failing_under(self, settings: Sequence[Constants], frames: Quantiles) -> list[Flags]:
        """Every setting gets the same values within an outcome."""
        links = list(map(self.link_of, settings))
        tables = list(map(_outcomes_by_cell, links))
        failing = np.zeros((len(links), len(frames)), bool)

        def run(task: tuple[int, slice], stop: StopFlag) -> None:
            number, piece = task
            if links[number].sends_zero_word != self._link.sends_zero_word:
                failing[number, piece] = True  # The frames do not tell what it would do.
                return
            random = np.random.default_rng([self._seed, piece.start])
            outcomes = tables[number].take(frames[piece])
            failing[number, piece] = links[number].fails(outcomes, random, stop)

        pieces = pieces_of(*frames.shape) if len(frames) else []
        map_all(run, [(at, piece) for at in range(len(links)) for piece in pieces], self._budget)
        return list(failing)

    def _quantiles_of(self, link: Link, outcomes: Outcomes) -> Quantiles:
        """Each at random within its outcome."""
        from scipy.special import ndtri

        chances, table = link.channel.chances, _outcomes_by_cell(link)
        below = (chances.cumsum(axis=2) - chances).ravel()
        shares = below[outcomes] + chances.ravel()[outcomes] * self._random.random(outcomes.shape)
        cells = np.rint(ndtri(shares.clip(0, 1)) / _WIDTH + _MIDDLE).clip(0, _CELLS - 1)
        cells += outcomes // chances.shape[2] * _CELLS
        # A cell on the edge belongs to only one of two outcomes.
        every = np.arange(chances.size)
        first, end = np.searchsorted(table, every), np.searchsorted(table, every, "right")
        inside = cells.clip(first[outcomes], end[outcomes] - 1)
        return np.asarray(np.where((first < end)[outcomes], inside, cells), np.int16)


def _outcomes_by_cell(link: Link) -> Outcomes:
    """For each row of the channel and each cell, the outcome that holds the cell's middle."""
    from scipy.special import ndtr

    chances = link.channel.chances
    middles = ndtr((np.arange(_CELLS) - _MIDDLE) * _WIDTH).clip(max=1 - 1e-12)
    ends = chances.cumsum(axis=2).reshape(-1, chances.shape[2])
    found = [at * len(own) + np.searchsorted(own[:-1], middles) for at, own in enumerate(ends)]
    return np.concatenate(found).astype(np.int16)
