from types import SimpleNamespace

from tests.conftest import sample_of


def test_the_sample_does_not_keep_step_with_the_parameters():
    cases = [
        SimpleNamespace(name=f"[{seed}-{kind}]", callspec=SimpleNamespace(params={"kind": kind}))
        for seed in range(24)
        for kind in "abcdefgh"
    ]
    sample = sample_of(cases, b"one")
    assert len(sample) == 16
    assert {case.callspec.params["kind"] for case in sample} == set("abcdefgh")
    assert sample_of(cases[::-1], b"one") == sample != sample_of(cases, b"another")
