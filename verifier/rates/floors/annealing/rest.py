"""The part of a rate that importance sampling has not counted: by annealing, and by the chains."""

import numpy as np

from verifier.rates.floors.annealing.chains import least_frames, run_chains
from verifier.rates.floors.annealing.populations import Annealer
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.limits import GROUPS, Rest
from verifier.rates.floors.work import Failures
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# Annealing is given up below this part of the counted rate, since it has then missed the floor.
_NEGLIGIBLE = 1e-4
# The moves begin at a size that suits short codes. On long ones they soon shrink.
_FIRST_MOVE_SIZE = 0.06


class RestFinder:
    STORED = "_annealer", "_move_size", "_has_begun"

    def __init__(self, link: Link, random: np.random.Generator) -> None:
        self._link, self._random, self._annealer = link, random, Annealer(link, random)
        self._move_size, self._has_begun = _FIRST_MOVE_SIZE, False

    def is_due(self, frames: int, budget: Budget) -> bool:
        """Both methods have a least size. They begin in the first round that has as many frames."""
        return self._has_begun or (
            frames >= least_frames(self._move_size) and self._annealer.can_afford(frames, budget)
        )

    def run(
        self, counted: Counted, for_chains: int, for_annealing: int, budget: Budget
    ) -> tuple[Rest, Failures]:
        """The failures stand for the rest."""
        random, mass = self._random, float(counted.by_group.mean())
        chains = run_chains(self._link, counted, self._move_size, for_chains, random, budget)
        self._move_size, self._has_begun = chains.move_size, True
        annealed = self._annealer.anneal(
            for_annealing, chains.move_size, _NEGLIGIBLE * mass, budget
        )
        shares = counted.shares_of(annealed.failures, random, budget).reshape(GROUPS, -1)
        masses = annealed.masses[:, None] / max(shares.shape[1], 1)
        rest = Rest(annealed.masses, (masses * shares).sum(axis=1), chains.ratios, chains.drift)
        by_chains = 1 - counted.shares_of(chains.failures, random, budget)
        by_chains *= rest.missed_of(mass) * mass * chains.ratios.mean() / (by_chains.sum() or 1)
        groups = [
            np.arange(GROUPS).repeat(len(one.failures) // GROUPS) for one in (annealed, chains)
        ]
        return rest, Failures(
            np.vstack((annealed.failures, chains.failures)),
            np.append((masses * (1 - shares)).ravel() / GROUPS, np.maximum(by_chains, 0)),
            np.concatenate(groups),
        )
