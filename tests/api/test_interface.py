"""A program that was written against a release must keep working."""

import inspect
import json
import re
import typing

import pytest

import verifier
from tests.interface import describe
from tests.support import ROOT

FUNCTIONS = [name for name in verifier.__all__ if inspect.isfunction(getattr(verifier, name))]


def test_all_of_each_release_is_still_there():
    now = describe()
    for release in (1, 2, 3, 4):
        compare(json.loads((ROOT / f"tests/fixtures/interface-{release}.json").read_text()), now)


def compare(released, now):
    assert set(released["names"]) <= set(now["names"])
    for part in ("fields", "flags"):
        for name, entries in released[part].items():
            assert not set(entries) - set(now[part][name]), (part, name)
    for command, then in released["runs"].items():
        assert now["runs"][command]["status"] == then["status"], command
        assert not set(then["keys"]) - set(now["runs"][command]["keys"]), command
    for function, then in released["functions"].items():
        by_name = {
            one[0]: (place, *one[1:]) for place, one in enumerate(now["functions"][function])
        }
        for place, (name, kind, default) in enumerate(then):
            new_place, new_kind, new_default = by_name.pop(name)
            assert kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind), (
                function,
                name,
            )
            assert default in ("required", new_default), (function, name)
        assert all(default != "required" for _, _, default in by_name.values()), function


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_is_documented_and_each_result_exported(name):
    function = getattr(verifier, name)
    documented = re.findall(r"(?m)^    (\w+): \S", inspect.getdoc(function))
    assert sorted(documented) == sorted(inspect.signature(function).parameters)
    result = typing.get_type_hints(function)["return"]
    assert result is type(None) or getattr(verifier, result.__name__) is result
