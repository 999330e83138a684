from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import Engine, File, Reading, Reduce, Running


def command(
    file: File,
    reading: Reading,
    running: Running,
    conditions: Annotated[
        list[str] | None,
        Argument(metavar="[Y:Z]...", help="Or girth:8, no-5-3, no-8-0, no-cube. Y is at most 10."),
    ] = None,
    profile: Annotated[
        int | None, Option(metavar="Y", help="Find the fewest checks of each size up to Y.")
    ] = None,
    engine: Engine = "auto",
    reduce: Reduce = True,
) -> int:
    """Decide whether any Y variables have at least Z checks.

    Exits 0 if all conditions hold, 1 if one is violated, and otherwise 3.

    \b
    Examples:
      ldpc-verify expansion code.alist 4:11 8:18
      ldpc-verify expansion code.alist --profile 6
    """
    code = steps.read(file, reading).code
    with steps.working(running) as work:
        result = verifier.expansion(
            code, conditions or (), profile=profile, engine=engine, reduce=reduce, **work
        )
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.checks import show_expansion

        show_expansion(printer, result)
    statuses = {condition.status for condition in result.conditions}
    if "violated" in statuses:
        return exits.FAILED
    is_open = "unknown" in statuses or any(row.fewest_checks is None for row in result.profile)
    return exits.UNDECIDED if is_open else exits.PASSED
