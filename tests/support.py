"""Test graphs, and the plain methods that the fast ones are compared with."""

import itertools
import json
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import verifier
from verifier.audit.graph import Graph
from verifier.audit.sweep import count_outcomes
from verifier.codes.code import BaseMatrix, Code
from verifier.runtime.budget import Budget

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
INSTANCES = ROOT / "instances"


def expected(folder="codes"):
    """The right answers for the public matrices, which are not part of the repository."""
    path = SHARED / folder / "expected.json"
    return json.loads(path.read_text()) if path.exists() else {}


needs_shared = pytest.mark.skipif(not expected(), reason="the public matrices are absent")


def public(name):
    if not expected():
        pytest.skip("the public matrices are absent")
    return verifier.load(SHARED / "codes" / name)


def tool(name):
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(f"{name} is missing")
    return path


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def random_code(seed, n, m, degrees=(3,), *, four_cycles=True, reach=None):
    """With `reach`, checks lie near their column, which makes a long and thin graph."""
    random = np.random.default_rng(seed)
    columns, pairs = [], set()
    for variable in range(n):
        nearby = np.arange(m) if reach is None else (variable * m // n + np.arange(reach)) % m
        degree = random.choice(degrees)
        for _ in range(200):
            column = sorted(random.choice(nearby, degree, replace=False).tolist())
            if four_cycles or not pairs & set(itertools.combinations(column, 2)):
                break
        pairs |= set(itertools.combinations(column, 2))
        columns.append(column)
    return Code.from_columns(columns, m)


def random_qc(seed, rows, columns, lift, counts=(1,)):
    random = np.random.default_rng(seed)
    circulants = tuple(
        (row, column, int(shift))
        for row in range(rows)
        for column in range(columns)
        for shift in sorted(random.choice(lift, min(lift, random.choice(counts)), replace=False))
    )
    return BaseMatrix(rows, columns, lift, circulants).expand()


def renamed(code, seed):
    random = np.random.default_rng(seed)
    variables, checks = code.edge_list()
    return Code(
        code.n, code.m, random.permutation(code.n)[variables], random.permutation(code.m)[checks]
    )


def side_by_side(*codes):
    columns, offset = [], 0
    for code in codes:
        columns += [[check + offset for check in column] for column in code.columns()]
        offset += code.m
    return Code.from_columns(columns, offset)


def check_counts(code, size):
    """The number of sets of this size by their number of checks, from all subsets."""
    masks = [sum(1 << check for check in column) for column in code.columns()]
    assert code.m < 63
    subsets = np.array(list(itertools.combinations(range(code.n), size)))
    unions = np.bitwise_or.reduce(np.array(masks, np.int64)[subsets], axis=1)
    return Counter(np.bitwise_count(unions).tolist())


def tanner_graph(code):
    import networkx

    graph = networkx.Graph()
    graph.add_nodes_from(range(code.n), bipartite=1)
    graph.add_nodes_from(range(code.n, code.n + code.m), bipartite=0)
    graph.add_edges_from((v, code.n + c) for v, column in enumerate(code.columns()) for c in column)
    return graph


def audited_failures(code, certificate, errors=3):
    """By the auditor's dense sweep, under the certificate's decoder."""
    graph, decoder = Graph(code.columns(), code.m), certificate.decoder.to_dict()
    sweeps = (count_outcomes(graph, decoder, w, [], Budget()) for w in range(1, errors + 1))
    return [sum(count for outcome, count in one.items() if outcome <= 0) for one in sweeps]
