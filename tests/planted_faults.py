"""Test the tests: plant one fault at a time in a copy, and see whether they notice.

The faults in `AUDITED` must instead make `certify` write a false certificate that `check` rejects.

python -m tests.planted_faults [WORD...]
"""

import os
import queue
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from verifier.runtime.budget import available_cores

ROOT = Path(__file__).parents[1]
DECODING, STRUCTURE = "verifier/decoding/", "verifier/structure/"
ENCODINGS, CERTIFICATION = "encodings/tanner_encodings/", "verifier/certification/"
SWEEP, ENGINES = "decoding/test_sweep.py", "solving/test_engines.py"
FURTHER, COMMANDS = "decoding/test_further_sweeps.py", "cli/test_decoders.py"
FORMULAS, CLUSTERS = "proving/test_formulas.py", "decoding/test_clusters.py"
CERTIFY, CHECK = "certification/test_certify.py", "certification/test_check.py"

# The fault, the file, the right text, the wrong text, and the tests that should notice.
FAULTS = [
    (
        "hybrid switches late",
        "verifier/decoders/gallager.py",
        "iteration < _HYBRID_SWITCH",
        "iteration <= _HYBRID_SWITCH",
        "decoding/test_reference.py",
    ),
    (
        "a tie flips the estimate",
        "verifier/decoders/gallager.py",
        "else degree // 2 + 1",
        "else (degree + 1) // 2 or 1",
        SWEEP,
    ),
    (
        "a cycle is declared too early",
        "verifier/decoders/gallager.py",
        "iteration + 1 >= self.constant_from",
        "iteration + 2 >= self.constant_from",
        "decoding/test_reference.py",
    ),
    (
        "the near errors are one step short",
        "verifier/decoders/locality/near_errors.py",
        "slack[centre] - margin <=",
        "slack[centre] - margin <",
        SWEEP,
    ),
    (
        "later iterations reach no check",
        "verifier/decoders/bitsliced/runs.py",
        "if state.log.lists_reached:",
        "if state.log.lists_reached and iteration == 1:",
        SWEEP,
    ),
    (
        "degree-1 errors count as short-lived",
        "verifier/decoders/bitsliced/engine.py",
        "degrees <= 1",
        "degrees < 0",
        SWEEP,
    ),
    (
        "4-cycles do not make errors long-lived",
        "verifier/decoders/bitsliced/engine.py",
        "self.overlap >= np.minimum(rule.decision_thresholds, rule.by_stage[0])[degrees]",
        "self.overlap >= rule.decision_thresholds[degrees]",
        SWEEP,
    ),
    (
        "a short orbit is counted in full",
        "verifier/codes/symmetry/circulants.py",
        "return lift // fixing",
        "return lift + 0 * fixing",
        "structure/test_trapping.py",
    ),
    (
        "tied parents each take a whole share",
        "verifier/sweeps/local/extensions.py",
        "share // (removable + 1),",
        "share,",
        SWEEP,
    ),
    (
        "a symmetry is not verified",
        "verifier/codes/symmetry/circulants.py",
        " and _keeps_edges(code, image, row_image)",
        "",
        "structure/test_graph_facts.py",
    ),
    (
        "a stopped chunk counts as done",
        "verifier/sweeps/chunks.py",
        "finished=False",
        "finished=True",
        SWEEP,
    ),
    (
        "a low margin is overlooked",
        "verifier/decoders/locality/margins.py",
        "low_margin |= ending & _masks(sums <= singles.loss[:, None])",
        "pass",
        FURTHER,
    ),
    (
        "every single error counts as bounded",
        "verifier/decoders/locality/margins.py",
        "unbounded |= ending * ~singles.is_bounded",
        "pass",
        FURTHER,
    ),
    (
        "a prefix's reach is one step short",
        "verifier/decoders/locality/near_errors.py",
        "max(2, 2 * (outcome - 1))",
        "max(2, 2 * outcome - 3)",
        FURTHER,
    ),
    (
        "an undecided tie wins the vote",
        "verifier/decoders/integer_decoder.py",
        'int(self.ties != "received")',
        "0",
        FURTHER,
    ),
    (
        "byte sums overflow",
        "verifier/decoders/simd/nodes.py",
        "end - first <= arithmetic.light_degree and ",
        "",
        FURTHER,
    ),
    (
        "stragglers are dropped",
        "verifier/decoders/simd/runs.py",
        "while live and iteration < iterations:",
        "while live and iteration < 2:",
        FURTHER,
    ),
    (
        "a tied image is not compared",
        "verifier/codes/symmetry/orbits.py",
        "if tied:",
        "if tied < 0:",
        FURTHER,
    ),
    (
        "symmetry ignores the schedule",
        "verifier/decoders/min_sum.py",
        "colours.checks[check] = depth",
        "pass",
        FURTHER,
    ),
    (
        "symmetry ignores the puncturing",
        "verifier/decoders/integer_decoder.py",
        "colours.variables[list(self.unsent)] = 1",
        "pass",
        FURTHER,
    ),
    (
        "degree 3 always has threshold 2",
        "verifier/decoders/bitsliced/runs.py",
        "3 if is_usual and not",
        "3 if not",
        "decoding/test_seam.py",
    ),
    (
        "one set stands for its shifts under any decoder",
        "verifier/failures/census.py",
        "1 if colours is not None and colours.is_uniform else found.lift",
        "1",
        COMMANDS,
    ),
    (
        "checks need not be distinct",
        "encodings/tanner_encodings/subgraph.py",
        "_require_distinct(formula, [slots[slot] for slot in slots if slot >= shape.size])",
        "pass",
        ENGINES,
    ),
    (
        "variables need not be distinct",
        "encodings/tanner_encodings/subgraph.py",
        "_require_distinct(formula, [slots[slot] for slot in slots if slot < shape.size])",
        "pass",
        ENGINES,
    ),
    (
        "a completion may repeat a variable",
        "encodings/tanner_encodings/expansion.py",
        "picks_of[variable].append(x)",
        "pass",
        ENGINES,
    ),
    (
        "the Wagner graph is forgotten",
        "verifier/structure/conditions.py",
        "(CUBE, WAGNER))",
        "(CUBE,))",
        CERTIFY,
    ),
    (
        "peeling drops too little",
        "verifier/structure/peeling.py",
        "else 2 * needs // k",
        "else 2 * needs // (k + 1)",
        ENGINES,
    ),
    (
        "violators must be connected",
        "verifier/structure/kernels/peeling.py",
        "if least <= 0 and not is_anchored:",
        "if least <= -99:",
        ENGINES,
    ),
    (
        "the solver gets too few partial sets",
        "verifier/solving/reductions.py",
        "    if group:\n        yield group",
        "    if group:\n        yield group[:1]",
        ENGINES,
    ),
    (
        "a partial set's neighbourhood is cut",
        "verifier/solving/reductions.py",
        "size_bounds.lightest > limits[0]",
        "size_bounds.lightest >= limits[0]",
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
        "verifier/certification/certificate.py",
        'result.status == "holds"',
        'result.status != "violated"',
        CERTIFY,
    ),
    (
        "a partial sweep is read as clean",
        "verifier/certification/certificate.py",
        "result.complete and not result.failures",
        "not result.failures",
        CERTIFY,
    ),
    (
        "the theorem covers any decision rule",
        "verifier/certification/theorems.py",
        "decoder.decision == own.decision",
        "True",
        CERTIFY,
    ),
    (
        "the stored CNF is trusted",
        "verifier/checking/conditions.py",
        "sha256_of(cnf) != proof.cnf_sha256",
        "False",
        CHECK,
    ),
    (
        "a witness may have z checks",
        "verifier/audit/witness.py",
        "len(neighbours) < wanted",
        "len(neighbours) <= wanted",
        CHECK,
    ),
    (
        "alist halves are not compared",
        "verifier/formats/text/alist.py",
        "if not np.array_equal(np.sort(stated), np.sort(restated)):",
        "if False:",
        "formats",
    ),
    (
        "shifts run backwards",
        "verifier/codes/code.py",
        "(offsets + shift) % lift",
        "(offsets - shift) % lift",
        "formats",
    ),
    (
        "the swap bound is too high",
        "verifier/design/repair/swaps.py",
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
        "a variable counts the message that it answers",
        "encodings/tanner_encodings/all_graphs/run.py",
        "circuit.both(sends, -own)",
        "sends",
        FORMULAS,
    ),
    (
        "slots are ordered across a stage's border",
        "encodings/tanner_encodings/all_graphs/graph.py",
        "is_tied = -circuit.any_of(borders)",
        "is_tied = -FALSE",
        FORMULAS,
    ),
    (
        "a cone is cut off at its first level",
        "encodings/tanner_encodings/all_graphs/questions.py",
        "wanted = feeding if self.setting.rule.thresholds else members",
        "break",
        FORMULAS,
    ),
    (
        "a proof need not cover miscorrection",
        "verifier/checking/findings.py",
        "for i in range(1, horizon)",
        "for i in ()",
        "proving/test_prove.py",
    ),
    (
        "two indirect contacts are as harmless as one",
        "verifier/sweeps/clusters/kernels/meeting.py",
        "if before <= 0 and level",
        "if before <= 1 and level",
        CLUSTERS,
    ),
    (
        "a late load never matters",
        "verifier/sweeps/clusters/kernels/stems.py",
        "if needed <= 1 and may_matter:",
        "if needed < -99 and may_matter:",
        CLUSTERS,
    ),
    (
        "a stem that is undone keeps its counts",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "_copy(scratch.cells, counts.cells)",
        "pass",
        CLUSTERS,
    ),
    (
        "a stem goes on past a counted failure",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "is_undone |= flags[index] != 0",
        "pass",
        CLUSTERS,
    ),
    (
        "a stem goes on when its room runs out",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "is_undone = used < singles",
        "is_undone = used < 0",
        CLUSTERS,
    ),
    (
        "a run repeats before its thresholds do",
        "verifier/sweeps/clusters/kernels/runs.py",
        "done + 2 - rules.stages",
        "done + 1",
        CLUSTERS,
    ),
    (
        "a pair's signature is always that of its errors",
        "verifier/sweeps/clusters/catalogue.py",
        " | ~_is_joint(tracer, own, *numbers[pairs.T])",
        "",
        CLUSTERS,
    ),
    (
        "the trapping bound is too tight",
        "verifier/structure/kernels/trapping.py",
        "odd_room + 1) // 2",
        "odd_room + 2) // 2",
        "structure/test_trapping.py",
    ),
]

# The same, with the bundled matrix and the options of `certify` in place of the tests.
AUDITED = [
    (
        "a variable at risk needs one check more",
        "verifier/decoders/bitsliced/engine.py",
        "code, decision_thresholds, code.column_weights - decision_thresholds + 1",
        "code, decision_thresholds + 1, code.column_weights - decision_thresholds + 2",
        "weight3-504x252.alist",
    ),
    (
        "peeling divides by k + 1",
        "verifier/structure/peeling.py",
        "else 2 * needs // k",
        "else 2 * needs // (k + 1)",
        "k44.mtx --proof",
    ),
    (
        "no-8-0 lacks the Wagner graph",
        "verifier/structure/conditions.py",
        "(CUBE, WAGNER))",
        "(CUBE,))",
        "wagner.mtx --proof",
    ),
    (
        "hybrid's kernel and reference both switch late",
        "verifier/decoders/gallager.py",
        "iteration < _HYBRID_SWITCH",
        "iteration <= _HYBRID_SWITCH",
        # With the default decision, `certify` itself sees that the theorem is contradicted.
        "k4-less-an-edge.mtx --decision majority --engine search",
    ),
    (
        "min-sum clips one too low",
        "verifier/decoders/min_sum.py",
        "(1 << (self.bits - 1)) - 1",
        "(1 << (self.bits - 1)) - 2",
        "tanner155.qc --decoder min-sum --bits 3 --errors 4",
    ),
    (
        "undecided ties keep their bit",
        "verifier/decoders/integer_decoder.py",
        'keeps_ties=self.ties == "received"',
        "keeps_ties=True",
        "tanner155.qc --decoder min-sum --ties undecided",
    ),
    (
        "layers are taken to be symmetric",
        "verifier/decoders/min_sum.py",
        "colours.checks[check] = depth",
        "pass",
        "tanner155.qc --decoder min-sum --schedule layered --errors 4",
    ),
    (
        "every further error is far",
        "verifier/decoders/locality/near_errors.py",
        "    for index in range(state.rule.long_lived_count):",
        "    return outcome, count\n    for index in range(state.rule.long_lived_count):",
        "weight4-816x408.alist --engine search",
    ),
    (
        "seeds of full weight are skipped",
        "verifier/sweeps/local/form.py",
        "range(1, plan.weight + 1)",
        "range(1, plan.weight)",
        "weight3-504x252.alist",
    ),
    (
        "the longest forbidden cycle is allowed",
        "verifier/structure/conditions.py",
        "range(4, length, 2)",
        "range(4, max(length - 2, 6), 2)",
        "six-cycle.mtx --decision majority --proof",
    ),
    (
        "K(2,3) gets a fourth path",
        "encodings/tanner_encodings/shapes.py",
        "for j in (2, 3, 4))",
        "for j in (2, 3, 4, 5))",
        "tanner155.qc --decoder two-bit --proof",
    ),
    (
        "the solver gets one partial set of a group",
        "verifier/solving/reductions.py",
        "            yield group\n            group, choices",
        "            yield group[:1]\n            group, choices",
        "weight4-378x126.qc --proof",
    ),
    (
        "a partial set may have one check too few",
        "verifier/solving/reductions.py",
        "k * weight - int(size_bounds.needs[k, k * weight]),",
        "k * weight - int(size_bounds.needs[k, k * weight]) - 1,",
        "weight4-152x76.qc --proof",
    ),
    (
        "a root's surroundings are cut short",
        "verifier/solving/reductions.py",
        "if node > root}",
        "if node > root + 1}",
        "weight3-144x72.qc --proof",
    ),
    (
        "the slots of a shape must ascend too strictly",
        "encodings/tanner_encodings/shapes.py",
        "group = [g for g in group if g[variable] == variable]",
        "pass",
        "weight3-144x72.qc --proof",
    ),
    (
        "the rank is the number of rows",
        "verifier/structure/facts.py",
        "= rank(code, budget)",
        "= code.m",
        "tanner155.qc",
    ),
]


def status_of(copy, *arguments):
    sources = f"{copy}{os.pathsep}{copy / 'encodings'}"
    environment = os.environ | {"PYTHONPATH": sources, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", *arguments]
    run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False)
    if run.returncode not in (0, 1):
        raise ChildProcessError(f"{' '.join(arguments)} ended with status {run.returncode}")
    return run.returncode


def is_green(copy, trial):
    if " --" not in trial and not trial.endswith((".alist", ".qc")):
        return status_of(copy, "pytest", "-q", "-x", f"tests/{trial}") == 0
    matrix, *options = f"instances/{trial}".split()
    status_of(copy, "verifier", "certify", matrix, *options, "--out", "build")
    return status_of(copy, "verifier", "check", "build", matrix) == 0


def fate_of(copy, file, right, wrong, trial):
    path = copy / file
    original = path.read_text()
    path.write_text(original.replace(right, wrong))
    try:
        return "SURVIVED" if is_green(copy, trial) else "caught"
    except ChildProcessError as error:
        return f"UNCLEAR, as {error}"
    finally:
        path.write_text(original)


def stale_faults():
    faults = (*AUDITED, *FAULTS)
    return [name for name, file, right, *_ in faults if (ROOT / file).read_text().count(right) != 1]


def main(words):
    assert not stale_faults(), f"the code has changed under {stale_faults()}"
    chosen = [
        fault
        for fault in (*AUDITED, *FAULTS)
        if not words or any(word in fault[0] for word in words)
    ]
    copies, cores = queue.SimpleQueue(), min(available_cores(), 4)

    def in_a_copy(function, *arguments):
        copy = copies.get()
        try:
            return function(copy, *arguments)
        finally:
            copies.put(copy)

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(cores) as pool:
        skipped = shutil.ignore_patterns(".*", "__pycache__", "build")
        for number in range(cores):
            copies.put(shutil.copytree(ROOT, Path(scratch, str(number)), ignore=skipped))
        trials = list(dict.fromkeys(fault[-1] for fault in chosen))
        for trial, passes in zip(
            trials, pool.map(partial(in_a_copy, is_green), trials), strict=True
        ):
            assert passes, f"{trial} fails without a fault"
        print(f"without a fault, all {len(trials)} trials pass", flush=True)
        missed = 0
        fates = pool.map(lambda fault: in_a_copy(fate_of, *fault[1:]), chosen)
        for (name, *_), fate in zip(chosen, fates, strict=True):
            missed += fate != "caught"
            print(f"{fate}: {name}", flush=True)
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
