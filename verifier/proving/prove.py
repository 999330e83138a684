"""Looking for a smallest counterexample and for a proof, side by side."""

import contextlib
from dataclasses import replace
from pathlib import Path

from tanner_encodings.all_graphs.questions import Failure, Question
from verifier.decoders.reference import decode
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.proving.attempts import Answer, Model, Refutation
from verifier.proving.closing import MOST_SLOTS, Closing
from verifier.proving.confirming import fault_in_counterexample
from verifier.proving.conjecture import Conjecture
from verifier.proving.finding import FORMAT_VERSION, Case, Counterexample, Finding
from verifier.proving.proof_files import write_proofs
from verifier.proving.turns import Turns
from verifier.runtime.budget import Budget, clock
from verifier.runtime.worker import WorkerDiedError

_NOTICE_SECONDS = 15.0


class _Inquiry:
    def __init__(self, claim: Conjecture) -> None:
        self._claim, self._setting = claim, claim.setting
        self.answers: dict[Question, Answer] = {}
        # No smaller graph lasts beyond this search's iteration.
        self.search = Failure(self._setting, 1, (), 1)
        # Some graph is known to need this many iterations.
        self.horizon = 1
        self.counterexample: Counterexample | None = None

    def plan(self) -> tuple[list[Question], list[Question]]:
        """A proof, or else what to ask next."""
        size = len(self.counterexample.columns) if self.counterexample else MOST_SLOTS + 1
        search: list[Question] = [self.search] if self.search.size < size else []
        if self.counterexample:
            return [], search
        proof, wanted = Closing(self._setting, self.answers).plan(self.horizon)
        return proof, [] if proof else wanted + search

    def learn(self, question: Question, answer: Answer) -> None:
        self.answers[question] = answer
        if isinstance(answer, Model):
            self._replay(question, answer)
        elif question == self.search:
            self.search = replace(self.search, size=self.search.size + 1)

    def _replay(self, question: Question, model: Model) -> None:
        """Any model is a real graph, whether or not its formula was exact."""
        graph = Counterexample(tuple(map(tuple, model.columns)), tuple(model.pattern))
        trace, known = decode(graph.code, self._claim.decoder, graph.pattern), self.counterexample
        if not trace.failed:
            self.horizon = max(self.horizon, len(trace.steps))
            if question == self.search:
                if len(trace.steps) <= question.iteration:
                    raise ContradictionError(f"SAT says that {graph} fails, but it is corrected")
                self.search = replace(self.search, iteration=len(trace.steps))
        elif known is None or len(graph.columns) < len(known.columns):
            self.counterexample = graph
        if trace.failed and len(graph.columns) < self.search.size:
            raise ContradictionError(f"SAT found no graph of this size to fail, yet {graph} does")


def prove_claim(claim: Conjecture, budget: Budget, proofs: Path | None = None) -> Finding:
    """If it is proved, the formulas and their refutations go into the folder `proofs`."""
    inquiry, warnings = _Inquiry(claim), []
    noticed_at = clock.now()
    with contextlib.closing(Turns(claim.lazy_assumptions, budget)) as turns:
        try:
            while wanted := inquiry.plan()[1]:
                inquiry.learn(*turns.next_answer(wanted))
                if clock.now() > noticed_at + _NOTICE_SECONDS:
                    noticed_at, size = clock.now(), inquiry.search.size
                    budget.report(f"still open; a counterexample needs {size} variables or more")
        except OutOfTimeError:
            pass
        except (WorkerDiedError, MemoryError) as error:
            warnings.append(f"the solver stopped early: {error or 'it ran out of memory'}")
    found = Finding(
        FORMAT_VERSION, "bounded", claim, inquiry.search.size - 1, warnings=(*warnings,)
    )
    if (example := inquiry.counterexample) is not None:
        if fault := fault_in_counterexample(claim, example):
            raise ContradictionError(f"SAT offers the counterexample {example}, but {fault}")
        return replace(found, status="refuted", counterexample=example)
    lemmas = {
        question: answer.lemmas
        for question in inquiry.plan()[0]
        if isinstance(answer := inquiry.answers[question], Refutation)
    }
    if not lemmas:
        return found
    if proofs is not None and not write_proofs(lemmas, proofs, budget):
        warnings.append("the proof files were not all written in time, so check cannot confirm it")
    return replace(
        found,
        status="proved",
        checked_up_to=max(question.slots for question in lemmas),
        corrected_by=inquiry.horizon,
        cases=tuple(Case.of(question, len(own)) for question, own in lemmas.items()),
        warnings=tuple(warnings),
    )
