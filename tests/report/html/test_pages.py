import re
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import INSTANCES
from verifier.report.html.drawings import draw_subgraph


def test_a_witness_with_heavy_columns_is_drawn_in_part(tmp_path):
    matrix = np.random.default_rng(0).integers(0, 2, (200, 6))
    certificate = verifier.certify(matrix, engine="search", out=tmp_path)
    checks = matrix[:, list(certificate.conditions[0].witness.variables)].any(axis=1).sum()
    assert f"{checks - 50} more checks are not drawn" in (tmp_path / "index.html").read_text()


def test_nodes_of_a_disconnected_set_do_not_overlap():
    drawing = draw_subgraph(verifier.example("weight4-816x408"), [0, 1, 2, 400])
    points = np.array([*drawing.variables.values(), *drawing.checks.values()])
    gaps = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(len(points), 1)]
    assert gaps.min() > 25
    assert ((points > 0) & (points < [drawing.width, drawing.height])).all()


def test_sets_get_a_drawing_of_each_class(cli):
    cli("sets", INSTANCES / "tanner155.qc", "--max-a", 6, "--max-b", 4, "--out", "folder")
    page = Path("folder/index.html").read_text()
    assert re.findall(r"<b>(\(.*?\))</b>: (\d+)", page) == [
        ("(4,4)", "465"),
        ("(5,3)", "155"),
        ("(6,4)", "930"),
    ]
    assert page.count("<svg") == 3
    assert len(Path("folder/sets.csv").read_text().splitlines()) == 1 + 465 + 155 + 930


@pytest.mark.parametrize(("decoder", "has_theorem"), [("gallager-a", True), ("min-sum", False)])
def test_conditions_are_called_sufficient_only_under_a_theorem(cli, decoder, has_theorem):
    options = "--decoder", decoder, "--engine", "search", "--out", "folder"
    out = cli("certify", INSTANCES / "wagner.mtx", *options).out
    page = Path("folder/index.html").read_text()
    for text in (out, page):
        assert ("are sufficient" in text, "No theorem" in text) == (has_theorem, not has_theorem)
    assert "<h1>wagner.mtx</h1>" in page


def test_a_long_chain_is_not_drawn_as_a_strip():
    chain = verifier.Code.from_columns([[at, at + 1] for at in range(12)])
    drawing = draw_subgraph(chain, range(12))
    assert drawing.width < 1.5 * drawing.height < 1000
