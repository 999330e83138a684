"""Having someone else's checker verify a DRAT proof."""

import importlib.util
import shutil
import subprocess
from pathlib import Path

from verifier.budget import POLL_SECONDS, Budget
from verifier.worker import Worker


def available_checker() -> str | None:
    if shutil.which("drat-trim"):
        return "drat-trim"
    return "dratify" if importlib.util.find_spec("dratify") else None


def refutes(checker: str, cnf: Path, proof: Path, budget: Budget) -> bool:
    if checker == "dratify":
        with Worker() as worker:
            return worker.call(budget, _dratify, cnf, proof)
    command = [checker, str(cnf.absolute()), str(proof.absolute())]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            while True:
                try:
                    return (
                        b"s VERIFIED" in process.communicate(timeout=POLL_SECONDS)[0].splitlines()
                    )
                except subprocess.TimeoutExpired:
                    budget.raise_if_expired()
        finally:
            process.kill()


def _dratify(cnf: Path, proof: Path) -> bool:
    import dratify

    if importlib.util.find_spec("cdclkit"):
        import cdclkit  # noqa: F401  Registers the compiled checker.
    try:
        result = dratify.check_proof(dratify.parse_dimacs(cnf.read_text()), proof.read_text())
    except ValueError:
        return False
    return bool(result.ok and result.reached_empty)
