"""numpy's numbers and arrays work wherever Python's do."""

import numpy as np
import pytest

import verifier
from tests.support import INSTANCES

TANNER = INSTANCES / "tanner155.qc"
CALLS = [
    (verifier.certify, [TANNER], {"errors": 2, "iterations": 9, "thresholds": [2], "jobs": 2}),
    (verifier.sweep, [TANNER, 3], {"timeout": 500.0}),
    (verifier.decode, [TANNER, [0, 2, 12]], {"iterations": 127}),
    (verifier.sets, [TANNER], {"max_a": 5, "max_b": 3, "critical": True}),
    (verifier.expansion, [TANNER, ["4:8"]], {"profile": 3, "engine": "search"}),
    (verifier.simulate, [TANNER, [0.0625, 0.125]], {"iterations": [2, 3], "exact_weight": 2}),
    (verifier.repair, [TANNER], {"keep_qc": True, "freeze": [0, 1], "seed": 1, "min_girth": 8}),
    (verifier.construct, [], {"length": 504, "checks": 252, "column_weight": 3, "lift": 84}),
]


def narrowest(value):
    """In the smallest numpy type that holds it, which overflows soonest."""
    if isinstance(value, bool | str) or not isinstance(value, int | float | list):
        return np.bool_(value) if isinstance(value, bool) else value
    array = np.array(value)
    if array.dtype.kind == "i":
        array = array.astype(np.min_scalar_type(array.max()))
    return (array.astype(np.float32) if array.dtype.kind == "f" else array)[()]


@pytest.mark.parametrize(
    ("function", "given", "keywords"), CALLS, ids=[c[0].__name__ for c in CALLS]
)
@pytest.mark.sampled
def test_the_result_is_the_same(function, given, keywords, monkeypatch):
    monkeypatch.setattr("verifier.solving.engines.CONFIRMATION_SECONDS", 0)
    narrow = {name: narrowest(value) for name, value in keywords.items()}
    result = function(*map(narrowest, given), **narrow)
    assert result.to_json() == function(*given, **keywords).to_json()


def test_codes_take_them_too():
    columns = np.array([[0, 255], [1, 254]], np.uint8)
    code = verifier.Code.from_columns(columns)
    assert code == verifier.Code(np.uint64(2), np.int16(256), [0, 0, 1, 1], columns.ravel())
    assert code.variables_of(np.uint8(255)) == [0]


def test_a_fraction_is_still_no_count():
    with pytest.raises(verifier.InputError, match="whole number"):
        verifier.certify(TANNER, errors=np.float64(2.5))
