"""Decoding: one pattern, or all patterns of a weight."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from verifier.api.decoders import decoder_for
from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.decoders import reference
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import Trace
from verifier.decoders.replay import replay_failure, unreplayed_warning
from verifier.errors import InputError, OutOfTimeError
from verifier.formats.frames.rows import Wanted
from verifier.formats.frames.words import read_words
from verifier.report.export.failure_lists import run_listing_failures
from verifier.report.export.vectors import FILE_NAMES, word_widths, write_vectors
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, keeping_result, make_folder
from verifier.sweeps.forms import advise
from verifier.sweeps.sweep import Executor, start_sweep
from verifier.sweeps.tally import WeightResult


@public
def decode(
    matrix: Matrix,
    pattern: Iterable[int],
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    sent: PathLike | Iterable[int] = (),
    vectors: PathLike | None = None,
    timeout: float | None = None,
) -> Trace:
    """Run the plain reference decoder on errors in the zero-based positions `pattern`.

    Returns: A `Trace` of every iteration.

    Raises: `InputError` for a bad matrix or argument, and `TimeoutError`.

    Arguments:
        pattern: The bits in error.
        sent: The codeword that they fall on: the positions of its ones, or its bits, or a file of
            those bits. By default it is the zero word.
        vectors: A folder for the run's LLRs and decisions, for Verilog's `$readmemh`.
        timeout: Seconds, after which it raises `TimeoutError`.

    >>> import verifier
    >>> trace = verifier.decode("k23", [2, 3, 4])
    >>> trace.outcome, trace.period, (trace.trap.a, trace.trap.b)
    ('unfinished', 2, (5, 3))
    """
    code = as_code(matrix)
    rules = decoder_for(
        code, DecoderChoice(decoder, decision, iterations, thresholds), only_measures=True
    )
    errors = reference.checked_pattern(code, rules, pattern)
    ones = reference.checked_word(code, rules, ones_of(sent, code.n))
    if vectors is not None:
        word_widths(code, rules)  # So that a refusal leaves no folder behind.
        for name in FILE_NAMES:
            check_output(make_folder(vectors) / name, *paths_among(matrix, sent))
    trace = reference.decode(code, rules, errors, Budget.start(timeout), ones)
    if vectors is not None:
        with keeping_result():
            write_vectors(Path(vectors), code, trace)
    return with_inputs(trace, settings=[(code, rules)])


def ones_of(sent: PathLike | Iterable[int], n: int) -> list[int]:
    if isinstance(sent, str | os.PathLike):
        words = next(read_words(sent, None, Wanted(n, are_bits=True), 2))
        if len(words) > 1:
            raise InputError(f"{sent}: a pattern falls on one codeword, but this file has more")
        return [v for v, bit in enumerate(words[0]) if bit]
    entries = list(sent)
    # Beyond two bits, no list of positions is that long and has only 0 and 1.
    if len(entries) == n > 2 and all(entry in (0, 1) for entry in entries):
        return [v for v, bit in enumerate(entries) if bit]
    return entries


@public
def sweep(
    matrix: Matrix,
    weight: int,
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    sweep: str = "auto",
    failures: PathLike | None = None,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> WeightResult:
    """Count what the decoder does with every pattern of `weight` errors.

    Returns: A `WeightResult`. Its counts are lower bounds if time ran out.

    Raises: `InputError` for a bad matrix or argument, and `ContradictionError` if two methods
    disagree.

    Arguments:
        weight: The number of errors, up to 12.
        sweep: The form: `auto`, `dense`, `local`, `clusters`, `orbits` or `cover`.
        failures: A file for every failing pattern.
        checkpoint: A file from which a stopped sweep resumes.

    >>> import verifier
    >>> result = verifier.sweep("cube", 3)
    >>> result.failures, result.patterns
    (8, 56)
    """
    if failures is not None and (checkpoint is not None or scheduler is not None):
        raise InputError(
            "--failures needs one unbroken local run; drop --checkpoint and --scheduler"
        )
    for path in (failures, checkpoint):
        if path is not None:
            check_output(path, *paths_among(matrix))
    code, budget = as_code(matrix), Budget.start(timeout, jobs, progress)
    rules = decoder_for(code, DecoderChoice(decoder, decision, iterations, thresholds))
    work = start_sweep(
        code, rules, weight, budget, sweep, once=failures is not None, checkpoint=checkpoint
    )
    advise(work.plan, sweep, budget)
    with contextlib.ExitStack() as stack:
        executor: Executor | None = None
        if scheduler is not None:
            from verifier.batch.cluster import connect

            executor = stack.enter_context(connect(scheduler)).run_chunks
        if failures is None:
            result = work.run(budget, executor=executor)
        else:
            result = run_listing_failures(work, failures, budget)
    if result.examples:
        try:
            replay_failure(
                code, rules, result.examples[0], budget.with_overtime(), result._first_word
            )
        except OutOfTimeError:
            warn(None, [unreplayed_warning(result.examples[0])])
    return with_inputs(result, settings=[(code, rules)], decoder=rules)
