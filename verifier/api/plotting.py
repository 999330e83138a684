"""Drawing a result again."""

from pathlib import Path
from typing import Any

from verifier.api.inputs import paths_among, public, warn
from verifier.api.settings import check_curve_outputs, write_plot
from verifier.certification.stored import read_json, typed
from verifier.errors import InputError
from verifier.rates.curves import Simulation
from verifier.rates.described import FORMAT_VERSION
from verifier.rates.floors.results import Floor
from verifier.rates.saved import faults_in, with_true_intervals
from verifier.runtime.files import PathLike

_FILES_IN_FOLDERS = ("floor.json", "curves.json")


@public
def plot(
    result: Simulation | Floor | PathLike, out: PathLike | None = None, *, ax: Any = None
) -> None:
    """Draw the curves of `simulate` or `floor`, without computing them again.

    Returns: Nothing.

    Raises: `InputError` if the file holds no such result, or its figures do not fit each other.

    Arguments:
        result: A `Simulation` or a `Floor`; a file with its JSON; or a folder that `floor` or a
            ranking batch wrote.
        out: A `.png`, `.svg` or `.pdf` file for the figure.
        ax: In its place or as well, matplotlib's axes to draw on.

    >>> import tempfile, verifier
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = Path(folder, "rates.json")
    ...     result = verifier.simulate("tanner155", alpha=0.05, timeout=1)
    ...     _ = saved.write_text(result.to_json())
    ...     verifier.plot(saved, Path(folder, "rates.pdf"))
    ...     Path(folder, "rates.pdf").read_bytes()[:4]
    b'%PDF'
    """
    if out is None and ax is None:
        raise InputError("say where to draw: give a file as out, or matplotlib's axes as ax")
    check_curve_outputs(out, None, paths_among(result))
    curves = result if isinstance(result, Simulation | Floor) else _stored(Path(result))
    if ax is not None:
        curves.plot(ax)
    if out is not None:
        write_plot(curves, out)


def _stored(path: Path) -> Simulation | Floor:
    if path.is_dir():
        files = [path / name for name in _FILES_IN_FOLDERS]
        path = next(filter(Path.exists, files), files[0])
    record = read_json(path, "result", "floor")
    if not isinstance(record, dict) or not record.get("points"):
        raise InputError(
            f"{path}: this holds no curves; save those of simulate or floor with --json"
        )
    if record.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{path}: this result's format is unknown to this version; upgrade")
    kind = Simulation if "curves" in record else Floor
    result: Simulation | Floor = typed(kind, record, str(path), only_measures=True)
    if isinstance(result, Simulation) and (corrected := with_true_intervals(result)) != result:
        warn(path, ["an earlier release saved a wrong interval; it was computed from the counts"])
        result = corrected
    for fault in faults_in(result):
        raise InputError(f"{path}: this result is inconsistent; {fault}")
    return result
