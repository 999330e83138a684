import hashlib
import pickle

import pytest

import verifier
from instances import generate
from tests.support import INSTANCES
from verifier import Code


def test_the_fingerprint_is_the_digest_of_the_stated_text():
    code = Code.from_columns([[2, 0], [], [1]], 4)
    assert code.fingerprint == hashlib.sha256(b"3 4\n0 2\n\n1\n").hexdigest()


def test_a_code_cannot_change_even_after_pickling():
    for code in (verifier.example("tanner155"), verifier.example("cube")):
        copy = pickle.loads(pickle.dumps(code))
        assert (copy, copy.base) == (code, code.base)
        with pytest.raises(AttributeError):
            copy.n = 1
        with pytest.raises(ValueError, match="read-only"):
            copy.column_checks[0] = 1


@pytest.mark.parametrize("columns", [[[0, 0]], [[-1]], [[5]], [[0.5]], []])
def test_impossible_columns_are_refused(columns):
    with pytest.raises(verifier.InputError):
        Code.from_columns(columns, 3)


def test_the_script_names_every_instance_and_rebuilds_the_defined_ones():
    recipes = generate.recipes()
    assert set(recipes) == {
        path.name for path in INSTANCES.iterdir() if path.suffix in (".qc", ".alist", ".mtx")
    }
    for name, build in recipes.items():
        if not name.startswith("weight"):
            assert build() == verifier.example(name.rpartition(".")[0])


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(verifier, name).__doc__ for name in verifier.__all__)
    with pytest.raises(AttributeError):
        verifier.certfy  # noqa: B018
