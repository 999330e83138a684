"""Sphinx's settings. The pages are plain Markdown, and index.md's lists are the navigation."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer

project = html_title = "ldpc-verifier"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # It would turn --option into a dash.
html_theme, html_show_copyright, html_math_renderer = "furo", False, "mathml"


def _add_navigation(_: Any, page: str, source: list[str]) -> None:
    for part in source[0].split("\n## ")[1:] if page == "index" else ():
        title, pages = part.partition("\n")[0], re.findall(r"(?m)^- \[.*?\]\(([\w-]+)\.md\)", part)
        source[0] += "\n".join(
            ["\n```{toctree}", f":caption: {title}", ":hidden:", *pages, "```\n"]
        )


def _as_mathml(writer: Any, node: Any) -> None:
    """Browsers draw this themselves, so the site needs no script from elsewhere."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
    for sample in ("alist", "qc", "dense", "rows", "mtx"):
        app.add_lexer(sample, TextLexer)
