"""How many errors a code is sure to correct."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from verifier.api.inputs import Matrix, as_code, each_of, paths_among, public, warn
from verifier.certification.cautions import cautions_for
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError, require_range
from verifier.failures.capability import Bracket, Capability, find_capability
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import (
    PathLike,
    check_output,
    keeping_result,
    make_folder,
    remove_files,
    write_whole,
)
from verifier.runtime.folders import certified_in
from verifier.structure.facts import CodeFacts, facts_of

# For the girth and the rank in certificates.
_FACTS_SECONDS = 2.0


@public
def capability(
    matrix: Matrix,
    *,
    decoder: str | Decoder | Sequence[str | Decoder] | None = None,
    decision: str | Sequence[str] | None = None,
    iterations: int | Sequence[int] | None = None,
    thresholds: Sequence[int] | None = None,
    exact_weight: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = 60.0,
    progress: ProgressCallback | None = None,
) -> Capability:
    """Bracket how many errors are sure to be corrected, by sweeping and by searching.

    Lists of decoders, decisions or iterations are tried in every combination, and ranked.

    Returns: A `Capability`, with a bracket for each setting.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        exact_weight: No heavier weight is swept.
        out: A folder for the certificate of each setting, which `check` confirms.

    >>> import verifier
    >>> result = verifier.capability("tanner155", decoder=["hybrid", "two-bit"])
    >>> [(one.decoder.name, one.at_least, one.at_most) for one in result.results]
    [('two-bit', 3, 3), ('hybrid', 2, 2)]
    """
    require_range("seed", seed, 0)
    if exact_weight is not None:
        require_range("exact weight", exact_weight, 0)
    code = as_code(matrix)
    choices = (
        DecoderChoice(one, rule, limit, thresholds).for_code(code)
        for one in each_of(decoder)
        for rule in each_of(decision)
        for limit in each_of(iterations)
    )
    decoders = list(dict.fromkeys(choices))
    if not decoders:
        raise InputError("give at least one decoder setting")
    budget = Budget.start(timeout, jobs, progress)
    paths = {} if out is None else _certificate_paths(out, decoders, paths_among(matrix))
    # Now, since it would be too late for them once the time is up.
    facts = facts_of(code, budget.share(1 / 4).at_most(_FACTS_SECONDS)) if paths else None
    cautions = tuple(dict.fromkeys(text for one in decoders for text in cautions_for(code, one)))
    results = find_capability(code, decoders, exact_weight, seed, budget)
    if out is not None and facts is not None:
        _write_certificates(Path(out), code, facts, results, paths)
    warn(None, cautions)
    return with_inputs(Capability(seed, results, cautions, code.built_in), code=code)


def _certificate_paths(
    out: PathLike, decoders: Sequence[Decoder], inputs: Sequence[PathLike]
) -> dict[Decoder, Path]:
    from verifier.certification.brackets import folder_for
    from verifier.certification.certificate import FILE_NAME

    folder = make_folder(out)
    paths = {decoder: folder / folder_for(decoder) / FILE_NAME for decoder in decoders}
    for path in paths.values():
        if path.parent.exists():
            check_output(path, *inputs)
    return paths


def _write_certificates(
    out: Path,
    code: Code,
    facts: CodeFacts,
    results: Sequence[Bracket],
    paths: Mapping[Decoder, Path],
) -> None:
    from verifier.certification.brackets import bracket_certificates, certificate_of

    # Those of other settings stay, since the folder collects the settings of one matrix.
    for path in bracket_certificates(out):
        if (old := certified_in(path.parent)) and old.fingerprint != code.fingerprint:
            with keeping_result():
                remove_files([path])

    for bracket in results:
        with keeping_result():
            make_folder(paths[bracket.decoder].parent)
            write_whole(paths[bracket.decoder], certificate_of(code, facts, bracket).to_json())
