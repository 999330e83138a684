from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import Reading, Rules, Running, Seed
from verifier.errors import InputError
from verifier.runtime.budget import interrupted
from verifier.runtime.files import check_output


def command(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Parity-check matrices.")],
    alpha: Annotated[
        list[str], Option(metavar="P", help="Crossover probabilities; repeat it, or use commas.")
    ],
    rules: Rules,
    reading: Reading,
    running: Running,
    iterations: Annotated[
        list[int] | None, Option(metavar="N", help="Iteration limit; repeat it for a curve each.")
    ] = None,
    frame_errors: Annotated[
        int, Option(metavar="N", help="End a point at this many frame errors.")
    ] = 100,
    max_frames: Annotated[
        int, Option(metavar="N", help="End a point at this many frames.")
    ] = 200_000_000,
    exact_weight: Annotated[
        int | None,
        Option(
            metavar="W",
            help="Sweep up to this weight for the bounds; by default, as far as takes seconds.",
        ),
    ] = None,
    seed: Seed = 0,
    plot: Annotated[
        str | None, Option(metavar="OUT", help="Draw the curves here: .png, .svg or .pdf.")
    ] = None,
    csv: Annotated[str | None, Option(metavar="OUT", help="Write the numbers here.")] = None,
) -> int:
    """Measure frame error rates, and predict the error floor.

    \b
    Example:
      ldpc-verify simulate code.alist --alpha 0.02,0.01 --plot fer.png
    """
    alphas = [_probability(part) for text in alpha for part in text.split(",")]
    for path in filter(None, (plot, csv)):
        check_output(path, *files, *rules.files)
    codes = {file: steps.read(file, reading).code for file in files}
    with steps.working(running) as work:
        result = verifier.simulate(
            codes,
            alphas,
            iterations=iterations or None,
            frame_errors=frame_errors,
            max_frames=max_frames,
            exact_weight=exact_weight,
            seed=seed,
            plot=plot,
            csv=csv,
            **rules.arguments(),
            **work,
        )
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.codes import show_simulation

        show_simulation(printer, result)
    return exits.UNDECIDED if interrupted.is_set() else exits.PASSED


def _probability(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--alpha takes numbers, like 0.01,0.02; got {text!r}") from None
