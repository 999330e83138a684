"""What every claim is checked against."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from tanner_encodings.problems import Group
from verifier.audit.decoders import NAMES
from verifier.audit.graph import Graph
from verifier.audit.options import Record
from verifier.certification.certificate import Certificate
from verifier.codes.code import BuiltIn, Code, with_zero_columns
from verifier.codes.standards.catalogue import correction_of, standard_named
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order, shifted
from verifier.codes.symmetry.groups import group_of
from verifier.conditions.results import ConditionResult
from verifier.runtime.budget import Budget

# Below this many ones, the auditor is done before a symmetry is found.
_FEW_EDGES = 100
# The auditor's decoders need a kilobyte for each, in each thread.
_MOST_EDGES = 1_000_000


class UncheckableError(Exception):
    """Neither true nor false could be shown, for the reason given."""


@dataclass(frozen=True)
class CheckedMatrix:
    """Proof files are looked for in `folder`."""

    certificate: Certificate
    code: Code
    folder: Path | None
    groups: dict[ConditionResult, list[Group]] = field(default_factory=dict)
    # The weights of which the auditor counted only the failures.
    covered: set[int] = field(default_factory=set)

    def for_condition(self, result: ConditionResult) -> "CheckedMatrix":
        """With the graph that this condition was decided on."""
        if not result.shortened:
            return self
        return replace(self, code=with_zero_columns(self.code, result.shortened))

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.code.columns(), self.code.m)

    @property
    def is_decodable(self) -> bool:
        """By the auditor."""
        return self.certificate.decoder.label in NAMES and self.code.edges <= _MOST_EDGES

    @property
    def decoder_record(self) -> Record:
        if not self.is_decodable:
            raise UncheckableError("this decoder or this size is beyond the auditor")
        return self.certificate.decoder.to_dict()

    @cached_property
    def shift(self) -> list[int]:
        return list(shifted(np.arange(self.code.n), cyclic_order(self.code)).tolist())

    def symmetries(self, colours: Colours | None, budget: Budget) -> list[list[int]]:
        """Only proposals: the auditor verifies each for itself."""
        if colours is None or self.code.edges < _FEW_EDGES:
            return []
        return [image.tolist() for image in group_of(self.code, colours, budget).generators]


def fault_in_name(named: BuiltIn, code: Code) -> str | None:
    standard = standard_named(named.name)
    if standard is None or (built := standard.build()) != code:
        return correction_of(named) or f"this matrix is not {named.name}"
    return differs(named, built.built_in)


def fault_in_matrix(stated: object, actual: object, named: BuiltIn | None) -> str | None:
    """From what a stored result says of its matrix, and the same of the one that was given."""
    fault = differs(stated, actual)
    return (correction_of(named) if fault and named else None) or fault


def differs(stated: object, actual: object) -> str | None:
    return None if stated == actual else f"it states {stated}, but the truth is {actual}"
