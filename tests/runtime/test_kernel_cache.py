"""An edit to anything that a kernel is made from gives it a new cache."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT
from verifier.runtime import sources

KERNEL = """from verifier.runtime.compiled import hook, kernel
from ..two.helper import (
    helper,
)

@hook
def offset(record): ...

@kernel
def answer(record):
    return helper() + offset(record)
"""
FILES = {
    "one/kernel.py": KERNEL,
    "two/helper.py": "from verifier.runtime.compiled import inlined\nfrom verifier.three import "
    "constants\n@inlined\ndef helper():\n    return constants.VALUE\n",
    "three/constants.py": "VALUE = 10\n",
    "four/body.py": "from typing import NamedTuple\nfrom verifier.one.kernel import *\n"
    "from verifier.runtime.compiled import implements\nclass Record(NamedTuple):\n    x: int\n"
    "@implements(offset, Record)\ndef body(record):\n    return record.x + 1\n",
}


@pytest.mark.slow
def test_an_edit_in_another_folder_reaches_a_cached_kernel(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "verifier", tmp_path / "verifier", ignore=skipped)
    for name, text in FILES.items():
        (package / name).parent.mkdir()
        (package / name).write_text(text)

    def answer():
        script = "from verifier.four.body import *; print(answer(Record(100)))"
        return int(subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path))

    assert answer() == 111
    (package / "three/constants.py").write_text("VALUE = 20\n")
    assert answer() == 121
    (package / "four/body.py").write_text(FILES["four/body.py"].replace("+ 1", "+ 2"))
    assert answer() == 122


def test_every_import_that_the_linter_sees_is_followed():
    grimp = pytest.importorskip("grimp")
    graph, checked = grimp.build_graph("verifier", cache_dir=None), 0
    for module in graph.modules & set(sources._sources()):
        imported = graph.find_modules_directly_imported_by(module)
        assert imported <= set(sources._imports_of(module)), module
        checked += len(imported)
    assert checked > 500
