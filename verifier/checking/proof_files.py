"""Confirming stored formulas and DRAT proofs."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from verifier.checking.subject import UncheckableError
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import map_in_threads
from verifier.solving import drat

# Each may need half a gigabyte.
_MOST_CHECKERS = 4


class ProofChecker:
    used: str | None = None  # its name, once it has run

    def fault_in_refutation(
        self, name: str, pairs: Iterable[tuple[Path, Path]], budget: Budget
    ) -> str | None:
        """Each pair is a formula and its proof, made from the stored file `name`."""
        checker = drat.available_checker()
        if checker is None:
            raise UncheckableError(
                "no DRAT checker: install drat-trim, or the package's extra 'proof'"
            )
        self.used, pairs = checker, list(pairs)
        verdicts = map_in_threads(
            lambda pair, _: drat.refutes(checker, *pair, budget),
            pairs,
            replace(budget, jobs=min(budget.jobs, _MOST_CHECKERS)),
        )
        verified = 0
        try:
            for _, is_refuted in verdicts:
                if not is_refuted:
                    return f"{checker} rejects {name}"
                verified += 1
        except drat.NoAnswerError as error:
            raise UncheckableError(f"{checker} gave no answer on {name}: {error}") from None
        if verified < len(pairs):
            raise OutOfTimeError
        return None


def has_digest(path: Path, digest: str) -> bool:
    """With either kind of line end, since a copy or a checkout may have changed them."""
    digests = {b"\n": hashlib.sha256(), b"\r\n": hashlib.sha256()}
    with path.open("rb") as lines:
        for line in lines:
            for end, running in digests.items():
                running.update(line.replace(b"\r\n", b"\n").replace(b"\n", end))
    return digest in [running.hexdigest() for running in digests.values()]
