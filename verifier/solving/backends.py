"""What runs in the solver's process. It imports nothing that is slow to load."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tanner_encodings.distance import LightSet
from tanner_encodings.formula import Label
from tanner_encodings.problems import Group, any_of
from tanner_encodings.text import Section, dimacs_lines, section_of, shifted_clause

ENGINES = ("auto", "sat", "cpsat", "search")


@dataclass(frozen=True)
class Answer:
    """`labels` are those true in a model, or None once the group is refuted."""

    labels: list[Label] | None
    booleans: int = 0


@dataclass(frozen=True)
class Extent:
    """What one group takes up in a written formula."""

    last_boolean: int
    clauses: int
    goals: list[int]


def solve_with_sat(
    group: Group | Sequence[LightSet], proof: Path | None = None, offset: int = 0
) -> Answer:
    """One incremental call per goal. Lemmas are appended to `proof`, renumbered by `offset`."""
    from pysat.solvers import Glucose4

    formula = any_of(group)
    booleans, clauses = formula.as_cnf()
    with Glucose4(with_proof=proof is not None) as solver:
        solver.append_formula(clauses)
        for goal in formula.goals:
            if solver.solve([goal]):
                model = solver.get_model()
                return Answer([formula.labels[x] for x in model if x in formula.labels])
            solver.add_clause([-goal])
        if proof is not None:
            with proof.open("a") as stream:
                # Deletions only save memory. Glucose also writes a false empty clause
                # after each goal; what it has really shown is that goal's negation.
                for line in solver.get_proof():
                    if line != "0" and not line.startswith("d"):
                        stream.write(shifted_clause(map(int, line.split()[:-1]), offset))
                stream.writelines(shifted_clause([-goal], offset) for goal in formula.goals)
    return Answer(None, booleans)


def solve_with_cpsat(group: Group | Sequence[LightSet]) -> Answer:
    from ortools.sat.python import cp_model

    formula = any_of(group)
    model = cp_model.CpModel()
    # Straight into the model's message, which is faster than its methods.
    variables, constraints = model.proto.variables, model.proto.constraints
    for _ in range(formula.variables):
        variables.add().domain.extend((0, 1))
    for clause in (*formula.clauses, formula.goals):
        constraints.add().bool_or.literals.extend([x - (x > 0) for x in clause])
    for literals, count in formula.limits:
        if count == 1:
            constraints.add().at_most_one.literals.extend([x - (x > 0) for x in literals])
        else:
            total, negated = constraints.add().linear, sum(x < 0 for x in literals)
            total.vars.extend([abs(x) - 1 for x in literals])
            total.coeffs.extend([1 if x > 0 else -1 for x in literals])
            total.domain.extend((-negated, count - negated))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    # Simplifying and the relaxation cost more than they save on these clause-heavy models.
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.use_sat_inprocessing = False
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return Answer(None)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses our model: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise MemoryError(f"CP-SAT gave up with status {solver.status_name(status)}")
    values = solver.response_proto.solution
    return Answer([label for x, label in formula.labels.items() if values[x - 1]])


def write_cnf(groups: Sequence[Group], path: Path) -> list[Extent]:
    """The groups side by side, numbered as their proofs are, and one clause for all goals."""
    extents: list[Extent] = []

    def sections() -> Iterator[Section]:
        offset = 0
        for section in map(section_of, map(any_of, groups)):
            goals = [goal + offset for goal in section.goals or ()]
            offset += section.booleans
            extents.append(Extent(offset, len(section.clauses), goals))
            yield section

    with path.open("w", newline="\n") as out:
        out.write("c Satisfiable only if the condition is violated. Boolean, kind, node, role:\n")
        out.writelines(dimacs_lines(sections()))
    return extents
