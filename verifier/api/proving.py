"""Theorems about all codes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from verifier.api.decoders import require_symmetric
from verifier.api.inputs import public
from verifier.certification import certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import require_range
from verifier.formats.writing import write_matrix
from verifier.proving.conjecture import LEAST_GIRTH, MOST_WEIGHT, Conjecture
from verifier.proving.finding import (
    FILE_NAME,
    MATRIX_NAME,
    Finding,
    Necessity,
    Need,
    folder_without,
)
from verifier.proving.proof_files import EXTENSIONS, is_proof_file
from verifier.proving.prove import prove_claim
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import (
    PathLike,
    check_output,
    drawing,
    keeping_result,
    make_folder,
    remove_files,
    write_whole,
)

_NEEDS: dict[str, Necessity] = {"refuted": "needed", "proved": "redundant", "bounded": "unknown"}


@public
def prove(
    *,
    column_weight: int,
    errors: int = 3,
    assume: Iterable[str],
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    needed: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = 600.0,
    progress: ProgressCallback | None = None,
) -> Finding:
    """Decide whether every code that meets the conditions `assume` corrects `errors` bit flips.

    The decoder is Gallager's or bit flipping. Only a proved result is true as a Boolean.

    Returns: A `Finding`. It is `bounded` if time ran out.

    Raises: `InputError` for a bad argument, and `ContradictionError` if two methods disagree.

    Arguments:
        column_weight: Of every column.
        assume: Conditions as for `expansion`, with a girth of 6 or more among them.
        needed: Whether to drop each assumption of a proved claim in turn.
        out: A folder for the proof, or for the counterexample and its page.

    >>> import verifier
    >>> verifier.prove(column_weight=3, errors=2, assume=["girth:8"]).status
    'proved'
    >>> finding = verifier.prove(column_weight=3, errors=3, assume=["girth:8", "no-5-3"])
    >>> finding.status, finding.counterexample.code.n
    ('refuted', 8)
    """
    column = range(require_range("the column weight", column_weight, 2, MOST_WEIGHT))
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    claim = Conjecture(
        column_weight,
        errors,
        require_symmetric(choice.for_code(Code.from_columns([column])), "prove"),
        (assume,) if isinstance(assume, str) else tuple(assume),
    )
    budget, folder = Budget.start(timeout, jobs, progress), _prepared(out)
    finding = _stored(prove_claim(claim, budget, folder), folder)
    droppable = [name for name in claim.assumptions if name != LEAST_GIRTH]
    for done, name in enumerate(droppable if needed and finding else ()):
        # No one assumption may use up the time of those after it.
        share = budget.share(1 / min(2, len(droppable) - done))
        own = None
        with keeping_result():
            own = _prepared(folder and folder / folder_without(name))
        without = _stored(prove_claim(claim.without(name), share, own), own)
        need = Need(name, _NEEDS[without.status], without.checked_up_to, without.counterexample)
        finding = _stored(replace(finding, needed=(*finding.needed, need)), folder)
    return finding


def _prepared(out: PathLike | None) -> Path | None:
    if out is None:
        return None
    check_output(make_folder(out) / FILE_NAME)
    return Path(out)


def _stored(finding: Finding, folder: Path | None) -> Finding:
    if folder is not None:
        with keeping_result():
            _remove_earlier_files(folder, finding)
            _write_finding(finding, folder)
    return finding


def _remove_earlier_files(folder: Path, finding: Finding | None) -> None:
    """Those of an earlier claim in this folder, which `finding` does not have."""
    if not (folder / FILE_NAME).exists():
        return
    own = {case.file(kind) for case in (finding.cases if finding else ()) for kind in EXTENSIONS}
    stale = [one for one in folder.iterdir() if is_proof_file(one.name) and one.name not in own]
    if (folder / MATRIX_NAME).exists():
        stale += [
            folder / one for one in (MATRIX_NAME, certificate.FILE_NAME, certificate.PAGE_NAME)
        ]
    remove_files(stale if finding else [*stale, folder / FILE_NAME])
    for inner in folder.glob(folder_without("") + "*"):
        if not finding or inner.name not in (need.folder for need in finding.needed):
            _remove_earlier_files(inner, None)


def _write_finding(finding: Finding, folder: Path) -> None:
    write_whole(folder / FILE_NAME, finding.to_json())
    if (example := finding.counterexample) is not None:
        from verifier.report.html.pages import code_page
        from verifier.report.terminal.proofs import claim_sentence

        write_matrix(example.code, folder / MATRIX_NAME)
        choice = DecoderChoice(finding.claim.decoder)
        settings = Settings(len(example.pattern), choice, engine="search")
        # It is a fragment of a code, so the warnings of a misread matrix do not apply.
        refuted = replace(certify_code(example.code, settings, Budget()), warnings=())
        note = f"It refutes this claim: {claim_sentence(finding.claim)}"
        write_whole(folder / certificate.FILE_NAME, refuted.to_json())
        with drawing(page := folder / certificate.PAGE_NAME):
            write_whole(page, code_page(MATRIX_NAME, example.code, refuted, [note]))
