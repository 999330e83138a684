"""The manual's commands, outputs and samples are run as they stand."""

import dataclasses
import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import typing

import pytest

import verifier
from benchmarks.standards import CODES, SETTINGS
from docs import generate
from instances.generate import CONSTRUCTED
from tests.support import ROOT, blocks, tool
from verifier.decoders.choice import decoder_from
from verifier.decoders.replay import replay_failure
from verifier.formats.detect import parse_matrix
from verifier.formats.reading import ReadOptions
from verifier.runtime.budget import Budget

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
WHOLE_JOBS = ("flash.md", "modem.md")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name in WHOLE_JOBS), id=page.name)
        for page in PAGES
        if blocks(page, "console")
    ],
)
@pytest.mark.sampled
def test_commands_print_what_the_page_shows(cli, page, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if "chip.py" in "".join(blocks(page, "console")):
        tool("cc")
    # A busy machine must not change which engines are named.
    monkeypatch.setattr("verifier.solving.engines.CONFIRMATION_SECONDS", 600)
    steps = re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]
    assert steps
    for step in steps:
        command, _, shown = step.partition("\n")
        outcome = cli(*shlex.split(command)[1:])
        is_first_look = page.name == "modem.md" and "--rounds" in command
        assert outcome.status in (0, 3 if is_first_look else 1), outcome.err
        assert doctest.OutputChecker().check_output(shown, outcome.out, doctest.ELLIPSIS), (
            outcome.out
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "block", blocks(ROOT / "docs/command-reference.md", "text"), ids=lambda block: block.split()[1]
)
def test_the_examples_of_a_command_run(cli, block, tmp_path, request):
    if block.startswith("ldpc-verify tune"):
        request.getfixturevalue("brief_designs")
    (tmp_path / "candidates").mkdir()
    (tmp_path / "base.txt").write_text("0 0 0 -1\n0 1 26 5\n")
    for name in ("code.alist", "candidates/code.alist"):
        verifier.save(verifier.example("tanner155"), name)
    for name in ("hx.mtx", "hz.mtx"):  # Steane's code.
        verifier.save([[j >> i & 1 for j in range(1, 8)] for i in range(3)], name)
    if block.startswith("ldpc-verify check"):
        verifier.certify("code.alist", out="result")
        verifier.prove(column_weight=3, errors=2, assume=["girth:8"], out="proof")
    if block.startswith("ldpc-verify plot"):
        rates = verifier.simulate("code.alist", alpha=0.05, exact_weight=0)
        (tmp_path / "rates.json").write_text(rates.to_json())
    examples = block.replace("\\\n", "").splitlines()[2:]
    assert examples
    for example in examples:
        outcome = cli(*shlex.split(example)[1:])
        assert outcome.status in (0, 1), outcome.err


@pytest.mark.slow
def test_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = set(PAGES) - set(generate.pages())  # The others are docstrings, and run as those.
    text = "".join(block for page in sorted(own) for block in blocks(page, "pycon"))
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0)
    )
    assert result.attempted
    assert not result.failed


@pytest.mark.slow
def test_the_readme_shows_the_whole_demo_in_short_lines(tmp_path):
    shown = blocks(ROOT / "README.md", "text")[0]
    demo = [sys.executable, ROOT / "examples/demo.py"]
    assert subprocess.check_output(demo, cwd=tmp_path, text=True) == shown
    assert max(map(len, shown.splitlines())) <= 80
    assert (tmp_path / "report/index.html").is_file()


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


def test_the_references_are_not_stale():
    stale = [path.name for path, text in generate.pages().items() if path.read_text() != text]
    assert not stale, "run make references"


def test_the_contents_list_every_page():
    listed = re.findall(r"(?m)^- \[.*?\]\((.*?)\)", (ROOT / "docs/index.md").read_text())
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in ROOT.glob("docs/*.md"))


def types_in(annotation):
    parts = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    own = (
        {annotation} if str(getattr(annotation, "__module__", "")).startswith("verifier") else set()
    )
    return own.union(*map(types_in, parts))


@pytest.mark.parametrize("name", [name for name in verifier.__all__ if name[0] != "_"])
def test_a_public_name_is_described_and_uses_only_public_types(name):
    thing = getattr(verifier, name)
    assert inspect.getdoc(thing)
    if inspect.isfunction(thing):
        assert all(
            part in inspect.getdoc(thing) for part in ("\nReturns: ", "\nRaises: ", "\n>>> ")
        )
        annotations = list(typing.get_type_hints(thing).values())
    else:
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        shown = {field.name: field.type for field in fields if field.name[0] != "_"}
        assert shown.keys() <= generate.described_fields(thing).keys()
        annotations = list(shown.values())
    assert {kind.__name__ for kind in types_in(annotations)} <= set(verifier.__all__)


@pytest.mark.sampled
@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("name", CODES)
def test_the_table_of_standards_has_true_failures(cli, name, setting):
    page = (ROOT / "docs/standards.md").read_text()
    assert f"- {setting}: `{SETTINGS[setting]}`" in page
    least, most, pattern = re.search(
        rf"`{name}` \| {setting} \| (\d+) \| (\d+) \| ([\d,]+)", page
    ).groups()
    assert int(least) <= int(most) == pattern.count(",")
    trace = cli("decode", name, *SETTINGS[setting].split(), "--pattern", pattern, "--json")
    if trace.status == 0:  # It needs another codeword than zero.
        decoder, errors = decoder_from(trace.json["decoder"]), tuple(trace.json["pattern"])
        assert replay_failure(verifier.load(name), decoder, errors, Budget()).sent
    else:
        assert trace.status == 1


def options_named_in(page):
    return set(
        re.findall(r"(?<![\w-])--[a-z][a-z-]+", re.sub(r"(?m)^dask .*", "", page.read_text()))
    )


def test_every_option_in_the_manual_exists():
    real = options_named_in(ROOT / "docs/command-reference.md") | {"--help"}
    assert set().union(*map(options_named_in, PAGES)) - real == set()
