import csv
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.support import random_code
from verifier.decoders.bulk import random_patterns
from verifier.rates.by_weight import predict, weight_rate
from verifier.rates.figures import style_of
from verifier.rates.sampling import Sample


def test_simulation_and_bounds_meet_the_exact_rate():
    code, alpha = random_code(1, 12, 12, four_cycles=False), 0.08
    failures = {w: verifier.sweep(code, w, sweep="dense").failures for w in range(1, 13)}
    exact = sum(count * alpha**w * (1 - alpha) ** (12 - w) for w, count in failures.items())
    (point,) = verifier.simulate(code, [alpha], frame_errors=20_000, exact_weight=2).points
    known = point.prediction
    assert point.frame_errors == 20_000
    assert point.fer == pytest.approx(exact, rel=0.025)
    assert point.low < point.fer < point.high
    assert (
        known.lower_bound
        < known.estimate_low
        < exact
        < known.estimate_high
        <= known.upper_bound * 1.0001
    )
    swept = sum(failures[w] * alpha**w * (1 - alpha) ** (12 - w) for w in (1, 2))
    assert swept < known.lower_bound
    assert known.upper_bound - swept == pytest.approx(stats.binom.sf(2, 12, alpha))
    whole = verifier.simulate(code, [alpha], exact_weight=12).points[0].prediction
    assert whole.lower_bound == whole.upper_bound == pytest.approx(exact)


@pytest.mark.slow
def test_the_seed_fixes_the_counts_for_any_jobs():
    code = verifier.example("tanner155")
    one, three, other = (
        verifier.simulate(code, [0.03, 0.01], seed=seed, jobs=jobs, exact_weight=3)
        for seed, jobs in [(4, 1), (4, 3), (5, 1)]
    )
    assert one == three
    assert one.points[0].frames != other.points[0].frames


def test_a_point_without_errors_is_an_upper_bound(cli):
    cli("example", "tanner155", "-o", "t.qc")
    arguments = ("simulate", "t.qc", "--alpha", 1e-5, "--max-frames", 1000, "--exact-weight", 3)
    (point,) = cli(*arguments, "--json").json["points"]
    assert (point["frames"], point["frame_errors"], point["low"]) == (1000, 0, 0)
    assert point["high"] == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert point["prediction"]["lower_bound"] == pytest.approx(155e-15, rel=0.01)
    assert "< 3.68e-03" in cli(*arguments).out


def test_no_estimate_is_given_where_unsampled_weights_dominate():
    rates = [
        weight_rate(100, 1, Sample(100, 0), 0),
        weight_rate(100, 2, Sample(1000, 5), 0, (0.005, 0.001, 0.02)),
    ]
    assert predict(rates, 100, 0.1).estimate is None
    assert predict(rates, 100, 1e-6).estimate == pytest.approx(4950e-12 * 0.005, rel=1e-3)


def test_intervals_match_scipy():
    assert Sample(500, 7).interval == pytest.approx(tuple(stats.binomtest(7, 500).proportion_ci()))


@pytest.mark.parametrize(("n", "weight"), [(12, 3), (6, 4)])
def test_sampled_patterns_are_uniform(n, weight):
    drawn = Counter(
        map(frozenset, random_patterns(np.random.default_rng(0), n, weight, 60_000).tolist())
    )
    assert len(drawn) == math.comb(n, weight)
    assert stats.chisquare(list(drawn.values())).pvalue > 0.001


@pytest.mark.slow
def test_a_plot_has_a_curve_for_each_code_and_limit(tmp_path):
    codes = {"$a_$": verifier.example("tanner155"), "_b": verifier.example("weight3-144x72")}
    result = verifier.simulate(
        codes,
        [0.03, 1e-4],
        iterations=[2, 9],
        exact_weight=3,
        max_frames=9999,
        plot=tmp_path / "p.svg",
    )
    assert [(c.file, c.decoder.iterations) for c in result.curves] == [
        ("$a_$", 2),
        ("$a_$", 9),
        ("_b", 2),
        ("_b", 9),
    ]
    picture = (tmp_path / "p.svg").read_text()
    assert "$a_$, up to 9 iterations: slope 3" in picture
    assert "_b, up to 9 iterations: slope 4" in picture


@pytest.mark.slow
def test_plots_and_tables_tell_files_of_one_name_apart(cli):
    files = ["=a/h.qc", "b/h.qc"]
    for file, name in zip(files, ("tanner155", "weight3-144x72"), strict=True):
        Path(file).parent.mkdir()
        cli("example", name, "-o", file)
    options = "--alpha", "0.05,0.03", "--alpha", 0.04, "--decoder", "bit-flipping"
    options += "--exact-weight", 2
    result = cli("simulate", *files, *options, "--plot", "p.svg", "--csv", "p.csv", "--json").json
    picture = Path("p.svg").read_text()
    assert all(f"{file}: slope 2" in picture for file in files)
    assert picture.count("bit-flipping, up to 50 iterations") == 1
    assert "stroke-dasharray" in picture
    rows = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    assert [row["file"] for row in rows] == ["'=a/h.qc"] * 3 + ["b/h.qc"] * 3
    for row, point in zip(rows, result["points"], strict=True):
        assert (float(row["alpha"]), float(row["fer"])) == (point["alpha"], point["fer"])
        assert float(row["lower_bound"]) == point["prediction"]["lower_bound"]
    cli("simulate", files[0], *options, "--plot", "p.pdf")
    assert b"/Type3" not in Path("p.pdf").read_bytes()
    assert cli("simulate", files[0], "--alpha", "0.1,x").status == 2
    assert "never overwritten" in cli("simulate", *files, *options, "--csv", files[1]).err


def test_no_two_curves_look_alike_without_colour():
    assert len({(style["marker"], style["linestyle"]) for style in map(style_of, range(70))}) == 70


@pytest.mark.parametrize("alpha", [0, -0.1, 0.7, float("nan")])
def test_a_bad_alpha_is_refused(alpha):
    with pytest.raises(verifier.InputError, match="alpha"):
        verifier.simulate(verifier.example("cube"), [alpha])
