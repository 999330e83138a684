"""Frames of LLRs, checked against the code and the decoder's range."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from verifier.formats.frames.rows import Rows, Values, Wanted, fault_at, in_batches
from verifier.formats.frames.sources import frames_from, name_of
from verifier.formats.reading import naming_file


class LlrRules(NamedTuple):
    positive_is: int
    limits: tuple[int, int] | None  # of whole numbers; None if any real number will do
    can_quantize: bool  # whether a file of real numbers is taken in spite of the limits


def read_llrs(
    source: Any, layout: str | None, wanted: Wanted, rules: LlrRules, size: int
) -> Iterator[Values]:
    """Arrays [size, n] in which a positive LLR says 0.

    They are int64 within the limits if the first holds only whole numbers, and otherwise float64.
    """
    is_real = rules.limits is None
    with naming_file(name_of(source)):
        for number, rows in enumerate(in_batches(frames_from(source, layout, wanted), size)):
            llrs = _with_all_columns(rows, wanted)
            if not number and rules.can_quantize:
                is_real |= bool((llrs != np.floor(llrs)).any())
            for row, cause in _faults_in(llrs, wanted, None if is_real else rules):
                raise fault_at(rows, row, number * size, cause)
            llrs = 0 - llrs if rules.positive_is else llrs
            yield llrs if is_real else llrs.astype(np.int64)


def _with_all_columns(rows: Rows, wanted: Wanted) -> Values:
    llrs = np.zeros((len(rows.values), wanted.n))
    sent = np.delete(np.arange(wanted.n), [*wanted.punctured, *wanted.shortened])
    llrs[:, sent if rows.values.shape[1] < wanted.n else slice(None)] = rows.values
    llrs[:, list(wanted.shortened)] = 0
    return llrs


def _faults_in(llrs: Values, wanted: Wanted, whole: LlrRules | None) -> Iterator[tuple[int, str]]:
    for row, bit in _first(np.isnan(llrs)):
        yield row, f"the LLR of bit {bit} is not a number"
    if whole is not None and whole.limits is not None:
        for row, bit in _first(llrs != np.floor(llrs)):
            way_out = "give a quantizer, such as --llr-step 0.5"
            if whole.can_quantize:
                way_out = "the first frames have only those, and so were taken as quantized already"
            yield row, f"found {llrs[row, bit]:g}, but entries must be whole numbers; {way_out}"
        lowest, highest = (
            (-whole.limits[1], -whole.limits[0]) if whole.positive_is else whole.limits
        )
        for row, bit in _first((llrs < lowest) | (llrs > highest)):
            llr, way_out = llrs[row, bit], "--llr-bits sets that, up to 8"
            if llr == -highest - 1 and not whole.positive_is:
                way_out = "--twos-complement llrs allows it"
            cause = f"the LLR {llr:g} of bit {bit} is outside the range {lowest} to {highest}"
            yield row, f"{cause}; {way_out}"
    for row, at in _first(llrs[:, list(wanted.punctured)] != 0):
        bit = wanted.punctured[at]
        cause = f"bit {bit} has the LLR {llrs[row, bit]:g}, but a punctured bit has 0"
        yield row, f"{cause}; give --punctured none if it was sent"


def _first(is_faulty: Values) -> list[list[int]]:
    return list(np.argwhere(is_faulty)[:1].tolist()) if is_faulty.any() else []
