"""Exact answers to whether hard-decision decoding of an LDPC code corrects three errors.

Only the names in `__all__` are public. They load on first use, so that importing is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from verifier.errors import ContradictionError, InputError, MatrixWarning
from verifier.version import __version__

if TYPE_CHECKING:
    from verifier.api.batches import certify_many
    from verifier.api.certifying import certify, check, encode, expansion
    from verifier.api.decoding import decode, sets, simulate, sweep
    from verifier.api.designing import construct, repair
    from verifier.api.matrices import example, info, load, save
    from verifier.certification.certificate import Certificate
    from verifier.code import Code

__all__ = [
    "Certificate",
    "Code",
    "ContradictionError",
    "InputError",
    "MatrixWarning",
    "__version__",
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
    "repair",
    "save",
    "sets",
    "simulate",
    "sweep",
]

_HOMES = {
    "api.batches": ("certify_many",),
    "api.certifying": ("certify", "check", "encode", "expansion"),
    "api.decoding": ("decode", "sets", "simulate", "sweep"),
    "api.designing": ("construct", "repair"),
    "api.matrices": ("example", "info", "load", "save"),
    "certification.certificate": ("Certificate",),
    "code": ("Code",),
}

if not TYPE_CHECKING:  # Hidden from type checkers, so that they still catch a misspelt name.

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"verifier.{module}"), name)
        raise AttributeError(f"module 'verifier' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
