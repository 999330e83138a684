"""What must be said beside a result, lest it be taken for an answer to another question."""

from verifier.code import Code
from verifier.decoding.decoder import Decoder


def puncturing_cautions(code: Code, decoder: Decoder) -> tuple[str, ...]:
    if not code.punctured or code.punctured == decoder.unsent:
        return ()
    marked = f"the file marks {len(code.punctured):,} of the bits as punctured"
    if decoder.unsent:
        return (f"{marked}, but this result punctures other bits; --punctured file uses the marks",)
    return (
        f"{marked}, but this result treats all bits as sent; "
        "--decoder min-sum --punctured file judges the code as it is sent",
    )
