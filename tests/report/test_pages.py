import numpy as np

import verifier
from verifier.report.drawings import draw_subgraph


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
