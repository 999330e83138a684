"""Exit statuses. Scripts act on 0 and 1, so nothing but an answer may produce them."""

PASSED = 0
FAILED = 1
BAD_INPUT = 2
UNDECIDED = 3
CONTRADICTION = 4
CRASHED = 70
BROKEN_PIPE = 141

OF_VERDICT = {"certified": PASSED, "refuted": FAILED, "undecided": UNDECIDED}


class Finished(BaseException):
    """Carries a status, or an error, past typer, which would turn some into status 1."""

    def __init__(self, outcome: int | BaseException) -> None:
        self.outcome = outcome
