"""Figures: their labels, their titles, the user's axes, and saved results."""

import itertools
import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import verifier
from tests.support import ROOT
from verifier import MinSum, Quantizer
from verifier.rates.floors.results import Floor, FloorPoint


@cache
def simulated():
    return verifier.simulate("k23", alpha=[0.05, 0.03, 0.02], frame_errors=20, exact_weight=3)


def floor_at(*alphas, status="estimated", name="a_$b$.qc"):
    decoder, quantizer = MinSum(ties="zero"), Quantizer(cuts=[0.35], levels=[3, 7])
    points = (
        FloorPoint(
            name, decoder, quantizer, None, p, p**3, p**3 / 2, p**3 * 2, 1.0, status, None, 0, 0, ()
        )
        for p in alphas
    )
    return Floor(0, tuple(points))


@pytest.mark.parametrize(
    "alphas",
    [(0.05, 0.03, 0.02), (0.031, 0.03), (0.01,), (0.002, 0.009), (1e-4, 5e-3), (1e-7, 0.1)],
)
def test_the_labels_of_the_horizontal_axis_are_apart(alphas):
    axes = floor_at(*alphas).plot()
    FigureCanvasAgg(axes.figure).draw()
    low, high = axes.get_xlim()
    labels = [
        one
        for one in axes.get_xticklabels(which="both")
        if one.get_text() and low <= one.get_position()[0] <= high
    ]
    boxes = [one.get_window_extent().padded(2) for one in labels]
    assert len(boxes) >= 2
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_title_promises_only_what_is_drawn():
    result = simulated()
    assert "Pale lines: predicted" in result.plot().get_title()
    unknown = replace(result, curves=tuple(replace(one, weights=()) for one in result.curves))
    assert unknown.plot().get_title() == "Filled: simulated. Bars: 95% limits."
    assert "Bars" not in floor_at(0.01, status="incomplete").plot().get_title()


def test_no_line_passes_through_an_incomplete_point():
    points = (*floor_at(0.01, 0.03, 0.04).points, *floor_at(0.02, status="incomplete").points)
    rates = Floor(0, points).plot().lines[0].get_ydata()
    assert [math.isnan(rate) for rate in rates] == [False, True, False, False]


def test_simulated_points_are_always_joined_and_a_prediction_is_whole_or_absent():
    result = simulated()
    (curve,) = result.curves
    rates = sorted(point.fer for point in result.points)
    # Without the heavier weights, the prediction is close only where errors are rare.
    partly = replace(curve, weights=curve.weights[:3]), replace(result.points[0], alpha=0.5)
    for own, lines in (
        (result, 1),
        (replace(result, curves=partly[:1], points=(partly[1], *result.points[1:])), 0),
    ):
        axes = own.plot()
        assert any(sorted(line.get_ydata()) == rates for line in axes.lines)
        predicted = [line.get_ydata() for line in axes.lines if line.get_gid() == "prediction"]
        assert len(predicted) == lines
        assert not any(map(math.isnan, itertools.chain(*predicted)))
    points = (
        *floor_at(0.01, 0.03, status="simulated").points,
        *floor_at(0.02, status="incomplete").points,
    )
    assert [0.01, 0.03] in [list(line.get_xdata()) for line in Floor(0, points).plot().lines]


def test_a_legend_names_only_what_differs():
    (point,) = floor_at(0.01, name="code.qc").points
    decoders = MinSum(bits=5, offset=1), MinSum(bits=6, offset=1), MinSum(bits=6)
    for chosen, labels, title in (
        (decoders[:2], ["5 bits", "6 bits"], "code.qc, min-sum, offset 1, flooding, up to 20"),
        (decoders[1:], ["offset 1", "without offset 1"], "code.qc, min-sum, 6 bits, flooding"),
    ):
        (legend,) = (
            Floor(0, tuple(replace(point, decoder=one) for one in chosen)).plot().figure.legends
        )
        assert [text.get_text().strip() for text in legend.get_texts()] == labels
        assert legend.get_title().get_text().startswith(title)


def test_results_draw_on_the_users_axes_in_styles_of_their_own():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    left.set_title("mine")
    assert simulated().plot(ax=left) is floor_at(0.01, 0.001).plot(ax=left) is left
    FigureCanvasAgg(figure).draw()
    handles, labels = left.get_legend_handles_labels()
    assert [label.strip() for label in labels] == ["k23: slope 3", r"a_\$b\$.qc"]
    assert handles[0].get_marker() != handles[1].get_marker()
    assert (left.get_title(), list(right.lines), figure.legends) == ("mine", [], [])


def drawn(axes):
    return [(line.get_label(), line.get_xydata().tobytes()) for line in axes.lines]


@pytest.mark.parametrize("make", [simulated, lambda: floor_at(0.01, 0.001)])
@pytest.mark.slow
def test_a_saved_result_gives_the_same_figure(cli, make):
    Path("saved.json").write_text(make().to_json())
    again = Figure().subplots()
    verifier.plot("saved.json", ax=again)
    assert drawn(again) == drawn(make().plot(Figure().subplots()))
    assert cli("plot", "saved.json", "-o", "figure.pdf").status == 0
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


def test_what_holds_no_curves_is_refused(cli):
    damaged = floor_at(0.01).to_dict()
    damaged["points"][0]["low"] = "small"
    for record, words in (
        ({"verdict": "certified"}, "holds no curves"),
        (damaged, "points[0].low"),
    ):
        Path("saved.json").write_text(json.dumps(record))
        outcome = cli("plot", "saved.json", "-o", "figure.png")
        assert (outcome.status, Path("figure.png").exists()) == (2, False)
        assert words in outcome.err


@pytest.mark.parametrize(
    ("name", "part", "change", "words"),
    [
        ("simulate-soft.json", "points", {"low": 0.9}, "must be in order"),
        ("simulate-soft.json", "points", {"high": math.nan}, "must be in order"),
        ("simulate-soft.json", "points", {"frames": 5}, "5 frames cannot have 20"),
        ("simulate-soft.json", "points", {"frames": 5000}, "its counts give 0.004"),
        ("simulate-soft.json", "points", {"ebn0": None}, "others by alpha"),
        ("simulate-soft.json", "points", {"file": "other"}, "none of the curves"),
        ("simulate-flips.json", "points", {"alpha": 0}, "operating point is impossible"),
        ("simulate-flips.json", "curves", {"n": 2}, "weight 3 are impossible"),
        ("floor/floor.json", "points", {"fer": 2}, "must be in order"),
    ],
)
def test_an_inconsistent_result_is_refused(cli, name, part, change, words):
    record = json.loads((ROOT / "tests/fixtures/release-4" / name).read_text())
    record[part][0].update(change)
    Path("saved.json").write_text(json.dumps(record))
    outcome = cli("plot", "saved.json", "-o", "figure.png")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
