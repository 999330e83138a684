"""Whether the parts of a certificate fit each other, before any of them is believed."""

import math

from verifier.certification.certificate import Certificate, format_version_for, judge
from verifier.checking.subject import differs
from verifier.codes.code import Code
from verifier.errors import ContradictionError
from verifier.structure.conditions import parse_condition


def fault_in_consistency(certificate: Certificate, code: Code) -> str | None:
    weights, decoder = certificate.weights, certificate.decoder
    if decoder.for_code(code) != decoder:
        return "it does not list the punctured columns"
    if certificate.format_version < format_version_for(decoder):
        return f"format version {certificate.format_version} has no decoder {decoder.label}"
    sent = decoder.sent_count(code)
    if not 1 <= certificate.errors <= sent or len(weights) > certificate.errors:
        return "the number of errors does not fit the weights"
    for expected, weight in enumerate(weights, 1):
        counts = [weight.failures, *weight.corrected_at.values()]
        is_sound = (
            weight.weight == expected
            and weight.patterns == math.comb(sent, expected)
            and min(counts) >= 0
            and 0 <= weight.miscorrected <= weight.failures
            and bool(weight.failures) == bool(weight.examples)
            and len(weight.examples) <= weight.failures
            and (
                sum(counts) == weight.patterns
                if weight.complete
                else sum(counts) <= weight.patterns
            )
        )
        if not is_sound:
            return f"the counts of weight {expected} do not add up"
    for condition in certificate.conditions:
        is_sound = condition.name == parse_condition(condition.name).name and {
            "holds": condition.count == 0 and condition.witness is None,
            "violated": condition.count != 0
            and condition.witness is not None
            and not condition.proof,
            "unknown": (condition.count, condition.witness, condition.proof) == (None, None, None),
        }.get(condition.status, False)
        if not is_sound:
            return f"the status of {condition.name} does not fit its count and witness"
    try:
        follows = judge(code, decoder, certificate.errors, weights, certificate.conditions)
    except ContradictionError as error:
        return str(error)
    return differs((certificate.verdict, certificate.basis, certificate.corrects), follows)
