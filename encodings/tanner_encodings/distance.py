"""Is there a light codeword, stopping set or logical operator?"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from tanner_encodings.formula import Formula

# A parity of more Booleans is cut into pieces, as its clauses double with each.
_DIRECT = 5


@dataclass(frozen=True)
class LightSet:
    """A nonempty set of at most `weight` variables that meets each row evenly, or never just once.

    With `logicals`, it must also meet one of those oddly. `orbits` has every variable once, in
    classes that symmetries permute. So some image of a set holds the first variable of the first
    orbit that it meets, and each goal asks for that.
    """

    rows: Sequence[Sequence[int]]
    orbits: Sequence[Sequence[int]]
    weight: int
    is_stopping: bool = False
    logicals: Sequence[Sequence[int]] | None = None

    def encode(self, formula: Formula) -> None:
        chosen = formula.choices("variable", sorted(itertools.chain(*self.orbits)), "member")
        for row in self.rows:
            literals = [chosen[variable] for variable in row]
            if self.is_stopping:
                formula.clauses += ([-y if y == x else y for y in literals] for x in literals)
            else:
                _require_even(formula, literals)
        if self.logicals is not None:
            parities = list(formula.new(len(self.logicals)))
            for parity, operator in zip(parities, self.logicals, strict=True):
                _require_even(formula, [parity, *(chosen[variable] for variable in operator)])
            formula.clauses.append(parities)
        formula.at_most(chosen.values(), self.weight)
        # `missed[i]` says that the set misses the orbits before `i`.
        goals, missed = formula.new(len(self.orbits)), formula.new(len(self.orbits))
        for at, orbit in enumerate(self.orbits):
            formula.clauses += [[-goals[at], chosen[orbit[0]]], [-goals[at], missed[at]]]
            if at:
                formula.clauses.append([-missed[at], missed[at - 1]])
                formula.clauses += ([-missed[at], -chosen[v]] for v in self.orbits[at - 1])
        formula.goals += goals


def _require_even(formula: Formula, literals: list[int]) -> None:
    if len(literals) > _DIRECT:
        pieces = [literals[at : at + _DIRECT - 2] for at in range(0, len(literals), _DIRECT - 2)]
        parities = list(formula.new(len(pieces)))
        for parity, piece in zip(parities, pieces, strict=True):
            _require_even(formula, [parity, *piece])
        _require_even(formula, parities)
        return
    for signs in itertools.product((1, -1), repeat=len(literals)):
        if signs.count(-1) % 2:
            formula.clauses.append([sign * x for sign, x in zip(signs, literals, strict=True)])
