"""The certificate of what `capability` found for one setting."""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path

from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import (
    FILE_NAME,
    QUICKLY_AUDITED,
    Certificate,
    format_version_for,
    judge,
)
from verifier.certification.certify import library_versions
from verifier.certification.sweeps import unswept
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.failures.capability import Bracket
from verifier.structure.facts import CodeFacts


def folder_for(decoder: Decoder) -> str:
    """A later run into the same folder replaces only the same setting."""
    digest = hashlib.sha256(json.dumps(decoder.to_dict(), sort_keys=True).encode())
    return f"{decoder.label}-{digest.hexdigest()[:8]}"


def bracket_certificates(folder: Path) -> list[Path]:
    paths = sorted(folder.glob(f"*/{FILE_NAME}"))
    return [path for path in paths if re.fullmatch(r"[a-z-]+-[0-9a-f]{8}", path.parent.name)]


def certificate_of(code: Code, facts: CodeFacts, bracket: Bracket) -> Certificate:
    """It states the bracket, and none of the partial or iteration counts that are slow to audit."""
    decoder, pattern = bracket.decoder, bracket.failing_pattern
    errors = len(pattern) if pattern else max(bracket.at_least, 1)
    weights = [
        one if one.patterns * code.edges < QUICKLY_AUDITED else replace(one, corrected_at={})
        for one in bracket.weights[: bracket.at_least]
    ]
    for weight in range(len(weights) + 1, errors + 1):
        examples = [pattern] if pattern and weight == errors else []
        weights.append(unswept(code, decoder, weight, examples, bracket.failing_word or ()))
    verdict, basis, corrects = judge(code, decoder, errors, weights, ())
    return Certificate(
        format_version_for(decoder, weights),
        verdict,
        basis,
        errors,
        corrects,
        facts,
        decoder,
        tuple(weights),
        (),
        library_versions(),
        cautions_for(code, decoder),
    )
