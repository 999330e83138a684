"""Formulas as files for other solvers: DIMACS CNF, and 0/1 programs as LP or MPS."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from tanner_encodings.formula import Formula

Row = tuple[list[int], int]


def shifted_clause(clause: Iterable[int], offset: int) -> str:
    """A DIMACS line, with the Booleans numbered from `offset + 1`."""
    return " ".join([*[str(x + offset if x > 0 else x - offset) for x in clause], "0\n"])


def label_lines(formula: Formula, prefix: str, offset: int = 0) -> Iterator[str]:
    for x, label in formula.labels.items():
        yield f"{prefix}{x + offset} {label.kind} {label.node} {label.role}\n"


def dimacs_lines(formula: Formula) -> Iterator[str]:
    variables, clauses = formula.as_cnf()
    yield from label_lines(formula, "c ")
    yield f"p cnf {max(variables, 1)} {len(clauses) + 1}\n"
    for clause in (*clauses, formula.goals):
        yield shifted_clause(clause, 0)


def lp_lines(formula: Formula) -> Iterator[str]:
    yield from label_lines(formula, "\\ x")
    yield "Minimize\n obj: 0 x1\nSubject To\n"
    for index, (literals, bound) in enumerate(_rows(formula)):
        terms = [f" {'+' if x > 0 else '-'} x{abs(x)}" for x in literals] or [" 0 x1"]
        # Some readers limit the length of a line.
        lines = ("".join(terms[at : at + 12]) for at in range(0, len(terms), 12))
        yield f" r{index}:" + "\n ".join(lines) + f" <= {bound}\n"
    yield "Binary\n"
    yield from (f" x{x}\n" for x in range(1, max(formula.variables, 1) + 1))
    yield "End\n"


def mps_lines(formula: Formula) -> Iterator[str]:
    """Free-format MPS."""
    rows = list(_rows(formula))
    columns = defaultdict(list)
    for index, (literals, _) in enumerate(rows):
        for x in literals:
            columns[abs(x)].append(f"r{index} {1 if x > 0 else -1}")
    variables = range(1, max(formula.variables, 1) + 1)
    yield from label_lines(formula, "* x")
    yield "NAME condition\nROWS\n N obj\n"
    yield from (f" L r{index}\n" for index in range(len(rows)))
    yield "COLUMNS\n    M1 'MARKER' 'INTORG'\n"
    yield from (f"    x{x} {entry}\n" for x in variables for entry in columns[x] or ["obj 0"])
    yield "    M2 'MARKER' 'INTEND'\nRHS\n"
    yield from (f"    rhs r{index} {bound}\n" for index, (_, bound) in enumerate(rows))
    yield "BOUNDS\n"
    yield from (f" BV bound x{x}\n" for x in variables)
    yield "ENDATA\n"


def _rows(formula: Formula) -> Iterator[Row]:
    """Each constraint as: the signed Booleans sum to at most the bound."""
    clauses = (
        ([-x for x in clause], len(clause) - 1) for clause in (*formula.clauses, formula.goals)
    )
    for literals, count in (*clauses, *formula.limits):
        yield literals, count - sum(x < 0 for x in literals)
