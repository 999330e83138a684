"""Exact answers to how many bit errors a decoder is sure to correct in an LDPC code.

Only the names in `__all__` are public. They load on first use, so that importing is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from verifier.errors import ContradictionError, InputError, MatrixWarning
from verifier.version import __version__

if TYPE_CHECKING:
    from verifier.api.batches import certify_many
    from verifier.api.certifying import certify, check, encode, expansion
    from verifier.api.decoding import decode, sets, sweep
    from verifier.api.designing import construct, repair
    from verifier.api.limits import capability, simulate
    from verifier.api.matrices import example, info, load, save
    from verifier.api.proving import prove
    from verifier.batch.records import BatchReport, Row
    from verifier.certification.certificate import Certificate
    from verifier.checking.claims import CheckResult, Claim
    from verifier.codes.code import Code
    from verifier.decoders.bit_flipping import BitFlipping
    from verifier.decoders.decoder import Decoder, Step
    from verifier.decoders.faid import Faid
    from verifier.decoders.gallager import Gallager
    from verifier.decoders.min_sum import MinSum
    from verifier.decoders.reference import Trace, Trap
    from verifier.decoders.two_bit import TwoBit
    from verifier.design.construct.construction import Construction
    from verifier.design.repair.repair import Repair
    from verifier.failures.capability import Bracket, Capability
    from verifier.failures.census import Census, SetClass
    from verifier.proving.finding import Counterexample, Finding
    from verifier.rates.curves import Curve, Point, Simulation
    from verifier.runtime.budget import Progress
    from verifier.solving.expansion import Expansion
    from verifier.solving.export import Encoding
    from verifier.structure.conditions import ConditionResult, Witness
    from verifier.structure.facts import CodeFacts, CodeInfo
    from verifier.sweeps.tally import WeightResult

__all__ = [
    "BatchReport",
    "BitFlipping",
    "Bracket",
    "Capability",
    "Census",
    "Certificate",
    "CheckResult",
    "Claim",
    "Code",
    "CodeFacts",
    "CodeInfo",
    "ConditionResult",
    "Construction",
    "ContradictionError",
    "Counterexample",
    "Curve",
    "Decoder",
    "Encoding",
    "Expansion",
    "Faid",
    "Finding",
    "Gallager",
    "InputError",
    "MatrixWarning",
    "MinSum",
    "Point",
    "Progress",
    "Repair",
    "Row",
    "SetClass",
    "Simulation",
    "Step",
    "Trace",
    "Trap",
    "TwoBit",
    "WeightResult",
    "Witness",
    "__version__",
    "capability",
    "certify",
    "certify_many",
    "check",
    "construct",
    "decode",
    "encode",
    "example",
    "expansion",
    "info",
    "load",
    "prove",
    "repair",
    "save",
    "sets",
    "simulate",
    "sweep",
]

_HOMES = {
    "api.batches": ("certify_many",),
    "api.certifying": ("certify", "check", "encode", "expansion"),
    "api.decoding": ("decode", "sets", "sweep"),
    "api.designing": ("construct", "repair"),
    "api.limits": ("capability", "simulate"),
    "api.matrices": ("example", "info", "load", "save"),
    "api.proving": ("prove",),
    "batch.records": ("BatchReport", "Row"),
    "certification.certificate": ("Certificate",),
    "checking.claims": ("CheckResult", "Claim"),
    "codes.code": ("Code",),
    "decoders.decoder": ("Decoder", "Step"),
    "decoders.bit_flipping": ("BitFlipping",),
    "decoders.faid": ("Faid",),
    "decoders.gallager": ("Gallager",),
    "decoders.min_sum": ("MinSum",),
    "decoders.two_bit": ("TwoBit",),
    "decoders.reference": ("Trace", "Trap"),
    "sweeps.tally": ("WeightResult",),
    "design.construct.construction": ("Construction",),
    "design.repair.repair": ("Repair",),
    "failures.capability": ("Bracket", "Capability"),
    "failures.census": ("Census", "SetClass"),
    "proving.finding": ("Counterexample", "Finding"),
    "rates.curves": ("Curve", "Point", "Simulation"),
    "runtime.budget": ("Progress",),
    "solving.expansion": ("Expansion",),
    "solving.export": ("Encoding",),
    "structure.conditions": ("ConditionResult", "Witness"),
    "structure.facts": ("CodeFacts", "CodeInfo"),
}

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a misspelt name.

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"verifier.{module}"), name)
        raise AttributeError(f"module 'verifier' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
