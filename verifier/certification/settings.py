"""What a user can ask of `certify`."""

from dataclasses import dataclass, field

from verifier.conditions.trapping_sets import NoSets
from verifier.decoders.choice import DecoderChoice
from verifier.errors import InputError, require_choice, require_range
from verifier.solving.backends import ENGINES
from verifier.sweeps.forms import FORMS


@dataclass(frozen=True)
class Settings:
    """Everything but the matrix and the time limit that a certificate depends on."""

    errors: int = 3
    decoder: DecoderChoice = field(default_factory=DecoderChoice)
    engine: str = "auto"
    reduce: bool = True
    proof: bool = False
    sweep: str = "auto"
    forbidden: tuple[NoSets, ...] = ()

    def __post_init__(self) -> None:
        require_range("errors", self.errors, 1)
        self.decoder.refuse_guarantees()
        require_choice("engine", self.engine, ENGINES)
        require_choice("sweep", self.sweep, ("auto", *FORMS))
        if self.proof and self.engine not in ("auto", "sat"):
            raise InputError("proofs come from SAT; use --proof with --engine auto or sat")
