"""Certifying many files."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from verifier.api.channels import FLAGS_OF_A_POINT, FurtherChannel
from verifier.api.decoders import with_guarantees
from verifier.api.inputs import Matrix, as_code, by_name, paths_among, public, warn
from verifier.batch.discovery import find_files
from verifier.batch.measures import CurveMeasure, parse_measures
from verifier.batch.records import BatchReport
from verifier.batch.runner import Batch, run_batch
from verifier.batch.store import reserved
from verifier.certification.settings import Settings
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError, require_range
from verifier.formats.detect import check_options
from verifier.formats.reading import ReadOptions
from verifier.report.export.batch_files import write_reports
from verifier.report.html.pages import code_page
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, keeping_result, make_folder


@public
def certify_many(
    paths: Matrix | Iterable[Matrix] | Mapping[str, Matrix],
    out: PathLike,
    *,
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    engine: str = "auto",
    reduce: bool = True,
    proof: bool = False,
    sweep: str = "auto",
    rank: str | Iterable[str] = (),
    ebn0: float | None = None,
    alpha: float | None = None,
    quantizer: Quantizer | None = None,
    rate: float | None = None,
    channel_table: PathLike | None = None,
    modulation: str | None = None,
    interleaver: PathLike | Sequence[int] | None = None,
    fading: str | None = None,
    outer_errors: int = 0,
    seed: int = 0,
    format: str | None = None,
    lift: int | None = None,
    orientation: str | None = None,
    variable: str | None = None,
    transpose: bool = False,
    skip_rows: int | None = None,
    skip_columns: int | None = None,
    length: int | None = None,
    base_lift: int | None = None,
    empty_block: int | str | None = None,
    shifts_from: int | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> BatchReport:
    """Certify many matrices, rank them, and write a report.

    Work that the folder already holds is not done again.

    Returns: A `BatchReport`. A file that cannot be read gets a row too.

    Raises: `InputError` for a bad argument, or a folder that is in use.

    Arguments:
        paths: Files, folders, built-in names, and globs of any of these; or matrices as for
            `certify`, in a list or in a dict by name.
        out: The folder for certificates and reports.
        sweep: The form, as for `sweep`.
        rank: Measures to rank by, in order: `floor`, `capability`, `distance` and `sets:A:B`.
        timeout: Seconds for each code. None is no limit, but the measures then get minutes at most.

    >>> import tempfile, verifier
    >>> with tempfile.TemporaryDirectory() as out:
    ...     report = verifier.certify_many("wigig-672-r1*", out, errors=2, engine="search")
    >>> [(row.file, row.verdict) for row in report.results]
    [('wigig-672-r12', 'certified'), ('wigig-672-r1316', 'certified')]
    """
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    further = FurtherChannel(channel_table, modulation, interleaver, fading, outer_errors)
    point = quantizer, ebn0, alpha, rate
    channel = further.point_of_floors(*point) if further.is_given(*point) else None
    measures = parse_measures(rank, channel, require_range("seed", seed, 0))
    if channel is not None and not measures:
        raise InputError(f"{FLAGS_OF_A_POINT} go with --rank floor; add it")
    certified = with_guarantees(choice) if channel is not None else choice
    settings = Settings(errors, certified, engine, reduce, proof, sweep)
    reading = ReadOptions(
        format,
        lift,
        orientation,
        variable,
        transpose,
        skip_rows,
        skip_columns,
        length,
        base_lift,
        empty_block,
        shifts_from,
    )
    Budget.start(timeout)
    budget = Budget.start(None, jobs, progress)
    check_options(reading)
    files, matrices = _inputs(paths, reading, Path(out), budget)
    curve = CurveMeasure(channel, seed)
    batch = Batch(files, matrices, reading, settings, timeout, measures, curve, choice)
    folder, write_page = make_folder(out), partial(code_page, in_batch=True)
    with reserved(folder):
        report, points = run_batch(batch, folder, write_page, scheduler, budget)
        with keeping_result():
            write_reports(report.to_dict(), {"seed": seed, "points": points}, folder)
    for row in report.results:
        warn(row.file, row.warnings)
    return report


def _inputs(
    given: Any, reading: ReadOptions, out: Path, budget: Budget
) -> tuple[list[str], dict[str, Code]]:
    """All names, and the matrices of those that are no files. A dict's paths are read now."""
    named = by_name(given)
    is_dict = isinstance(given, Mapping)
    patterns = [] if is_dict else paths_among(*named.values())
    matrices = {
        name: one if isinstance(one, Code) else as_code(one, reading)
        for name, one in named.items()
        if is_dict or not paths_among(one)
    }
    if not named:
        raise InputError("give at least one matrix")
    files = find_files(patterns, out, budget) if patterns else []
    if clashes := sorted(matrices.keys() & set(files)):
        raise InputError(f"two matrices have the name {clashes[0]}; give a dict with other names")
    order = {name: at for at, name in enumerate(named)}
    names = [*files, *matrices]
    return sorted(names, key=order.__getitem__) if order.keys() == set(names) else names, matrices
