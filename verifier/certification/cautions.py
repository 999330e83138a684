"""What must be said beside a result, lest it be taken for an answer to another question."""

from collections.abc import Iterable

from verifier.codes.code import Code
from verifier.conditions.results import ConditionResult
from verifier.decoders.decoder import Decoder
from verifier.structure.facts import matrix_cautions


def warnings_for(
    code: Code, decoder: Decoder, conditions: Iterable[ConditionResult], wants_proof: bool
) -> tuple[str, ...]:
    """Those of a certificate."""
    unproved = ", ".join(unconfirmed(conditions)) if wants_proof else ""
    missing = f"the solver did not finish, so there is no proof of {unproved}"
    return cautions_for(code, decoder) + ((missing,) if unproved else ())


def unconfirmed(conditions: Iterable[ConditionResult]) -> list[str]:
    return [one.name for one in conditions if one.status == "holds" and one.solver_work is None]


def cautions_for(code: Code, decoder: Decoder) -> tuple[str, ...]:
    return matrix_cautions(code) + _puncturing_cautions(code, decoder)


def _puncturing_cautions(code: Code, decoder: Decoder) -> tuple[str, ...]:
    if not code.punctured or code.punctured == decoder.unsent:
        return ()
    owner = "standard" if code.built_in else "file"
    marked = f"the {owner} marks {len(code.punctured):,} of the bits as punctured"
    if decoder.unsent:
        return (f"{marked}, but this result punctures other bits",)
    options = ("" if hasattr(decoder, "punctured") else "--decoder min-sum ") + "--punctured file"
    return (f"{marked}, but this result treats all bits as sent; {options} leaves them out",)
