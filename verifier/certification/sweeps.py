"""The decoder's evidence for a certificate: sweeps weight by weight, helped by the search."""

import math
from collections.abc import Callable
from functools import partial

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.errors import ContradictionError
from verifier.failures.search import Search
from verifier.runtime.budget import Budget
from verifier.sweeps.forms import advise
from verifier.sweeps.plan import FailureSink, heaviest_sweep
from verifier.sweeps.sweep import Sweep, start_sweep
from verifier.sweeps.tally import EXAMPLES, Pattern, WeightResult, on_every_word

# Once a failure has settled the verdict, counting goes on for the first of these times,
# or for the second if the whole sweep is expected to fit into that.
COUNTING_SECONDS = (20.0, 60.0)
# A sweep shorter than this is not worth a search.
QUICK_SECONDS = 2.0
# The search gets this share of the last sweep's estimate, within these limits.
_SEARCH_SHARE, _SEARCH_SECONDS = 0.1, (1.0, 60.0)
# Once it has a failure, it looks this long for a lighter one.
_POLISH_SECONDS = 1.0


def unswept(
    code: Code, decoder: Decoder, weight: int, examples: list[Pattern], word: Pattern = ()
) -> WeightResult:
    """The examples fail on the codeword with the ones `word`. The search sends the zero word."""
    patterns, count = math.comb(decoder.sent_count(code), weight), len(examples)
    result = WeightResult(
        weight, patterns, count, False, count, 0, {}, tuple(examples), "search", 1
    )
    return result if decoder._is_symmetric else on_every_word(result, 0, [word] * count)


class Sweeps:
    """Weights 1, 2, ... in turn, up to the first failure. It resumes where it was stopped."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        errors: int,
        form: str,
        patience: Callable[[], float],
        on_failures: FailureSink | None = None,
    ) -> None:
        self._form, self._patience, self._planned = form, patience, dict[int, Sweep]()
        self._code, self._decoder, self._errors = code, decoder, errors
        self._sent = decoder.sent_count(code)
        self._current: Sweep | None = None
        self._swept: list[WeightResult] = []
        self._finished = 0
        # The search's lightest failures, if they are light enough. None until it is considered.
        self._found: list[Pattern] | None = [] if on_failures else None
        self._is_settled, self._on_failures = False, on_failures

    @property
    def results(self) -> list[WeightResult]:
        """One for each weight up to the last. Those that no sweep reached are empty."""
        if not self._found or any(result.failures for result in self._swept):
            return self._swept
        weight = len(self._found[0])
        if weight <= self._finished:
            raise ContradictionError(f"the sweep found no failure, yet {self._found[0]} fails")
        lighter = self._swept[: weight - 1]
        empty = partial(unswept, self._code, self._decoder)
        skipped = [empty(one, []) for one in range(len(lighter) + 1, weight)]
        return [*lighter, *skipped, empty(weight, self._found[:EXAMPLES])]

    def run(self, budget: Budget) -> None:
        while self._finished < min(self._errors, heaviest_sweep(self._sent)):
            if self._is_settled or (budget.expired() and self._swept):
                return
            if self._current is None or not self._current.chunks_done:
                self._current = self._sweep_of(self._finished + 1, budget)
            seconds = self._current.plan.seconds / budget.jobs
            if self._found is None and seconds > QUICK_SECONDS and not budget.expired():
                self._search(budget)
                continue
            is_news = self._form == "auto" or not self._finished
            if is_news and not self._current.chunks_done and seconds < budget.remaining():
                advise(self._current.plan, self._form, budget)
            usual, longest = COUNTING_SECONDS
            counting = longest if usual < seconds < longest else usual
            result = self._current.run(
                budget,
                seconds_after_failure=math.inf if self._on_failures else counting,
                on_failures=self._on_failures,
            )
            self._swept[self._finished :] = [result]
            # Open patterns leave the verdict undecided, whatever the heavier weights do.
            is_left_open = self._current.is_finished and not result.complete
            self._is_settled = bool(result.failures) or is_left_open
            if not result.complete:
                return
            self._finished, self._current = self._finished + (not result.failures), None

    def _search(self, budget: Budget) -> None:
        """Only if the last weight is out of reach. A failure within reach is left to the sweep."""
        self._found, seconds = [], self.seconds_for(self._errors, budget)
        if seconds < min(COUNTING_SECONDS[1], budget.remaining()):
            return
        least, most = _SEARCH_SECONDS
        share = budget.at_most(
            min(max(least, _SEARCH_SHARE * seconds), most, budget.remaining() / 2)
        )
        budget.report("searching for a failure", 0.0)
        search = Search(self._code, self._decoder, 0, share)
        search.run(share, enough=self._errors)
        search.run(share.at_most(_POLISH_SECONDS), enough=self._finished + 1)
        budget.report("searching for a failure", 1.0)
        self._found = [pattern for pattern in search.lightest if len(pattern) <= self._errors]
        if self._found:
            reach = min(COUNTING_SECONDS[1], budget.remaining())
            self._is_settled = self.seconds_for(len(self._found[0]), budget) > reach

    def seconds_for(self, weight: int, budget: Budget) -> float:
        if weight > heaviest_sweep(self._sent):
            return math.inf
        return self._sweep_of(weight, budget).plan.seconds / budget.jobs

    def _sweep_of(self, weight: int, budget: Budget) -> Sweep:
        """A plan that ran out of time is not kept."""
        sweep = self._planned.get(weight) or start_sweep(
            self._code, self._decoder, weight, budget, self._form, patience=self._patience()
        )
        if not budget.expired():
            self._planned[weight] = sweep
        return sweep
