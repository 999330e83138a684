"""The manual's commands, outputs and samples are run as they stand."""

import doctest
import re
import shlex

import pytest

import verifier
from instances.generate import CONSTRUCTED
from tests.support import ROOT
from verifier.formats.detect import parse_matrix
from verifier.formats.reading import ReadOptions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
@pytest.mark.sampled
def test_commands_print_what_the_page_shows(cli, page, monkeypatch):
    # A busy machine must not change which engines are named.
    monkeypatch.setattr("verifier.solving.engines.CONFIRMATION_SECONDS", 600)
    steps = re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]
    assert steps
    for step in steps:
        command, _, shown = step.partition("\n")
        outcome = cli(*shlex.split(command)[1:])
        assert outcome.status in (0, 1), outcome.err
        assert doctest.OutputChecker().check_output(shown, outcome.out, doctest.ELLIPSIS), (
            outcome.out
        )


def test_python_examples_run():
    text = "".join(block for page in PAGES for block in blocks(page, "pycon"))
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0)
    )
    assert result.attempted
    assert not result.failed


def test_the_format_samples_are_what_they_claim():
    samples = {
        kind: blocks(ROOT / "docs/formats.md", kind)[0]
        for kind in ("alist", "dense", "rows", "mtx", "qc")
    }
    readings = {kind: parse_matrix(text.encode(), ReadOptions()) for kind, text in samples.items()}
    assert all(reading.format.startswith(kind) for kind, reading in readings.items())
    assert [list(one.code.rows()) for one in readings.values()][:4] == [[[0, 1, 2], [1, 2, 3]]] * 4


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([^)#]+)", page.read_text())
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


@pytest.mark.parametrize(("weight", "length", "checks", "lift", "seed"), CONSTRUCTED)
def test_the_table_of_codes_has_true_rates_and_recipes(weight, length, checks, lift, seed):
    name = f"weight{weight}-{length}x{checks}"
    (row,) = (
        line for line in (ROOT / "docs/design.md").read_text().splitlines() if f"| `{name}`" in line
    )
    recipe = f"--lift {lift} --seed {seed}" if lift > 1 else "--rule paper"
    assert f"| {verifier.info(verifier.example(name)).rate:.4f} |" in row
    assert f"--length {length} --checks {checks} --column-weight {weight} {recipe}" in row
