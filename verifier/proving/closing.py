"""Choosing the questions whose refutations, together, are a proof for every graph."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from tanner_encodings.all_graphs.questions import Crowd, Miscorrection, Question, Setting, Survival
from verifier.proving.attempts import Answer, Model, Refutation

# A formula grows with the fourth power of its slots.
MOST_SLOTS = 40


@dataclass(frozen=True)
class Closing:
    """What is known of one setting. It only proposes; `check` confirms that a proof is whole."""

    setting: Setting
    answers: Mapping[Question, Answer]

    def plan(self, horizon: int) -> tuple[list[Question], list[Question]]:
        """To show that decoding is over by this iteration: a proof, or else what to ask next."""
        crowds = self._crowds(horizon - 1)
        next_crowd = [] if not crowds or self._is_refuted(crowds[-1]) else [crowds.pop()]
        bounds = (self.setting.errors, *(crowd.slots - 1 for crowd in crowds))

        def best(question_with: Callable[[tuple[int, ...]], Question], most: int) -> Question:
            """One that is refuted already, or else the one that knows the most bounds."""
            tries = [question_with(bounds[:known]) for known in range(1, most + 1)]
            return next(filter(self._is_refuted, tries), tries[-1])

        cases = [best(partial(Survival, self.setting, horizon), horizon)]
        if self._is_refuted(cases[0]):
            cases += (best(partial(self._miscorrection, i), i) for i in range(1, horizon))
        if unsettled := [case for case in cases if not self._is_refuted(case)]:
            wanted = unsettled + (
                next_crowd if any(len(q.bounds) < q.iteration for q in unsettled) else []
            )
            return [], [q for q in wanted if q not in self.answers and q.slots <= MOST_SLOTS]
        return [*crowds[: max(len(case.bounds) for case in cases) - 1], *cases], []

    def _crowds(self, last: int) -> list[Question]:
        """For iterations 2 and on, the least size without a model. The last may be open."""
        crowds: list[Question] = []
        bounds: tuple[int, ...] = (self.setting.errors,)
        for iteration in range(2, last + 1):
            crowds.append(self._least(partial(Crowd, self.setting, iteration, bounds), bounds[-1]))
            if not self._is_refuted(crowds[-1]):
                break
            bounds += (crowds[-1].slots - 1,)
        return crowds

    def _miscorrection(self, iteration: int, bounds: tuple[int, ...]) -> Question:
        return self._least(partial(Miscorrection, self.setting, iteration, bounds), 0)

    def _least(self, question_of: Callable[[int], Question], above: int) -> Question:
        while isinstance(self.answers.get(question_of(above + 1)), Model):
            above += 1
        return question_of(above + 1)

    def _is_refuted(self, question: Question) -> bool:
        return isinstance(self.answers.get(question), Refutation)
