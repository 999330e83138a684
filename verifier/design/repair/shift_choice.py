"""Meeting conditions by shifts: CP-SAT chooses the circulants, and a search their shifts.

If the search shows that the chosen circulants have no such shifts, every repair changes some other
circulant. CP-SAT is told so, and its lower bound may rise.
"""

from collections import Counter, defaultdict
from functools import partial

import numpy as np

from verifier.codes.code import BaseMatrix, Code
from verifier.design.columns import Alike, ColumnSearch, has_no_violation, options_for
from verifier.design.editable import EditableGraph
from verifier.design.goal import Goal
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.covering import smallest_cover

_MOST_OPTIONS, _EFFORT, _COVER_EFFORT = 10_000, 30_000, 0.3


class ShiftChoice:
    """Circulants are named by their places in `base`. Each of the `needs` must have a change.

    The `likely_needs` are the parts of those in which a change nearly always lies.
    """

    def __init__(
        self,
        base: BaseMatrix,
        goal: Goal,
        free: list[int],
        needs: list[list[int]],
        likely_needs: list[list[int]],
        random: np.random.Generator,
        budget: Budget,
        worker: Worker,
    ) -> None:
        self._base, self._goal, self._free = base, goal, free
        self._needs, self._likely_needs = needs, likely_needs
        self._random, self._budget, self._worker = random, budget, worker
        self._editable = EditableGraph.of(base.expand(), base.lift)
        blame = Counter(at for need in likely_needs for at in need)
        self._blame = np.array([blame[at] + 0.5 for at in free])
        self._steps, self._is_bound_stuck = 0, False
        self.lower_bound = 1

    def step(self, most_changes: int) -> Code | None:
        """A repair with at most so many changes, or None. Either way, the bound may rise."""
        self._steps += 1
        if not self._is_bound_stuck:
            chosen, bound = self._cover(self._needs)
            self.lower_bound = max(self.lower_bound, bound)
            if len(chosen) <= most_changes and (found := self._refilled(chosen, is_least=True)):
                return found
        if self.lower_bound > most_changes:
            return None
        # More circulants leave more freedom. The search changes only those that it must.
        chosen = self._cover(self._likely_needs)[0]
        luck = np.log(self._blame) + self._random.gumbel(size=len(self._free))
        ranked = list(dict.fromkeys([*chosen, *(self._free[at] for at in np.argsort(-luck))]))
        size = min(most_changes, len(chosen) * (7 + self._steps) // 8 + self._steps - 1)
        return self._refilled(ranked[:size]) if size >= len(chosen) else None

    def _cover(self, needs: list[list[int]]) -> tuple[list[int], int]:
        # Renaming the circulants lets CP-SAT give another of its many best choices each time.
        names = self._random.permutation(len(self._base.circulants))
        renamed = [names[need].tolist() for need in needs]
        cover = self._worker.call(self._budget, smallest_cover, renamed, (), (), _COVER_EFFORT)
        chosen = self._free if cover.chosen is None else np.argsort(names)[cover.chosen].tolist()
        return chosen, cover.lower_bound

    def _refilled(self, chosen: list[int], is_least: bool = False) -> Code | None:
        """If no shifts of the chosen circulants will do, every repair changes another."""
        found, has_tried_all = run_stoppable(partial(self._search, chosen), self._budget)
        if found is None and has_tried_all:
            if others := sorted(set(self._free) - set(chosen)):
                self._needs.append(others)
                self._likely_needs.append(others)
            else:
                self.lower_bound = len(self._free) + 1
        self._is_bound_stuck |= is_least and not has_tried_all
        return found

    def _search(self, chosen: list[int], stop: StopFlag) -> tuple[Code | None, bool]:
        base, lift, editable = self._base, self._base.lift, self._editable.copy()
        places = defaultdict(list)
        for at, (_, column, _) in enumerate(base.circulants):
            places[column].append(at)
        groups, has_all_options, whole = [], True, dict[tuple[int, ...], list[int]]()
        for column in sorted({base.circulants[at][1] for at in chosen}):
            own = [base.circulants[at] for at in places[column]]
            checks = [row * lift + -shift % lift for row, _, shift in own]
            free = [index for index, at in enumerate(places[column]) if at in chosen]
            editable.clear_column(column * lift)
            if len(chosen) == len(self._free) and self._steps % 2:
                whole.setdefault(tuple(row * lift for row, _, _ in own), []).append(column * lift)
                continue
            options, is_all = options_for(checks, free, lift, _MOST_OPTIONS, self._random)
            fewest_first = np.argsort((options != checks).sum(axis=1), kind="stable")
            groups.append(Alike([column * lift], options[fewest_first]))
            has_all_options &= is_all
        # With every shift free, columns in the same block rows can share one list of options.
        for firsts, columns in whole.items():
            options, is_all = options_for(
                firsts, range(len(firsts)), lift, _MOST_OPTIONS, self._random
            )
            groups.append(Alike(columns, options))
            has_all_options &= is_all
        counter = self._editable.counter_for(self._goal.screens[0])
        accepts = partial(has_no_violation, self._goal, stop)
        search = ColumnSearch(editable, counter, accepts, _EFFORT, stop)
        if not search.completes(groups):
            return None, has_all_options and search.has_tried_all
        return editable.code, True
