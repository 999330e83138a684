"""Decoding: one pattern, all patterns of a weight, trapping sets and error rates."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence

from verifier.api.inputs import Matrix, accepting_numpy, as_code, decoder_for, paths_among
from verifier.budget import Budget, ProgressCallback
from verifier.certification.census import Census, take_census
from verifier.code import Integers
from verifier.decoding import reference
from verifier.decoding.choice import DecoderChoice
from verifier.decoding.curves import Limits, Simulation, simulate_curves
from verifier.decoding.decoder import Decoder
from verifier.decoding.reference import Trace
from verifier.decoding.sweep import Executor, replay_failure, start_sweep
from verifier.decoding.tally import WeightResult
from verifier.errors import InputError
from verifier.files import PathLike, check_output, replacing

_LINES_AT_ONCE = 1 << 17


@accepting_numpy
def decode(
    matrix: Matrix,
    pattern: Iterable[int],
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    timeout: float | None = None,
) -> Trace:
    """Run the plain reference decoder on errors in the zero-based positions `pattern`.

    >>> import verifier
    >>> trace = verifier.decode(verifier.example("k23"), [2, 3, 4])
    >>> trace.outcome, trace.period, (trace.trap.a, trace.trap.b)
    ('unfinished', 2, (5, 3))
    """
    code = as_code(matrix)
    rules = decoder_for(code, DecoderChoice(decoder, decision, iterations, thresholds))
    return reference.decode(code, rules, pattern, Budget.start(timeout))


@accepting_numpy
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

    The file `failures` gets every failing pattern. With `checkpoint`, a stopped sweep
    resumes. `scheduler` is the address of a Dask cluster.

    >>> import verifier
    >>> result = verifier.sweep(verifier.example("cube"), 3)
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


@accepting_numpy
def sets(
    matrix: Matrix,
    *,
    max_a: int,
    max_b: int,
    critical: bool = False,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Census:
    """Every leafless elementary trapping set of up to `max_a` variables and `max_b` odd checks.

    >>> import verifier
    >>> census = verifier.sets(verifier.example("tanner155"), max_a=5, max_b=3, critical=True)
    >>> [(row.a, row.b, row.count, row.critical) for row in census.classes]
    [(5, 3, 155, 3)]
    """
    code = as_code(matrix)
    choice = DecoderChoice(decoder, decision, iterations, thresholds)
    rules = decoder_for(code, choice) if critical else None
    return take_census(code, max_a, max_b, rules, Budget.start(timeout, jobs, progress))


@accepting_numpy
def simulate(
    matrices: Matrix | Mapping[str, Matrix],
    alphas: Sequence[float],
    *,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | Sequence[int] | None = None,
    thresholds: Sequence[int] | None = None,
    frame_errors: int = 100,
    max_frames: int = 200_000_000,
    exact_weight: int | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> Simulation:
    """Frame error rates on the binary symmetric channel, for one matrix or a dict of them.

    Several `iterations` give a curve each. Weights up to `exact_weight` are swept for the
    bounds; by default, those up to 5 that take seconds.

    >>> import verifier
    >>> result = verifier.simulate(verifier.example("tanner155"), [0.02], exact_weight=3)
    >>> result.points[0].frame_errors, result.curves[0].slope
    (100, 3)
    """
    if not isinstance(matrices, Mapping):
        matrices = {str(next(iter(paths_among(matrices)), "matrix")): matrices}
    if plot is not None:
        from verifier.report import plots

        check_output(plot, *paths_among(*matrices.values()))
        plots.format_of(plot)
    limits = list(dict.fromkeys(iterations)) if isinstance(iterations, Sequence) else [iterations]
    codes = {name: as_code(matrix) for name, matrix in matrices.items()}
    subjects = [
        (name, code, decoder_for(code, DecoderChoice(decoder, decision, limit, thresholds)))
        for name, code in codes.items()
        for limit in limits
    ]
    budget = Budget.start(timeout, jobs, progress)
    result = simulate_curves(
        subjects, alphas, Limits(frame_errors, max_frames, exact_weight), seed, budget
    )
    if plot is not None:
        plots.write_plot(result, plot)
    return result
