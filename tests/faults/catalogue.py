"""Faults to plant: each has its file, the right text, the wrong text, and what must notice."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    right: str
    wrong: str

    def why_stale(self):
        source = (ROOT / self.file).read_text()
        if source.count(self.right) != 1:
            return f"its text stands {source.count(self.right)} times in its file"
        try:
            compile(source.replace(self.right, self.wrong), self.file, "exec")
        except SyntaxError:
            return "it does not compile"
        return None


@dataclass(frozen=True)
class Tested(Fault):
    """This test must find a wrong result."""

    test: str
    __test__ = False

    @property
    def trial(self):
        return self.test

    def why_stale(self):
        file, name = self.test.split("::")
        is_there = f"def {name}(" in (ROOT / "tests" / file).read_text()
        return super().why_stale() if is_there else "its test is gone"


@dataclass(frozen=True)
class Audited(Fault):
    """`certify` with this bundled matrix and these options must make a claim that is rejected."""

    command: str
    rejection: str  # a pattern for the claim and the reason

    @property
    def trial(self):
        return self.command


FAULTS = [
    Audited(
        "a variable at risk needs one check more",
        "verifier/decoders/bitsliced/engine.py",
        "code, decision_thresholds, code.column_weights - decision_thresholds + 1",
        "code, decision_thresholds + 1, code.column_weights - decision_thresholds + 2",
        "weight3-504x252.alist",
        "weight 2 has 0 failures: (it states|there are more)",
    ),
    Audited(
        "peeling divides by k + 1",
        "verifier/structure/peeling.py",
        "else 2 * needs // k",
        "else 2 * needs // (k + 1)",
        "k44.mtx --proof",
        "4->11 holds: its proof has a gap: the case.*too few checks",
    ),
    Audited(
        "no-8-0 lacks the Wagner graph",
        "verifier/structure/conditions.py",
        "(CUBE, WAGNER))",
        "(CUBE,))",
        "wagner.mtx --proof",
        "no-8-0 holds: it is broken by variables",
    ),
    Audited(
        "hybrid's kernel and reference both switch late",
        "verifier/decoders/gallager.py",
        "iteration < _HYBRID_SWITCH",
        "iteration <= _HYBRID_SWITCH",
        "k4-less-an-edge.mtx --decision majority --engine search",
        "\\d+ listed patterns of weight 3 fail:",
    ),
    Audited(
        "min-sum clips one too low",
        "verifier/decoders/min_sum.py",
        "return _largest_of(self.bits)",
        "return _largest_of(self.bits) - 1",
        "tanner155.qc --decoder min-sum --bits 3 --errors 4",
        "\\d+ listed patterns of weight 3 fail:",
    ),
    Audited(
        "undecided ties keep their bit",
        "verifier/decoders/integer_decoder.py",
        'keeps_ties=self.ties == "received"',
        "keeps_ties=True",
        "tanner155.qc --decoder min-sum --ties undecided",
        "weight 2 has 0 failures: (it states|there are more)",
    ),
    Audited(
        "layers are taken to be symmetric",
        "verifier/decoders/min_sum.py",
        "colours.checks[check] = depth",
        "pass",
        "tanner155.qc --decoder min-sum --schedule layered --errors 4",
        "weight 3 has 0 failures: (it states|there are more)",
    ),
    Audited(
        "every further error is far",
        "verifier/decoders/locality/near_errors.py",
        "    for index in range(state.rule.long_lived_count):",
        "    return outcome, count\n    for index in range(state.rule.long_lived_count):",
        "weight4-816x408.alist --engine search",
        # The first where the auditor's dense sweep is fast enough to be tried, else the second.
        r"weight 3 has 0 failures: it states \(0, 0, .*the truth is \(0, 0, "
        "|the iteration counts of weight 3 are right: there are more",
    ),
    Audited(
        "seeds of full weight are skipped",
        "verifier/sweeps/local/form.py",
        "range(1, plan.weight + 1)",
        "range(1, plan.weight)",
        "weight3-504x252.alist",
        "weight 2 has 0 failures: (it states|there are more)",
    ),
    Audited(
        "the longest forbidden cycle is allowed",
        "verifier/structure/conditions.py",
        "range(4, length, 2)",
        "range(4, max(length - 2, 6), 2)",
        "six-cycle.mtx --decision majority --proof",
        "girth>=8 holds: it is broken by variables",
    ),
    Audited(
        "K(2,3) gets a fourth path",
        "encodings/tanner_encodings/shapes.py",
        "for j in (2, 3, 4))",
        "for j in (2, 3, 4, 5))",
        "tanner155.qc --decoder two-bit --proof",
        "no-5-3 holds: it is broken by variables",
    ),
    Audited(
        "the solver gets one partial set of a group",
        "verifier/solving/reductions.py",
        "            yield group\n            group, choices",
        "            yield group[:1]\n            group, choices",
        "weight4-378x126.qc --proof",
        "4->11 holds: its proof has a gap: no case covers the set",
    ),
    Audited(
        "a partial set may have one check too few",
        "verifier/solving/reductions.py",
        "k * weight - int(size_bounds.needs[k, k * weight]),",
        "k * weight - int(size_bounds.needs[k, k * weight]) - 1,",
        "weight4-152x76.qc --proof",
        "4->11 holds: its proof has a gap: the case.*too few checks",
    ),
    Audited(
        "a root's surroundings are cut short",
        "verifier/solving/reductions.py",
        "if node > root}",
        "if node > root + 1}",
        "weight3-144x72.qc --proof",
        "no-8-0 holds: its proof has a gap: the case.*leaves out",
    ),
    Audited(
        "the slots of a shape must ascend too strictly",
        "encodings/tanner_encodings/shapes.py",
        "group = [g for g in group if g[variable] == variable]",
        "pass",
        "weight3-144x72.qc --proof",
        "girth>=8 holds: its proof has a gap: the order asked of the slots rules out some copies",
    ),
    Audited(
        "the rank is the number of rows",
        "verifier/structure/facts.py",
        "= rank(code, budget)",
        "= code.m",
        "tanner155.qc",
        "the rank is 93: it states",
    ),
    Tested(
        "hybrid switches late",
        "verifier/decoders/gallager.py",
        "iteration < _HYBRID_SWITCH",
        "iteration <= _HYBRID_SWITCH",
        "decoders/test_gallager.py::test_it_matches_the_definition_taken_literally",
    ),
    Tested(
        "a tie flips the estimate",
        "verifier/decoders/gallager.py",
        "else degree // 2 + 1",
        "else (degree + 1) // 2 or 1",
        "sweeps/test_sweep.py::test_reference_dense_and_local_agree",
    ),
    Tested(
        "a cycle is declared too early",
        "verifier/decoders/gallager.py",
        "iteration + 1 >= self.constant_from",
        "iteration + 2 >= self.constant_from",
        "decoders/test_gallager.py::test_a_repeat_before_the_hybrid_switch_is_not_a_cycle",
    ),
    Tested(
        "the near errors are one step short",
        "verifier/decoders/locality/near_errors.py",
        "slack[centre] - margin <=",
        "slack[centre] - margin <",
        "sweeps/test_sweep.py::test_reference_dense_and_local_agree",
    ),
    Tested(
        "later iterations reach no check",
        "verifier/decoders/bitsliced/runs.py",
        "if state.log.lists_reached:",
        "if state.log.lists_reached and iteration == 1:",
        "sweeps/test_sweep.py::test_reference_dense_and_local_agree",
    ),
    Tested(
        "degree-1 errors count as short-lived",
        "verifier/decoders/bitsliced/engine.py",
        "degrees <= 1",
        "degrees < 0",
        "sweeps/test_sweep.py::test_reference_dense_and_local_agree",
    ),
    Tested(
        "4-cycles do not make errors long-lived",
        "verifier/decoders/bitsliced/engine.py",
        "self.overlap >= np.minimum(rule.decision_thresholds, rule.by_stage[0])[degrees]",
        "self.overlap >= rule.decision_thresholds[degrees]",
        "sweeps/test_sweep.py::test_reference_dense_and_local_agree",
    ),
    Tested(
        "a short orbit is counted in full",
        "verifier/codes/symmetry/groups.py",
        "return lift // fixing",
        "return lift + 0 * fixing",
        "structure/test_trapping.py::test_the_census_matches_enumeration_of_all_subsets",
    ),
    Tested(
        "tied parents each take a whole share",
        "verifier/sweeps/local/extensions.py",
        "share // (removable + 1),",
        "share,",
        "sweeps/test_sweep.py::test_symmetry_gives_exact_counts",
    ),
    Tested(
        "a symmetry is not verified",
        "verifier/codes/symmetry/circulants.py",
        " and _keeps_edges(code, image, row_image)",
        "",
        "structure/test_graph_facts.py::test_symmetry_is_found_in_an_expanded_matrix_with_its_rows_in_any_order",
    ),
    Tested(
        "a stopped chunk counts as done",
        "verifier/sweeps/chunks.py",
        "finished=False",
        "finished=True",
        "sweeps/test_sweep.py::test_a_stopped_sweep_is_partial_and_resumes",
    ),
    Tested(
        "a low margin is overlooked",
        "verifier/decoders/locality/margins.py",
        "low_margin |= ending & _masks(sums <= singles.loss[:, None])",
        "pass",
        "sweeps/test_integer_decoders.py::test_local_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "every single error counts as bounded",
        "verifier/decoders/locality/margins.py",
        "unbounded |= ending * ~singles.is_bounded",
        "pass",
        "sweeps/test_integer_decoders.py::test_reference_dense_and_fast_sweeps_agree",
    ),
    Tested(
        "a prefix's reach is one step short",
        "verifier/decoders/locality/near_errors.py",
        "max(2, 2 * (outcome - 1))",
        "max(2, 2 * outcome - 3)",
        "sweeps/test_integer_decoders.py::test_what_is_near_is_what_the_proof_says",
    ),
    Tested(
        "an undecided tie wins the vote",
        "verifier/decoders/integer_decoder.py",
        'int(self.ties != "received")',
        "0",
        "sweeps/test_integer_decoders.py::test_reference_dense_and_fast_sweeps_agree",
    ),
    Tested(
        "byte sums overflow",
        "verifier/decoders/simd/nodes.py",
        "end - first <= arithmetic.light_degree and ",
        "",
        "sweeps/test_integer_decoders.py::test_reference_dense_and_fast_sweeps_agree",
    ),
    Tested(
        "stragglers are dropped",
        "verifier/decoders/simd/runs.py",
        "while live and iteration < iterations:",
        "while live and iteration < 2:",
        "sweeps/test_integer_decoders.py::test_reference_dense_and_fast_sweeps_agree",
    ),
    Tested(
        "a tied image is not compared",
        "verifier/sweeps/orbits.py",
        "if tied:",
        "if tied < 0:",
        "sweeps/test_integer_decoders.py::test_symmetry_gives_exact_counts",
    ),
    Tested(
        "symmetry ignores the schedule",
        "verifier/decoders/min_sum.py",
        "colours.checks[check] = depth",
        "pass",
        "sweeps/test_integer_decoders.py::test_symmetry_gives_exact_counts",
    ),
    Tested(
        "symmetry ignores the puncturing",
        "verifier/decoders/integer_decoder.py",
        "colours.variables[list(self.unsent)] = 1",
        "pass",
        "sweeps/test_integer_decoders.py::test_symmetry_gives_exact_counts",
    ),
    Tested(
        "degree 3 always has threshold 2",
        "verifier/decoders/bitsliced/runs.py",
        "3 if is_usual and not",
        "3 if not",
        "decoders/test_seam.py::test_a_threshold_of_one_at_degree_three_works",
    ),
    Tested(
        "one set stands for its shifts under any decoder",
        "verifier/failures/census.py",
        "colours is not None and colours.is_uniform",
        "True",
        "cli/test_decoders.py::test_critical_patterns_come_from_every_shift_if_the_decoder_tells_them_apart",
    ),
    Tested(
        "checks need not be distinct",
        "encodings/tanner_encodings/subgraph.py",
        "_require_distinct(formula, [slots[slot] for slot in slots if slot >= shape.size])",
        "pass",
        "solving/test_engines.py::test_shapes_agree_with_networkx",
    ),
    Tested(
        "variables need not be distinct",
        "encodings/tanner_encodings/subgraph.py",
        "_require_distinct(formula, [slots[slot] for slot in slots if slot < shape.size])",
        "pass",
        "solving/test_engines.py::test_shapes_agree_with_networkx",
    ),
    Tested(
        "a completion may repeat a variable",
        "encodings/tanner_encodings/expansion.py",
        "picks_of[variable].append(x)",
        "pass",
        "solving/test_engines.py::test_expansion_agrees_with_all_subsets",
    ),
    Tested(
        "the Wagner graph is forgotten",
        "verifier/structure/conditions.py",
        "(CUBE, WAGNER))",
        "(CUBE,))",
        "certification/test_certify.py::test_the_conditions_are_sufficient_not_necessary",
    ),
    Tested(
        "peeling drops too little",
        "verifier/structure/peeling.py",
        "else 2 * needs // k",
        "else 2 * needs // (k + 1)",
        "solving/test_engines.py::test_expansion_agrees_with_all_subsets",
    ),
    Tested(
        "violators must be connected",
        "verifier/structure/kernels/peeling.py",
        "if least <= 0 and not is_anchored:",
        "if least <= -99:",
        "solving/test_engines.py::test_expansion_agrees_with_all_subsets",
    ),
    Tested(
        "the solver gets too few partial sets",
        "verifier/solving/reductions.py",
        "    if group:\n        yield group",
        "    if group:\n        yield group[:1]",
        "solving/test_engines.py::test_the_solver_is_given_every_cube",
    ),
    Tested(
        "a partial set's neighbourhood is cut",
        "verifier/solving/reductions.py",
        "size_bounds.lightest > limits[0]",
        "size_bounds.lightest >= limits[0]",
        "solving/test_engines.py::test_expansion_agrees_with_all_subsets",
    ),
    Tested(
        "an unfinished solver says holds",
        "verifier/solving/solvers.py",
        "not ledger.is_exhausted or ledger.refuted < ledger.issued",
        "not ledger.is_exhausted",
        "solving/test_engines.py::test_a_group_that_was_handed_out_but_not_refuted_proves_nothing",
    ),
    Tested(
        "unknown is read as holds",
        "verifier/certification/certificate.py",
        'result.status == "holds"',
        'result.status != "violated"',
        "certification/test_certify.py::test_an_unknown_condition_certifies_nothing",
    ),
    Tested(
        "a partial sweep is read as clean",
        "verifier/certification/certificate.py",
        "result.complete and not result.failures",
        "not result.failures",
        "certification/test_certify.py::test_the_theorem_certifies_only_its_own_decoder_and_weight",
    ),
    Tested(
        "the theorem covers any decision rule",
        "verifier/certification/theorems.py",
        "decoder.decision == own.decision",
        "True",
        "certification/test_certify.py::test_the_theorem_certifies_only_its_own_decoder_and_weight",
    ),
    Tested(
        "the stored CNF is trusted",
        "verifier/checking/conditions.py",
        "sha256_of(cnf) != proof.cnf_sha256",
        "False",
        "checking/test_check.py::test_a_true_proof_of_another_formula_is_rejected",
    ),
    Tested(
        "a witness may have z checks",
        "verifier/audit/witness.py",
        "len(neighbours) < wanted",
        "len(neighbours) <= wanted",
        "checking/test_check.py::test_near_misses_are_not_witnesses",
    ),
    Tested(
        "alist halves are not compared",
        "verifier/formats/text/alist.py",
        "if not np.array_equal(np.sort(stated), np.sort(restated)):",
        "if False:",
        "formats/test_reading.py::test_bad_input_names_the_file_the_line_and_the_cause",
    ),
    Tested(
        "shifts run backwards",
        "verifier/codes/code.py",
        "(offsets + shift) % lift",
        "(offsets - shift) % lift",
        "formats/test_kinds.py::test_each_sample",
    ),
    Tested(
        "the swap bound is too high",
        "verifier/design/repair/swaps.py",
        "[1] + 1) // 2)",
        "[1] + 2) // 2)",
        "design/repair/test_repair.py::test_the_lower_bound_never_exceeds_a_known_repair",
    ),
    Tested(
        "undecided work is reused",
        "verifier/batch/store.py",
        '== "undecided"',
        '== ""',
        "batch/test_batch.py::test_undecided_work_is_never_reused",
    ),
    Tested(
        "a variable counts the message that it answers",
        "encodings/tanner_encodings/all_graphs/run.py",
        "circuit.both(sends, -own)",
        "sends",
        "proving/test_formulas.py::test_on_a_fixed_graph_the_formula_runs_as_the_reference_does",
    ),
    Tested(
        "slots are ordered across a stage's border",
        "encodings/tanner_encodings/all_graphs/graph.py",
        "is_tied = -circuit.any_of(borders)",
        "is_tied = -FALSE",
        "proving/test_formulas.py::test_up_to_7_variables_the_search_equals_enumeration",
    ),
    Tested(
        "a cone is cut off at its first level",
        "encodings/tanner_encodings/all_graphs/questions.py",
        "wanted = feeding if self.setting.rule.thresholds else members",
        "break",
        "proving/test_formulas.py::test_a_real_failure_fits_the_closing_formula_at_every_depth",
    ),
    Tested(
        "a proof need not cover miscorrection",
        "verifier/checking/findings.py",
        "for i in range(1, horizon)",
        "for i in ()",
        "proving/test_prove.py::test_a_forged_proof_is_rejected",
    ),
    Tested(
        "two indirect contacts are as harmless as one",
        "verifier/sweeps/clusters/kernels/meeting.py",
        "if before <= 0 and level",
        "if before <= 1 and level",
        "sweeps/test_clusters.py::test_it_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "a late load never matters",
        "verifier/sweeps/clusters/kernels/stems.py",
        "if needed <= 1 and may_matter:",
        "if needed < -99 and may_matter:",
        "sweeps/test_clusters.py::test_it_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "a stem that is undone keeps its counts",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "_copy(scratch.cells, counts.cells)",
        "pass",
        "sweeps/test_clusters.py::test_it_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "a stem goes on past a counted failure",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "is_undone |= flags[index] != 0",
        "pass",
        "sweeps/test_clusters.py::test_it_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "a stem goes on when its room runs out",
        "verifier/sweeps/clusters/kernels/whole_stems.py",
        "is_undone = used < singles",
        "is_undone = used < 0",
        "sweeps/test_clusters.py::test_tight_limits_change_nothing",
    ),
    Tested(
        "a run repeats before its thresholds do",
        "verifier/sweeps/clusters/kernels/runs.py",
        "done + 2 - rules.stages",
        "done + 1",
        "sweeps/test_clusters.py::test_a_traced_run_is_the_references_run_to_the_end",
    ),
    Tested(
        "a pair's signature is always that of its errors",
        "verifier/sweeps/clusters/catalogue.py",
        " | ~_is_joint(tracer, own, *numbers[pairs.T])",
        "",
        "sweeps/test_clusters.py::test_it_agrees_with_dense_on_long_sparse_graphs",
    ),
    Tested(
        "the trapping bound is too tight",
        "verifier/structure/kernels/trapping.py",
        "odd_room + 1) // 2",
        "odd_room + 2) // 2",
        "structure/test_trapping.py::test_the_census_matches_enumeration_of_all_subsets",
    ),
    Tested(
        "the worst ties overlook a filled-in one",
        "verifier/decoders/simd/runs.py",
        "(nonzero | has_one)",
        "nonzero",
        "decoders/test_ties.py::test_the_kernel_and_the_auditor_settle_ties_as_the_reference_does",
    ),
    Tested(
        "the worst ties overlook a codeword of undecided bits",
        "verifier/decoders/syndromes.py",
        "elif not known:",
        "elif False:",
        "decoders/test_ties.py::test_what_the_worst_ties_correct_every_chip_corrects_on_every_codeword",
    ),
    Tested(
        "a kernel's cache ignores its hooks",
        "verifier/runtime/sources.py",
        "waiting += _implementers()",
        "pass",
        "runtime/test_kernel_cache.py::test_an_edit_in_another_folder_reaches_a_cached_kernel",
    ),
    Tested(
        "the bound replies with the second least input",
        "verifier/decoders/simd/bound.py",
        "choose(is_least, to_least, to_most)",
        "choose(is_least, to_least, to_least)",
        "sweeps/test_cover.py::test_a_cleared_set_has_no_subset_that_fails",
    ),
    Tested(
        "the bound takes a tie as right",
        "verifier/decoders/simd/bound.py",
        "not_right = total < 1",
        "not_right = total < 0",
        "sweeps/test_cover.py::test_a_cleared_set_has_no_subset_that_fails",
    ),
    Tested(
        "the bound outruns the limit",
        "verifier/decoders/simd/bound.py",
        "min(iterations, _MOST_ITERATIONS)",
        "_MOST_ITERATIONS",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "the bound of Gallager's decoders lets two errors cancel",
        "verifier/decoders/bitsliced/bound.py",
        "return load(runs.counts, place + 1) | load(runs.counts, place) & ~load(runs.sent, edge)",
        "return ~load(runs.counts, place + 1) & load(runs.counts, place) & ~load(runs.sent, edge)",
        "sweeps/test_cover.py::test_a_cleared_set_has_no_subset_that_fails",
    ),
    Tested(
        "the bound's peeling finds no stopping set",
        "verifier/decoders/bitsliced/stopping_sets.py",
        "    return left",
        "    return zero()",
        "sweeps/test_cover.py::test_a_cleared_set_has_no_subset_that_fails",
    ),
    Tested(
        "the cover lacks the smallest sets",
        "verifier/sweeps/cover/hyperplanes.py",
        "if count >= cover.dimension:",
        "if count > cover.dimension:",
        "sweeps/test_cover.py::test_each_pattern_is_counted_in_just_one_hyperplane",
    ),
    Tested(
        "the cover counts a pattern in each hyperplane",
        "verifier/sweeps/cover/hyperplanes.py",
        "free == 0 or",
        "free >= 0 or",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "the cover gives each orbit's pattern a whole share",
        "verifier/sweeps/cover/form.py",
        "self._plan.unit // k * size",
        "self._plan.unit * size",
        "sweeps/test_cover.py::test_symmetry_changes_no_count",
    ),
    Tested(
        "the cover's splitting drops pieces of one pattern",
        "verifier/sweeps/cover/splitting.py",
        "if end - first >= piece.weight:",
        "if end - first > piece.weight:",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "the cover's splitting ignores required parts",
        "verifier/sweeps/cover/splitting.py",
        "met == (2 << facts[PARTS]) - 1",
        "met > 0",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "the auditor's bound does not peel",
        "verifier/audit/bound.py",
        "is_wrong[p] |= counts[p]",
        "is_wrong[p] |= 0",
        "sweeps/test_cover.py::test_the_auditor_clears_no_set_that_is_miscorrected",
    ),
    Tested(
        "the auditor's cover repeats some normals and lacks others",
        "verifier/audit/cover.py",
        "// powers % q\n",
        "// powers % q % 2\n",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "the auditor's splitting skips a place",
        "verifier/audit/cover.py",
        "(fixed <= at)",
        "(fixed < at)",
        "sweeps/test_cover.py::test_sets_are_cleared_and_split_on_a_code_with_few_failures",
    ),
    Tested(
        "chip: a layered rest does not saturate",
        "verifier/decoders/simd/min_sum.py",
        "_saturated(rule, load(sums, variable_at(graph, slot)) - widened(earlier))",
        "load(sums, variable_at(graph, slot)) - widened(earlier)",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: flooding sums never saturate",
        "verifier/decoders/min_sum.py",
        "limit >= self._widest",
        "limit >= self.largest",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: 8 bits fit a byte",
        "verifier/decoders/min_sum.py",
        "if limit or is_wide:",
        "if limit:",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: the bound ignores saturation",
        "verifier/decoders/min_sum.py",
        "rule.largest_sum - self.shrink(self.largest)",
        "LARGEST_BYTE",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: the bound stops early",
        "verifier/decoders/simd/bound.py",
        "left = 0 if runs.stops_early else right",
        "left = 0 * right",
        "decoders/test_chips.py::test_the_bound_must_be_right_in_the_last_iteration",
    ),
    Tested(
        "chip: the last reply does not repeat",
        "verifier/decoders/simd/nodes.py",
        "minimum(size, arithmetic.last_reply)",
        "minimum(size, arithmetic.last_reply | 15)",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: the row order is inverted",
        "verifier/decoders/min_sum.py",
        "np.argsort(self.row_order)[checks]",
        "np.array(self.row_order)[checks]",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "chip: symmetry ignores the row order",
        "verifier/decoders/min_sum.py",
        "for check, variables in self._rows(code):",
        "for check, variables in enumerate(code.rows()):",
        "decoders/test_chips.py::test_any_mix_on_graphs_where_the_shortcuts_matter",
    ),
    Tested(
        "chip: symmetry ignores shortening",
        "verifier/decoders/promises.py",
        "colours.variables.max() + 1",
        "0",
        "decoders/test_chips.py::test_shortening_part_of_a_block_breaks_symmetry",
    ),
    Tested(
        "chip: the auditor stops early",
        "verifier/audit/integers.py",
        "if iteration < state.rule.first_judged:",
        "if iteration < 0:",
        "decoders/test_chips.py::test_any_mix_of_options_counts_as_the_reference_does",
    ),
    Tested(
        "distance: a demand is too high",
        "verifier/distances/exact.py",
        "ONE // np.arange(heaviest + 1).clip(1)",
        "ONE // np.arange(-1, heaviest).clip(1)",
        "distances/test_distance.py::test_the_search_and_the_auditor_agree_with_enumeration",
    ),
    Tested(
        "distance: a bit that just fits is banned",
        "verifier/distances/kernels/growth.py",
        "ONE - slack\n",
        "ONE - slack + 1\n",
        "distances/test_distance.py::test_the_search_and_the_auditor_agree_with_enumeration",
    ),
    Tested(
        "distance: stopping sets are even",
        "verifier/distances/problem.py",
        'self.kind != "stopping" and ',
        "",
        "distances/test_distance.py::test_the_search_and_the_auditor_agree_with_enumeration",
    ),
    Tested(
        "distance: symmetry ignores the second matrix",
        "verifier/distances/problem.py",
        "        if other is None:",
        "        if code:",
        "distances/test_distance.py::test_a_symmetry_must_keep_both_matrices",
    ),
]
