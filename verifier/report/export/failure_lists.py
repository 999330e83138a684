"""Every failing pattern of a sweep, written as it is found."""

import contextlib

from verifier.codes.code import Integers
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike, keeping_result, replacing
from verifier.sweeps.sweep import Sweep
from verifier.sweeps.tally import WeightResult

_LINES_AT_ONCE = 1 << 17


def run_listing_failures(sweep: Sweep, path: PathLike, budget: Budget) -> WeightResult:
    """If the disk fills up, the sweep still finishes its counts."""
    symmetry, faults = sweep.plan.symmetry, list[OSError]()
    step = max(1, _LINES_AT_ONCE // symmetry.order)

    def write(patterns: Integers) -> None:
        try:
            for first in range(0, 0 if faults else len(patterns), step):
                rows = symmetry.whole_orbits(patterns[first : first + step]).tolist()
                stream.write("".join(",".join(map(str, row)) + "\n" for row in rows).encode())
        except OSError as error:
            faults.append(error)

    with contextlib.ExitStack() as stack:
        stream = stack.enter_context(replacing(path))
        result = sweep.run(budget, on_failures=write)
        with keeping_result(), stack.pop_all():
            if faults:
                raise faults[0]
            if not result.complete:
                cause = "some patterns are open" if sweep.is_finished else "the sweep was stopped"
                stream.write(f"# incomplete: {cause}, and there may be more\n".encode())
    return result
