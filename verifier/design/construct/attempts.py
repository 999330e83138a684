"""Growing and repairing codes of one ensemble, until one is certified."""

import contextlib
import itertools
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from verifier.certification.certificate import Certificate
from verifier.certification.settings import Settings
from verifier.codes.code import Code, with_puncturing
from verifier.conditions.condition import Condition
from verifier.conditions.expansion import Expands
from verifier.conditions.names import NO_8_0, PAPER_CONDITIONS, girth_of, min_girth
from verifier.design.construct.backtracking import backtracked_code, block_rows_of, is_small
from verifier.design.construct.bounds import why_impossible, why_uncorrectable
from verifier.design.construct.ensemble import Ensemble
from verifier.design.construct.growth import Growth
from verifier.design.construct.products import product_code
from verifier.design.goal import Goal, structural_guide
from verifier.design.repair.obstacles import Obstacle
from verifier.design.repair.repairer import Repairer, shortfall
from verifier.errors import InputError, OutOfTimeError, require_choice, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import run_stoppable
from verifier.runtime.worker import Worker
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import start_sweep

RULES = ("exact", "paper")
Hindrance = Literal["small", "large", "obstacle"]
# A sweep is out of reach if its estimate is this many times the time left.
_DOUBT = 10


@dataclass(frozen=True)
class _Recipe:
    """Grow under `rules`, or use another `method`, and then repair until the `goal` is met."""

    goal: Goal
    rules: tuple[Condition, ...]
    method: Literal["growth", "weighed growth", "products", "backtracking"] = "growth"


@dataclass(frozen=True)
class ConstructionRequest:
    """What a new code must achieve. The `demands` are the conditions that the user has named."""

    settings: Settings
    demands: tuple[Condition, ...]
    rule: str
    seed: int


class Attempts:
    """It refuses at once what a counting bound rules out."""

    def __init__(self, ensemble: Ensemble, request: ConstructionRequest) -> None:
        settings, rule, seed = request.settings, request.rule, request.seed
        require_choice("rule", rule, RULES)
        self._ensemble, self._settings = ensemble, settings
        self._random = np.random.default_rng(require_range("seed", seed, 0))
        self._decoder = settings.decoder.for_code(ensemble.sketch)
        self._sent = self._decoder.sent_count(ensemble.sketch)
        self._demands = request.demands
        if reason := why_impossible(ensemble, request.demands):
            raise self._refusal(reason)
        self._recipes = self._with_demands(self._choose_recipes(rule))
        self._best: Repairer | None = None
        if reason := why_uncorrectable(self._sent, ensemble.m, settings.errors):
            raise self._refusal(reason)
        self.count = 0
        self.hindrance: Hindrance = "small"
        self.obstacle: Obstacle | None = None

    def _refusal(self, reason: str) -> InputError:
        advice = "a larger --lift" if self._ensemble.protograph else "more checks"
        return InputError(f"{reason}; ask for {advice}")

    def _choose_recipes(self, rule: str) -> list[_Recipe]:
        """They take turns."""
        ensemble, errors, lift = self._ensemble, self._settings.errors, self._ensemble.lift
        guide = structural_guide(ensemble.sketch, self._decoder, errors) if errors > 2 else ()
        if rule == "paper" and guide not in PAPER_CONDITIONS.values():
            raise InputError("--rule paper is for three errors under the paper's decoders")
        plain, guided = (Goal(conditions, self._decoder, errors) for conditions in ((), guide))
        by_failures = [_Recipe(plain, (), "weighed growth")]
        if not why_impossible(ensemble, [min_girth(6)]):
            by_failures = [_Recipe(plain, (min_girth(6),), "weighed growth")] * 3 + by_failures
        if not guide:
            return by_failures
        reason = why_impossible(ensemble, guide)
        # At column weight 4, four errors may be corrected well short of the theorem's girth.
        may_fall_short = errors > 3 and ensemble.weights[0] > 3
        if reason and not may_fall_short:
            raise self._refusal(reason)
        recipes = [] if reason else [_Recipe(guided, _growth_rules(guide, lift, rule))]
        is_full = ensemble.protograph is None or np.equal(ensemble.protograph, 1).all()
        if girth_of(guide) >= 10 and ensemble.m == 3 * lift and is_full:
            recipes += [_Recipe(guided, (), "products")] * 4
        return recipes + (by_failures[:1] if may_fall_short else [])

    def _with_demands(self, recipes: list[_Recipe]) -> list[_Recipe]:
        def extended(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
            return tuple(dict.fromkeys((*conditions, *self._demands)))

        recipes = [
            _Recipe(
                replace(one.goal, conditions=extended(one.goal.conditions)),
                extended(one.rules),
                one.method,
            )
            for one in recipes
        ]
        if self._demands and block_rows_of(self._ensemble):
            # It is the stronger where room is short, and plain growth is quick where it is not.
            first, only_demands = recipes[0], replace(recipes[0].goal, conditions=self._demands)
            goals = dict.fromkeys((first.goal, only_demands))
            own = [_Recipe(goal, (), "backtracking") for goal in goals]
            return [*own, *recipes] if is_small(self._ensemble) else [*recipes, *own]
        return recipes

    def best(self, budget: Budget) -> tuple[Code, tuple[str, ...]] | None:
        """After a miss: the nearest matrix that was met or can be grown, and what it lacks."""
        with Worker() as worker, contextlib.suppress(OutOfTimeError):
            goal, repairer = self._recipes[0].goal, self._best
            girths = dict.fromkeys((max(girth_of(goal.conditions), 6), 6))
            for rules in (*((min_girth(girth),) for girth in girths), ()):
                if repairer is None and (code := self._loosely_grown(goal, rules, budget)):
                    repairer = Repairer(code, code.base, goal, 0, budget.share(1 / 2), worker)
                    repairer.run()
            if repairer is not None:
                repairer.ending = "stuck"  # So that a failure does not send it back to work.
                return repairer.code, shortfall(*repairer.certify(self._settings, budget))
        return None

    def _loosely_grown(
        self, goal: Goal, rules: tuple[Condition, ...], budget: Budget
    ) -> Code | None:
        with contextlib.suppress(OutOfTimeError):
            return self._grown(_Recipe(goal, rules), budget.share(1 / 2) if rules else budget)
        return None

    def run(self, searching: Budget, certifying: Budget) -> tuple[Code, Certificate] | None:
        with Worker() as worker, contextlib.suppress(OutOfTimeError):
            for recipe in itertools.cycle(self._recipes):
                self.count += 1
                code = self._grown(recipe, searching)
                if code is None:
                    continue
                is_too_large = not recipe.goal.is_proved(code) and self._is_out_of_reach(
                    code, certifying
                )
                if is_too_large and len({one.goal for one in self._recipes}) > 1:
                    self.hindrance = "large"
                    continue
                seed = int(self._random.integers(2**31))
                repairer = Repairer(code, code.base, recipe.goal, seed, searching, worker)
                repairer.run()
                searching.report("repair", 1.0)
                self._best = min(self._best or repairer, repairer, key=lambda one: one.score)
                if is_too_large:
                    self.hindrance = "large"
                    break
                if repairer.ending == "reached":
                    certificate, unmet = repairer.certify(self._settings, certifying)
                    if not unmet and certificate.verdict == "certified":
                        return repairer.code, certificate
                self.hindrance = "large" if repairer.ending == "unchecked" else "small"
                # Another attempt may have other blocks, unless a protograph fixes them.
                if repairer.obstacle and (code.base is None or self._ensemble.protograph):
                    self.hindrance, self.obstacle = "obstacle", repairer.obstacle
                    break
        searching.report("growing", 1.0)
        return None

    def _grown(self, recipe: _Recipe, budget: Budget) -> Code | None:
        ensemble, random = self._ensemble, self._random
        budget.raise_if_expired()
        if recipe.method == "backtracking":
            code = backtracked_code(ensemble, recipe.goal, random, budget)
        elif recipe.method == "products":
            girth = girth_of(recipe.goal.conditions)
            code = product_code(len(ensemble.weights), ensemble.lift, girth, random, budget)
        else:
            weighs_cycles = recipe.method == "weighed growth"
            growth = Growth(ensemble, recipe.rules, random, weighs_cycles=weighs_cycles)
            if self.count == 1:
                self.hindrance = "large"  # Until it has had time to meet a dead end.
            try:
                code = run_stoppable(partial(growth.run, budget), budget)
            finally:
                self.hindrance = "small" if growth.dead_ends else self.hindrance
        budget.report("growing", 1.0)
        return code and with_puncturing(code, self._decoder.unsent or None)

    def _is_out_of_reach(self, code: Code, budget: Budget) -> bool:
        errors = min(self._settings.errors, self._sent)
        if errors > heaviest_sweep(self._sent):
            return True
        sweep = start_sweep(code, self._decoder, errors, budget, patience=SHORT_PATIENCE)
        return sweep.seconds_left(budget.jobs) > _DOUBT * budget.remaining()


def _growth_rules(guide: tuple[Condition, ...], lift: int, rule: str) -> tuple[Condition, ...]:
    """With a lift, every condition is kept throughout. Without, swaps remove the rare shapes."""
    if guide == PAPER_CONDITIONS[4] and rule == "paper":
        return (min_girth(6), Expands(4, 12), *(guide[1:] if lift > 1 else ()))
    return tuple(one for one in guide if one != NO_8_0 or lift > 1)
