"""Min-sum as chips build it, and shortening: every form and the auditor against the reference."""

import itertools
import json
import re
import subprocess
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import random_chip
from tests.support import ROOT, SHARED, needs_shared, random_code, random_qc, tool
from tests.sweeps.counts import audited, by_reference, counts, covered, failures, run, traced
from verifier import BitFlipping, Faid, Gallager, InputError, MinSum, TwoBit
from verifier.audit.bound import why_no_bound
from verifier.audit.graph import Graph
from verifier.audit.sweep import count_outcomes
from verifier.codes.code import Code
from verifier.codes.symmetry.circulants import shifted
from verifier.decoders.promises import bounding_decoder_for, locality_for
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag

DEGREES = [(3,), (2, 3, 4), (0, 1, 2, 3, 3, 5), (4,), (2, 3, 9)]
IRA = ROOT / "tests/fixtures/chips/ira120"
XDSOPL = (
    *(
        "--decoder",
        "min-sum",
        "--iterations",
        25,
        "--bits",
        8,
        "--sum-bits",
        8,
        "--ties",
        "undecided",
    ),
    *("--schedule", "layered", "--row-order", f"{IRA}.order", "--replies", "0,0-31"),
)


def by_auditor(code, decoder, weight, images=()):
    graph = Graph(code.columns(), code.m)
    found = count_outcomes(graph, decoder.to_dict(), weight, images, Budget())
    return found[0] + found[-1], found[-1], {at: n for at, n in found.items() if at > 0}


def compare(code, decoder, weight, truth, images=()):
    """Each form that takes the decoder, and both of the auditor's."""
    for form in ("dense", "auto", "orbits"):
        assert counts(run(code, decoder, weight, form)) == truth
    assert by_auditor(code, decoder, weight, images) == truth[:3]
    if locality_for(code, decoder):
        assert counts(traced(code, decoder, weight, symmetric=False)) == truth
    has_bound = why_no_bound(Graph(code.columns(), code.m), decoder.to_dict()) is None
    assert has_bound == (bounding_decoder_for(code, decoder) is not None)
    if has_bound:
        assert failures(covered(code, decoder, weight, 3)) == (*truth[:2], truth[3])
        assert audited(code, decoder, weight, code.n / 3, images) == truth[:2]


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_options_counts_as_the_reference_does(seed):
    degrees = DEGREES[seed % len(DEGREES)]
    code = random_code(seed, 13, 8 + max(degrees), degrees)
    decoder = random_chip(seed, code)
    for weight in (1, 2, 3):
        compare(code, decoder, weight, by_reference(code, decoder, weight))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(48))
def test_any_mix_on_graphs_where_the_shortcuts_matter(seed):
    is_long = seed % 2
    code = (
        random_code(seed, 90, 70, four_cycles=False, reach=12)
        if is_long
        else random_qc(seed, 3, 5, 8)
    )
    plain = {"schedule": "flooding", "stop": "codeword", "punctured": (), "shortened": ()}
    blocks = {
        "punctured": range(8 * (seed % 3 == 0)),
        "shortened": range(32, 32 + 8 * (seed % 8 == 2)),
    }
    decoder = random_chip(seed, code, **(blocks if not is_long else plain if seed % 4 == 1 else {}))
    images = [] if is_long else [shifted(np.arange(code.n), 8).tolist()]
    compare(code, decoder, 3, counts(run(code, decoder, 3, "dense", symmetric=False)), images)


def by_definition(code, decoder, errors):
    """The sums after each iteration, straight from docs/decoders.md."""
    limit, top, rows = 2 ** (decoder.sum_bits - 1) - 1, decoder.largest, list(code.rows())
    y = np.full(code.n, decoder.channel)
    y[list(errors)] *= -1
    sums, replies = y.clip(-limit, limit), np.zeros((code.m, code.n), int)
    while True:
        for c in decoder.row_order or range(code.m):
            rests = (sums - replies[c]).clip(-limit, limit)
            for v in rows[c]:
                others = rests[[u for u in rows[c] if u != v]].clip(-top, top)
                replies[c, v] = np.sign(others).prod() * decoder.shrink(
                    min(abs(others), default=top)
                )
            if decoder.schedule == "layered":
                sums[rows[c]] = (rests + replies[c]).clip(-limit, limit)[rows[c]]
        if decoder.schedule == "flooding":
            sums = (y + replies.sum(axis=0)).clip(-limit, limit)
        yield tuple(sums.tolist())


@pytest.mark.parametrize("seed", range(20))
def test_the_reference_saturates_as_defined(seed):
    code = random_code(seed, 14, 12, DEGREES[seed % len(DEGREES)])
    decoder = random_chip(seed, code, punctured=(), shortened=())
    decoder = replace(decoder, sum_bits=decoder.bits + seed % 2)
    steps = itertools.islice(decoder.run(code, {0, 3, 5}), 6)
    truth = itertools.islice(by_definition(code, decoder, {0, 3, 5}), 6)
    assert [step.all_sums for step, _ in steps] == list(truth)


@pytest.mark.parametrize(
    "decoder",
    [Gallager(), Gallager("gallager-b"), BitFlipping(), TwoBit(ties="worst"), Faid(), MinSum()],
    ids=lambda decoder: decoder.name,
)
def test_shortening_is_deleting_columns(decoder):
    whole, known = random_qc(1, 3, 5, 7), range(7, 14)
    columns = list(whole.columns())
    left = Code.from_columns(columns[:7] + columns[14:], whole.m)
    columns[7:14] = [[c, c + 7] for c in range(7)]  # Even FAID takes these, as they are not left.
    code, shortened = Code.from_columns(columns, whole.m), replace(decoder, shortened=known)
    *totals, examples = counts(run(left, decoder, 3, "dense"))
    moved = tuple(tuple(v + 7 * (v >= 7) for v in pattern) for pattern in examples)
    assert examples
    compare(
        code, shortened.for_code(code), 3, (*totals, moved), [shifted(np.arange(35), 7).tolist()]
    )
    assert verifier.decode(code, moved[0], decoder=shortened).failed


def test_shortening_picks_the_default_by_what_is_left_and_uses_no_theorem(cli):
    columns = [*verifier.example("weight3-144x72").columns(), [0]]
    verifier.save(Code.from_columns(columns), "code.alist")
    made = cli(
        "certify", "code.alist", "--shortened", 144, "--engine", "search", "-o", "c", "--json"
    ).json
    assert (made["decoder"]["name"], made["decoder"]["shortened"]) == ("gallager-a", [144])
    assert (made["verdict"], made["format_version"]) == ("certified", 3)
    assert cli("check", "c", "code.alist", "--independent").status == 0
    rules = Gallager(shortened=[0])
    assert verifier.certify("weight3-144x72", decoder=rules, engine="search").basis == ("sweep",)


def test_eight_bit_sums_break_the_tanner_code(cli):
    options = (
        "--decoder min-sum --bits 7 --channel 63 --scale 0.75 --schedule layered --ties undecided"
    )
    command = "certify", "tanner155", *options.split(), "--engine", "search", "--json"
    assert cli(*command).status == cli(*command, "--sum-bits", 9).status == 0
    assert cli(*command, "--sum-bits", 8, "-o", "c").json["weights"][-1]["failures"] == 155
    assert cli("check", "c", "tanner155", "--independent").status == 0


def test_a_public_decoders_count_is_met(cli):
    result = cli("decode", f"{IRA}.alist", *XDSOPL, "--channel", 20, "--weight", 3, "--json").json
    assert (result["failures"], result["miscorrected"]) == (6624, 6310)


@needs_shared
@pytest.mark.parametrize("form", ["auto", "cover"])
@pytest.mark.parametrize("index", range(10))
@pytest.mark.sampled
def test_the_counts_of_chips_json(cli, index, form):
    entry = json.loads((SHARED / "codes/chips.json").read_text())[index]
    options = entry["options"].replace("inputs/", f"{SHARED}/inputs/").split()
    ((weight, truth),) = entry["weights"].items()
    result = cli(
        "decode", SHARED / entry["file"], *options, "--weight", weight, "--sweep", form, "--json"
    )
    assert truth.items() <= result.json.items()


def test_sums_that_cannot_saturate_keep_every_form():
    code = verifier.example("tanner155")
    assert type(MinSum(sum_bits=5, channel=7).locality(code)) is type(MinSum().locality(code))
    assert type(MinSum(sum_bits=4).locality(code)) is not type(MinSum().locality(code))


def test_a_row_order_can_break_symmetry():
    code, order = random_qc(0, 3, 4, 12), np.random.default_rng(0).permutation(36)
    by_blocks = MinSum(schedule="layered", row_order=[*range(24, 36), *range(24)])
    assert run(code, by_blocks, 3, "orbits").symmetry % 12 == 0
    assert run(code, replace(by_blocks, row_order=order), 3, "orbits").symmetry == 1


def test_without_an_early_stop_only_the_last_estimate_counts():
    code, decoder = random_code(3, 13, 11), MinSum(iterations=4, stop="never")
    patterns = list(itertools.combinations(range(code.n), 2))
    last, first = (
        [verifier.decode(code, one, decoder=rules) for one in patterns]
        for rules in (decoder, replace(decoder, stop="codeword"))
    )
    assert {len(trace.steps) for trace in last} == {4}
    assert Counter(t.outcome for t in last) != Counter(t.outcome for t in first)
    compare(code, decoder, 2, by_reference(code, decoder, 2))


def test_the_bound_must_be_right_in_the_last_iteration():
    code, decoder = random_code(4, 10, 8, (2, 3)), MinSum(iterations=3, stop="never")
    truth = by_reference(code, decoder, 2)
    pairs = np.array(list(itertools.combinations(range(code.n), 2)), np.int32)
    fails = np.array([verifier.decode(code, pair, decoder=decoder).failed for pair in pairs])
    lists = np.arange(len(pairs) + 1) * 2, pairs.ravel(), new_stop_flag()
    assert not (fails & bounding_decoder_for(code, decoder).clear(*lists)[0]).any()
    assert (
        fails & bounding_decoder_for(code, replace(decoder, stop="codeword")).clear(*lists)[0]
    ).any()
    compare(code, decoder, 2, truth)


def test_shortening_part_of_a_block_breaks_symmetry():
    code, decoder = random_qc(0, 3, 4, 7), TwoBit(shortened=[3, 9])
    images = [shifted(np.arange(code.n), 7).tolist()]
    compare(code, decoder, 3, counts(run(code, decoder, 3, "dense", symmetric=False)), images)


def test_one_command_ranks_the_widths(cli):
    widths = "--bits", "3,5", "--sum-bits", "3,6", "--channel", 3
    results = cli("capability", "k44", "--decoder", "min-sum", *widths, "--json").json["results"]
    pairs = sorted((one["decoder"]["bits"], one["decoder"]["sum_bits"]) for one in results)
    assert pairs == [(3, 3), (3, 6), (5, 6)]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--bits 9", "from 2 to 8; got 9"),
        (
            "--sum-bits 3",
            "messages of 4 bits, sum bits must be a whole number, from 4 to 16; got 3",
        ),
        ("--sum-bits 17", "got 17"),
        ("--replies 1,2", "must start at 0; got 1,2"),
        ("--replies 0,2,1", "never fall, but entry 2 is 1 after 2"),
        ("--replies 0,8", "from 0 to 7; got 8"),
        ("--replies 0,x", "got '0,x'"),
        ("--replies 0,1 --offset 0", "takes the place of --scale and --offset"),
        ("--stop soon", "one of codeword, never; got 'soon'"),
        ("--row-order whole", "needs --schedule layered; got flooding"),
        ("--schedule layered --row-order twice", "it has 1 2 times"),
        ("--schedule layered --row-order short", "rows 0 to 92 once; it lacks 3"),
        ("--schedule layered --row-order from-one", "rows 0 to 92 once; it has 93"),
        ("--schedule layered --row-order words", "words, line 1"),
        ("--shortened 155", "each shortened column must be a whole number, from 0 to 154; got 155"),
        ("--shortened 0-154", "at least one must be sent"),
        ("--shortened 5-9 --punctured 9", "column 9 is both punctured and shortened"),
        ("--shortened 1", "bit 1, which is shortened"),
        ("--decoder faid --sum-bits 5", "faid has no option --sum-bits"),
        ("--decoder hybrid --vectors v", "has no integer LLRs"),
    ],
)
def test_bad_options_are_refused_with_the_value_and_the_rule(cli, options, phrase):
    files = {"whole": range(93), "twice": [0, 1, 1], "short": range(3), "from-one": range(1, 94)}
    for name, rows in (files | {"words": [0, "one"]}).items():
        Path(name).write_text(" ".join(map(str, rows)))
    outcome = cli("decode", "tanner155", "--pattern", 1, "--decoder", "min-sum", *options.split())
    assert outcome.status == 2
    assert phrase in outcome.err
    assert not Path("v").exists()


def test_python_refuses_replies_beside_an_offset():
    with pytest.raises(InputError, match="offset 1"):
        MinSum(replies=[0, 1], offset=1)


@pytest.mark.parametrize(
    ("decoder", "pattern"),
    [
        (
            MinSum(sum_bits=5, channel=9, schedule="layered", punctured=[1], shortened=[2]),
            [0, 5, 9],
        ),
        (MinSum(ties="undecided", iterations=30, offset=1), [0, 3, 4, 7]),
        (TwoBit(), [0, 5]),
    ],
)
def test_icarus_verilog_loads_the_vectors(tmp_path, decoder, pattern):
    code = random_code(0, 12, 9)
    trace = verifier.decode(code, pattern, decoder=decoder, vectors=tmp_path)
    declarations = re.search(r"(?s)    localparam.*", (tmp_path / "README.txt").read_text())[0]
    (tmp_path / "bench.v").write_text(
        f"module bench; {declarations} integer i; initial begin #1;"
        'for (i = 0; i < N; i = i + 1) $display("%0d", channel[i]);'
        'for (i = 0; i < ITERATIONS * N; i = i + 1) $display("%0d %0d", sums[i], decisions[i]);'
        "end endmodule"
    )
    subprocess.run([tool("iverilog"), "-o", "bench", "bench.v"], cwd=tmp_path, check=True)
    shown = subprocess.check_output([tool("vvp"), "bench"], cwd=tmp_path, text=True).splitlines()

    def unless_known(v, value):
        return "x" if v in decoder.known else str(value)

    left = Code.from_columns(
        [[] if v in decoder.known else c for v, c in enumerate(code.columns())], 9
    )
    length = decoder.iterations if trace.outcome == "unfinished" else len(trace.steps)
    steps = [step for step, _ in itertools.islice(decoder.run(left, set(pattern)), length)]
    llrs = [
        decoder.channel_value * (v not in decoder.unsent) * (1 - 2 * (v in pattern))
        for v in range(12)
    ]
    assert shown == [unless_known(v, llr) for v, llr in enumerate(llrs)] + [
        f"{unless_known(v, total)} {'x' if v in step.undecided_bits else int(v in step.wrong_bits)}"
        for step in steps
        for v, total in enumerate(step.all_sums)
    ]
