"""The codes that ship with the package."""

from pathlib import Path

from verifier.codes.code import Code
from verifier.errors import require_choice
from verifier.formats.detect import read_matrix

# A wheel holds a copy of instances/ inside the package; a checkout has the original.
_PACKAGE = Path(__file__).parents[1]
_FOLDER = (
    _PACKAGE / "instances" if (_PACKAGE / "instances").is_dir() else _PACKAGE.parent / "instances"
)


def example_files() -> dict[str, Path]:
    return {
        path.stem: path
        for path in sorted(_FOLDER.iterdir())
        if path.suffix in (".alist", ".qc", ".mtx")
    }


def example_code(name: str) -> Code:
    files = example_files()
    require_choice("the example's name", name, tuple(files))
    return read_matrix(files[name]).code
