"""The `sat` and `cpsat` engines: groups of problems go to a pool of child processes."""

import queue
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from tanner_encodings.formula import Label
from tanner_encodings.problems import Group
from tanner_encodings.subgraph import ShapeSearch
from tanner_encodings.trapping import TrappingSetSearch
from verifier.codes.code import Code
from verifier.conditions.condition import Condition
from verifier.conditions.results import ConditionResult, Proof, SolverWork, file_stem
from verifier.errors import OutOfTimeError, OutputError
from verifier.runtime.budget import Budget
from verifier.runtime.files import keeping_result, sha256_of
from verifier.runtime.parallel import StopFlag, map_in_threads, new_stop_flag
from verifier.runtime.worker import Worker, WorkerDiedError
from verifier.solving import backends
from verifier.solving.backends import Answer
from verifier.structure.witness import Witness, component_of, set_witness


@dataclass
class _Ledger:
    """What was handed out, and what came back."""

    handed_out: list[Group]
    is_exhausted: bool = False
    issued: int = 0
    refuted: int = 0
    booleans: int = 0


class SolverPool:
    """Decides conditions of one code with one solver. Close it to end its processes."""

    def __init__(
        self,
        code: Code,
        lift: int,
        solver: str,
        jobs: int,
        *,
        reduce: bool,
        encoding: int,
        proofs: Path | None = None,
    ) -> None:
        self._code, self._lift, self._solver = code, lift, solver
        self._reduce, self._encoding, self._proofs = reduce, encoding, proofs
        # A proof is one stream, so its groups are solved in order.
        self._workers = [Worker() for _ in range(1 if proofs else min(jobs, 8))]

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def decide(self, condition: Condition, budget: Budget) -> ConditionResult:
        if budget.expired():
            return ConditionResult(condition.name)
        try:
            if self._proofs is None:
                return self._decide(condition, budget, None)
            with tempfile.TemporaryDirectory(dir=self._proofs, prefix=".draft-") as drafts:
                return self._decide(condition, budget, Path(drafts))
        except (WorkerDiedError, MemoryError) as error:
            budget.report(f"{self._solver} could not decide {condition.name}: {error}")
        except OutOfTimeError:
            pass
        except OSError as error:
            if self._proofs is None:
                raise
            with keeping_result():
                raise OutputError(
                    f"{self._proofs}: cannot write the proof of {condition.name} ({error.strerror})"
                ) from error
        finally:
            budget.report(f"{condition.name} ({self._solver})", 1.0)
        self.close()
        return ConditionResult(condition.name)

    def _decide(self, condition: Condition, budget: Budget, drafts: Path | None) -> ConditionResult:
        ledger, stop = _Ledger([]), new_stop_flag()
        idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            worker.start()
            idle.put(worker)

        def groups() -> Iterator[Group]:
            how = self._lift, self._reduce, self._encoding
            for group in condition.groups(self._code, *how, stop):
                ledger.issued += 1
                if drafts:
                    ledger.handed_out.append(group)
                yield group
            ledger.is_exhausted = True

        def solve(group: Group, _: StopFlag) -> Answer:
            worker = idle.get()
            if self._solver == "cpsat":
                answer = worker.call(budget, backends.solve_with_cpsat, group)
            else:
                drat = drafts / "drat" if drafts else None
                answer = worker.call(budget, backends.solve_with_sat, group, drat, ledger.booleans)
                ledger.booleans += answer.booleans
            idle.put(worker)
            return answer

        cases, variables, witness = 0, set(), None
        threads = replace(budget, jobs=len(self._workers))
        for group, answer in map_in_threads(solve, groups(), threads, flag=stop):
            for problem in group:
                cases += len(problem.domains[0]) if isinstance(problem, ShapeSearch) else 1
                variables |= problem.variables
            if answer.labels is not None:
                witness = self._witness(group, answer.labels)
                break
            ledger.refuted += 1
            budget.report(
                f"{condition.name} ({self._solver})", min(len(variables) / self._code.n, 0.99)
            )
        if idle.qsize() < len(self._workers):
            self.close()  # Another group is still being solved, to no purpose.

        work = SolverWork(self._solver, self._reduce, cases, len(variables))
        if witness is not None:
            return ConditionResult(condition.name, "violated", (self._solver,), None, witness, work)
        if not ledger.is_exhausted or ledger.refuted < ledger.issued:
            raise OutOfTimeError
        proof = self._keep_proof(condition, ledger, drafts, budget) if drafts and cases else None
        engine = self._solver if cases else condition.decided_without_solver
        return ConditionResult(condition.name, "holds", (engine,), 0, None, work, proof)

    def _witness(self, group: Group, labels: list[Label]) -> Witness:
        variables = [label.node for label in labels if label.kind == "variable"]
        if isinstance(group[0], ShapeSearch):
            checks = [label.node for label in labels if label.kind == "check"]
            return Witness(tuple(variables), tuple(checks), group[0].shape.name)
        if isinstance(group[0], TrappingSetSearch):
            variables = component_of(self._code, variables)
        return set_witness(self._code, variables)

    def _keep_proof(
        self, condition: Condition, ledger: _Ledger, drafts: Path, budget: Budget
    ) -> Proof:
        self._workers[0].call(budget, backends.write_cnf, ledger.handed_out, drafts / "cnf")
        with (drafts / "drat").open("a") as stream:
            stream.write("0\n")
        stem = file_stem(condition.name)
        cnf, drat = (
            (drafts / kind).replace(drafts.parent / f"{stem}.{kind}") for kind in ("cnf", "drat")
        )
        return Proof(self._encoding, cnf.name, sha256_of(cnf), drat.name, sha256_of(drat))
