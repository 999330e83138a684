"""Confirming that a repair's changes lead to its matrix, and that no repair has fewer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from verifier.audit import changes
from verifier.audit.changes import Circulant, Edge
from verifier.audit.graph import Graph
from verifier.audit.witness import edges_to_break, fault_in_witness
from verifier.certification.certificate import Certificate
from verifier.checking import counts
from verifier.checking.claims import Test
from verifier.checking.subject import CheckedMatrix, UncheckableError, differs
from verifier.codes.code import BaseMatrix, Code
from verifier.conditions.names import parse_condition
from verifier.design.goal import Goal
from verifier.design.repair.evidence import Evidence
from verifier.design.violations import Violation, find_violations_of
from verifier.formats.detect import read_matrix
from verifier.formats.reading import ReadOptions
from verifier.runtime.budget import Budget
from verifier.runtime.folders import repaired_matrices
from verifier.sweeps.tally import WeightResult
from verifier.text import counted, listed

# A few violations of each changed matrix narrow the search about as well as all do.
_MOST_PROPOSED = 20


@dataclass(frozen=True)
class StoredRepair:
    """The keys of `repair.json` that are checked."""

    repaired: bool
    lower_bound: int
    optimal: bool
    certificate: Certificate
    before: tuple[WeightResult, ...]
    swaps: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    shifts: tuple[tuple[int, ...], ...] | None = None


@dataclass(frozen=True)
class RepairFolder:
    folder: Path
    repair: StoredRepair
    evidence: Evidence
    given: Code
    repaired: Code
    is_for_floor: bool  # Its goal was then an estimate, of which no bound can be confirmed.

    @cached_property
    def _old(self) -> Graph:
        return Graph(self.given.columns(), self.given.m)

    @property
    def _changes(self) -> int:
        return len(self.repair.swaps or self.repair.shifts or ())

    def tests(self) -> Iterator[Test]:
        repair, evidence = self.repair, self.evidence
        noun = "swap" if repair.shifts is None else "changed shift"
        yield Test("the repair's record fits its certificate", "compared", self._fault_in_record)
        claim = f"the given matrix becomes this one by {counted(self._changes, noun)}"
        yield Test(claim, "replayed", self._fault_in_changes)
        for path in filter(Path.is_file, repaired_matrices(self.folder)):
            yield Test(
                f"{path.name} is this matrix", "compared", partial(self._fault_in_file, path)
            )
        if self.is_for_floor or not repair.lower_bound:
            return
        if not evidence.violations:
            yield Test("the given matrix needs a change", "replayed", self._fault_in_failure)
        else:
            claim = f"the given matrix has {counted(len(evidence.violations), 'listed violation')}"
            yield Test(claim, "replayed", self._fault_in_violations)
        if repair.lower_bound > 1:
            least, goal = counted(repair.lower_bound, noun), listed(evidence.conditions, 8)
            yield Test(f"meeting {goal} takes at least {least}", "proved", self._fault_in_bound)

    def _fault_in_record(self, _: Budget) -> str | None:
        repair, evidence, certificate = self.repair, self.evidence, self.repair.certificate
        statuses = {one.name: one.status for one in certificate.conditions}
        changes = [*(edge for swap in repair.swaps or () for edge in swap), *(repair.swaps or ())]
        is_well_formed = (
            (repair.swaps is None) != (repair.shifts is None)
            and all(len(one) == 2 for one in changes)
            and all(len(one) == 4 for one in repair.shifts or ())
            and 1 <= evidence.lift <= self.given.n
            and all(0 <= column < self.given.n for column in evidence.frozen)
            and repair.lower_bound >= 0
        )
        if not is_well_formed:
            return "its changes, its lift or its frozen columns are impossible"
        if unknown := {one.condition for one in evidence.violations} - set(evidence.conditions):
            return f"{min(unknown)} is no condition of its goal"
        if repair.repaired and certificate.verdict != "certified" and not self.is_for_floor:
            return f"it is called repaired, but its certificate is {certificate.verdict}"
        for name in evidence.conditions:
            if name not in statuses or (repair.repaired and statuses[name] != "holds"):
                return f"its certificate does not show {name}"
        if repair.repaired and repair.lower_bound > self._changes:
            return "its lower bound is above its own number of changes"
        if repair.optimal and not (repair.repaired and repair.lower_bound == self._changes):
            return "it is called optimal, but its changes are more than its lower bound"
        if repair.optimal and self.is_for_floor:
            return "a lower floor is an estimate, so no repair for it is optimal"
        new = Graph(self.repaired.columns(), self.repaired.m).fingerprint()
        stated = evidence.given, certificate.code.fingerprint
        return differs(stated, (self._old.fingerprint(), new))

    def _fault_in_changes(self, _: Budget) -> str | None:
        new, frozen = Graph(self.repaired.columns(), self.repaired.m), set(self.evidence.frozen)
        if (shifts := self.repair.shifts) is not None:
            return changes.fault_in_shifts(self._old, new, shifts, self.evidence.lift, frozen)
        return changes.fault_in_swaps(self._old, new, self.repair.swaps or (), frozen)

    def _fault_in_file(self, path: Path, _: Budget) -> str | None:
        orientation = "columns-first" if path.suffix == ".alist" else None
        options = ReadOptions(format=path.suffix[1:], orientation=orientation)
        return None if read_matrix(path, options).code == self.repaired else "it is another"

    def _fault_in_failure(self, budget: Budget) -> str | None:
        errors = self.repair.certificate.errors
        failing = [one for one in self.repair.before if one.examples and one.weight <= errors]
        if not failing:
            raise UncheckableError("the folder lists no failure of the given matrix")
        subject = CheckedMatrix(self.repair.certificate, self.given, None)
        return counts.audit_examples(subject, failing[0], budget)

    def _fault_in_violations(self, _: Budget) -> str | None:
        faults = (self._fault_in(one, self._old) for one in self.evidence.violations)
        return next(filter(None, faults), None)

    def _fault_in(self, violation: Violation, graph: Graph) -> str | None:
        name, witness = violation.condition, violation.witness
        nodes = witness.variables, witness.checks, witness.shape
        fault = fault_in_witness(name, *nodes, graph.n, graph.columns.__getitem__)
        if name.startswith("no-lets") and {*witness.variables} & {
            *self.repair.certificate.decoder.known
        }:
            fault = "it has a shortened column"
        return fault and f"{list(witness.variables)} does not break {name}: {fault}"

    def _movable_edges(self, violations: Sequence[Violation], graph: Graph) -> list[set[Edge]]:
        """Of each, those of which every repair must move one."""
        lift = self.evidence.lift if self.repair.shifts is not None else 1
        frozen, found = {column // lift for column in self.evidence.frozen}, []
        for one in violations:
            nodes = one.witness.variables, one.witness.checks, one.witness.shape
            edges = edges_to_break(one.condition, *nodes, graph.columns.__getitem__)
            found.append({edge for edge in edges if edge[0] // lift not in frozen})
        return found

    def _circulants(
        self, violations: Sequence[Violation], graph: Graph
    ) -> list[frozenset[Circulant]]:
        return [
            frozenset(changes.circulant_of(edge, self.evidence.lift) for edge in edges)
            for edges in self._movable_edges(violations, graph)
        ]

    def _fault_in_bound(self, budget: Budget) -> str | None:
        fewer = self.repair.lower_bound - 1
        violations = self.evidence.violations
        lift = self.evidence.lift
        if self.repair.shifts is None:  # A swap removes two edges.
            sets = map(frozenset, self._movable_edges(violations, self._old))
            if changes.can_all_be_met(sets, 2 * fewer, budget):
                return f"{counted(2 * fewer, 'edge')} can meet all listed violations"
        elif changes.can_all_be_met(self._circulants(violations, self._old), fewer, budget):
            every = frozenset(
                changes.circulant_of(edge, lift) for edge in changes.edges_of(self._old)
            )
            if changes.can_shifts_repair(
                every, every, lift, fewer, partial(self._found_in, budget)
            ):
                return f"changing {counted(fewer, 'shift')} meets them"
        return None

    def _found_in(
        self, budget: Budget, circulants: frozenset[Circulant]
    ) -> list[frozenset[Circulant]]:
        """The repair's own search proposes violations, and the auditor confirms each."""
        lift, conditions = self.evidence.lift, tuple(map(parse_condition, self.evidence.conditions))
        size = self.given.m // lift, self.given.n // lift
        code = BaseMatrix(*size, lift, tuple(sorted(circulants))).expand()
        columns: list[list[int]] = [[] for _ in range(self.given.n)]
        for variable, check in changes.expanded(circulants, lift):
            columns[variable].append(check)
        graph = Graph(columns, self.given.m)
        goal = Goal(conditions, self.repair.certificate.decoder, 0)
        proposed = find_violations_of(code, goal, budget, lift).listed[:_MOST_PROPOSED]
        if fault := next(filter(None, (self._fault_in(one, graph) for one in proposed)), None):
            raise UncheckableError(fault)
        return self._circulants(proposed, graph)
