from dataclasses import replace

import pytest

from tests.faults.catalogue import FAULTS, Audited
from tests.faults.run import is_intended

TESTED = next(fault for fault in FAULTS if not isinstance(fault, Audited))


def test_each_fault_still_applies():
    assert {fault.name: fault.why_stale() for fault in FAULTS if fault.why_stale()} == {}


@pytest.mark.parametrize(
    "change", [{"right": "no such text"}, {"wrong": "(("}, {"test": f"{TESTED.test}_gone"}]
)
def test_a_fault_that_does_not_apply_is_noticed(change):
    assert replace(TESTED, **change).why_stale()


def test_a_crash_is_no_catch():
    audited = next(fault for fault in FAULTS if isinstance(fault, Audited))
    assert is_intended(TESTED, "assert 14 == 15")
    assert not is_intended(TESTED, "NameError: name 'assert_' is not defined")
    assert not is_intended(audited, "it is about this matrix: it states 1, but the truth is 2")
