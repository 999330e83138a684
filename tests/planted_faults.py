"""Test the tests: plant one fault at a time in a copy, and see whether they notice.

python -m tests.planted_faults [WORD...]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
DECODING, STRUCTURE = "verifier/decoding/", "verifier/structure/"
ENCODINGS, CERTIFICATION = "encodings/tanner_encodings/", "verifier/certification/"
SWEEP, ENGINES = "decoding/test_sweep.py", "solving/test_engines.py"
FURTHER, COMMANDS = "decoding/test_further_sweeps.py", "cli/test_decoders.py"
CERTIFY, CHECK = "certification/test_certify.py", "certification/test_check.py"

# The fault, the file, the right text, the wrong text, and the tests that should notice.
FAULTS = [
    (
        "hybrid switches late",
        DECODING + "decoders/gallager.py",
        "iteration < _HYBRID_SWITCH",
        "iteration <= _HYBRID_SWITCH",
        "decoding/test_reference.py",
    ),
    (
        "a tie flips the estimate",
        DECODING + "decoders/gallager.py",
        "else degree // 2 + 1",
        "else (degree + 1) // 2 or 1",
        SWEEP,
    ),
    (
        "a cycle is declared too early",
        DECODING + "decoders/gallager.py",
        "iteration + 1 >= self.constant_from",
        "iteration + 2 >= self.constant_from",
        "decoding/test_reference.py",
    ),
    (
        "the footprint is one step short",
        DECODING + "kernels/footprints.py",
        "slack[centre] - margin <=",
        "slack[centre] - margin <",
        SWEEP,
    ),
    (
        "later iterations leave no footprint",
        DECODING + "kernels/engine.py",
        "if engine.traces:",
        "if engine.traces and iteration == 1:",
        SWEEP,
    ),
    (
        "degree-1 errors count as quiet",
        DECODING + "word_machine.py",
        "degrees <= 1",
        "degrees < 0",
        SWEEP,
    ),
    (
        "4-cycles do not make errors restless",
        DECODING + "word_machine.py",
        "self.overlap >= np.minimum(rule.quorums, rule.by_stage[0])[degrees]",
        "self.overlap >= rule.quorums[degrees]",
        SWEEP,
    ),
    (
        "a short orbit is counted in full",
        "verifier/symmetry.py",
        "return lift // fixing",
        "return lift + 0 * fixing",
        "structure/test_trapping.py",
    ),
    (
        "tied parents each take a whole share",
        DECODING + "kernels/extensions.py",
        "share // (spares + 1),",
        "share,",
        SWEEP,
    ),
    (
        "a symmetry is not verified",
        "verifier/symmetry.py",
        " and _keeps_edges(code, image, row_image)",
        "",
        "structure/test_graph_facts.py",
    ),
    (
        "a stopped chunk counts as done",
        DECODING + "forms/chunks.py",
        "finished=False",
        "finished=True",
        SWEEP,
    ),
    (
        "a fragile sum is overlooked",
        DECODING + "margins.py",
        "fragile |= ending & _masks(sums <= singles.loss[:, None])",
        "pass",
        FURTHER,
    ),
    (
        "every single error counts as gentle",
        DECODING + "margins.py",
        "ungentle |= ending * ~singles.is_gentle",
        "pass",
        FURTHER,
    ),
    (
        "a prefix's reach is one step short",
        DECODING + "kernels/footprints.py",
        "max(2, 2 * (outcome - 1))",
        "max(2, 2 * outcome - 3)",
        FURTHER,
    ),
    (
        "an undecided tie wins the vote",
        DECODING + "integer_decoder.py",
        'int(self.ties == "undecided")',
        "0",
        FURTHER,
    ),
    (
        "byte sums overflow",
        DECODING + "kernels/integers.py",
        "end - first <= arithmetic.light_degree and ",
        "",
        FURTHER,
    ),
    (
        "stragglers are dropped",
        DECODING + "kernels/lane_runs.py",
        "while live and iteration < iterations:",
        "while live and iteration < 2:",
        FURTHER,
    ),
    (
        "a tied image is not compared",
        DECODING + "kernels/orbits.py",
        "if tied:",
        "if tied < 0:",
        FURTHER,
    ),
    (
        "symmetry ignores the schedule",
        DECODING + "decoders/min_sum.py",
        "colours.checks[check] = depth",
        "pass",
        FURTHER,
    ),
    (
        "symmetry ignores the puncturing",
        DECODING + "integer_decoder.py",
        "colours.variables[list(self.unsent)] = 1",
        "pass",
        FURTHER,
    ),
    (
        "degree 3 always has threshold 2",
        DECODING + "kernels/engine.py",
        "3 if is_usual else -1",
        "3",
        "decoding/test_seam.py",
    ),
    (
        "one set stands for its shifts under any decoder",
        CERTIFICATION + "census.py",
        "1 if colours is not None and colours.is_uniform else found.lift",
        "1",
        COMMANDS,
    ),
    (
        "checks need not be distinct",
        ENCODINGS + "subgraph.py",
        "_require_distinct(formula, slots[shape.size :])",
        "pass",
        ENGINES,
    ),
    (
        "variables need not be distinct",
        ENCODINGS + "subgraph.py",
        "_require_distinct(formula, slots[: shape.size])",
        "pass",
        ENGINES,
    ),
    (
        "a completion may repeat a variable",
        ENCODINGS + "expansion.py",
        "picks_of[variable].append(x)",
        "pass",
        ENGINES,
    ),
    (
        "the Wagner graph is forgotten",
        STRUCTURE + "conditions.py",
        "(CUBE, WAGNER))",
        "(CUBE,))",
        CERTIFY,
    ),
    (
        "peeling drops too little",
        STRUCTURE + "peeling.py",
        "else 2 * needs // k",
        "else 2 * needs // (k + 1)",
        ENGINES,
    ),
    (
        "violators must be connected",
        STRUCTURE + "kernels/peeling.py",
        "if least <= 0 and not is_anchored:",
        "if least <= -99:",
        ENGINES,
    ),
    (
        "the solver gets too few cubes",
        "verifier/solving/reductions.py",
        "    if group:\n        yield group",
        "    if group:\n        yield group[:1]",
        ENGINES,
    ),
    (
        "a cube's neighbourhood is cut",
        "verifier/solving/reductions.py",
        "ladder.lightest > limits[0]",
        "ladder.lightest >= limits[0]",
        ENGINES,
    ),
    (
        "an unfinished solver says holds",
        "verifier/solving/solvers.py",
        "not ledger.is_exhausted or ledger.refuted < ledger.issued",
        "not ledger.is_exhausted",
        ENGINES,
    ),
    (
        "unknown is read as holds",
        CERTIFICATION + "certificate.py",
        'result.status == "holds"',
        'result.status != "violated"',
        CERTIFY,
    ),
    (
        "a partial sweep is read as clean",
        CERTIFICATION + "certificate.py",
        "result.complete and not result.failures",
        "not result.failures",
        CERTIFY,
    ),
    (
        "the theorem covers any decision rule",
        CERTIFICATION + "certificate.py",
        ' or decoder.decision != "unanimous"',
        "",
        CERTIFY,
    ),
    (
        "the stored CNF is trusted",
        CERTIFICATION + "check.py",
        "sha256_of(cnf) != proof.cnf_sha256",
        "False",
        CHECK,
    ),
    (
        "a witness may have z checks",
        CERTIFICATION + "witness.py",
        "len(neighbours) < wanted",
        "len(neighbours) <= wanted",
        CHECK,
    ),
    (
        "alist halves are not compared",
        "verifier/formats/alist.py",
        "if not np.array_equal(np.sort(stated), np.sort(restated)):",
        "if False:",
        "formats",
    ),
    (
        "shifts run backwards",
        "verifier/code.py",
        "(offsets + shift) % lift",
        "(offsets - shift) % lift",
        "formats",
    ),
    (
        "the swap bound is too high",
        "verifier/design/swaps.py",
        "[1] + 1) // 2)",
        "[1] + 2) // 2)",
        "design/test_repair.py",
    ),
    (
        "undecided work is reused",
        "verifier/batch/store.py",
        '== "undecided"',
        '== ""',
        "batch/test_batch.py",
    ),
    (
        "the trapping bound is too tight",
        STRUCTURE + "kernels/trapping.py",
        "spare + 1) // 2",
        "spare + 2) // 2",
        "structure/test_trapping.py",
    ),
]


def is_green(copy, tests):
    sources = f"{copy}{os.pathsep}{copy / 'encodings'}"
    environment = os.environ | {"PYTHONPATH": sources, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-q", "-x", f"tests/{tests}"]
    run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False)
    assert run.returncode in (0, 1), f"pytest ended with status {run.returncode}"
    return run.returncode == 0


def is_noticed(copy, file, right, wrong, tests):
    path = copy / file
    original = path.read_text()
    assert original.count(right) == 1, f"{file} no longer has exactly one {right!r}"
    path.write_text(original.replace(right, wrong))
    noticed = not is_green(copy, tests)
    path.write_text(original)
    return noticed


def main(words):
    chosen = [fault for fault in FAULTS if not words or any(word in fault[0] for word in words)]
    survivors = 0
    with tempfile.TemporaryDirectory() as scratch:
        skipped = shutil.ignore_patterns(".*", "__pycache__")
        copy = shutil.copytree(ROOT, Path(scratch, "copy"), ignore=skipped)
        for tests in {fault[-1] for fault in chosen}:
            assert is_green(copy, tests), f"{tests} fails without a fault"
        for name, *fault in chosen:
            noticed = is_noticed(copy, *fault)
            survivors += not noticed
            print(f"{'caught' if noticed else 'SURVIVED'}: {name}", flush=True)
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
