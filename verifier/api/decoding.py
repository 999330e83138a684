"""Decoding: one pattern, or all patterns of a weight."""

import contextlib
from collections.abc import Iterable, Sequence

from verifier.api.decoders import decoder_for
from verifier.api.inputs import Matrix, as_code, paths_among, public
from verifier.codes.code import Integers
from verifier.decoders import reference
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import Trace, replay_failure
from verifier.errors import InputError
from verifier.report.export.vectors import FILE_NAMES, with_sums, write_vectors
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output, make_folder, replacing
from verifier.sweeps.forms import advise
from verifier.sweeps.sweep import Executor, start_sweep
from verifier.sweeps.tally import WeightResult

_LINES_AT_ONCE = 1 << 17


@public
def decode(
    matrix: Matrix,
    pattern: Iterable[int],
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    vectors: PathLike | None = None,
    timeout: float | None = None,
) -> Trace:
    """Run the plain reference decoder on errors in the zero-based positions `pattern`.

    Returns: A `Trace` of every iteration.

    Raises: `InputError` for a bad matrix or argument, and `TimeoutError`.

    Arguments:
        pattern: The bits in error.
        vectors: A folder for the run's LLRs, sums and decisions, for Verilog's `$readmemh`.
        timeout: Seconds, after which it raises `TimeoutError`.

    >>> import verifier
    >>> trace = verifier.decode("k23", [2, 3, 4])
    >>> trace.outcome, trace.period, (trace.trap.a, trace.trap.b)
    ('unfinished', 2, (5, 3))
    """
    code = as_code(matrix)
    rules = decoder_for(code, DecoderChoice(decoder, decision, iterations, thresholds))
    trace = reference.decode(code, rules, pattern, Budget.start(timeout))
    if vectors is not None:
        with_sums(rules)  # So that a refusal leaves no folder behind.
        folder = make_folder(vectors)
        for name in FILE_NAMES:
            check_output(folder / name, *paths_among(matrix))
        write_vectors(folder, code, trace)
    return trace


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
        stream = None if failures is None else stack.enter_context(replacing(failures))

        def write(patterns: Integers) -> None:
            if stream is None:
                return
            step = max(1, _LINES_AT_ONCE // work.plan.symmetry.order)
            for first in range(0, len(patterns), step):
                rows = work.plan.symmetry.whole_orbits(patterns[first : first + step]).tolist()
                stream.write("".join(",".join(map(str, row)) + "\n" for row in rows).encode())

        result = work.run(budget, on_failures=write, executor=executor)
        if stream is not None and not result.complete:
            stream.write(b"# incomplete: the sweep was stopped, and there may be more\n")
        if result.examples:
            replay_failure(code, rules, result.examples[0])
    return result
