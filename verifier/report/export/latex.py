"""A batch's table as a LaTeX document. It needs only packages that every distribution has."""

import re

from verifier.rates.labels import short_names
from verifier.report import batch_phrases as phrases
from verifier.report.batch_phrases import Record
from verifier.text import printable

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=2cm]{geometry}
\usepackage{graphicx}
\renewcommand{\arraystretch}{1.2}
\setlength{\belowcaptionskip}{6pt}
\begin{document}
"""
_FIGURE = r"""\IfFileExists{NAME}{%
\begin{figure}[ht]
\centering
\includegraphics[width=0.45\textwidth]{NAME}
\caption{Frame error rates of the leading codes.}
\end{figure}}{}
"""
# The accented letters that LaTeX's default font can set.
_LETTERS = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"
# A longer name is set in a column of fixed width, and may break anywhere.
_LONGEST_NAME = 36
# A table that breaks across pages by itself would need LaTeX to run twice.
_ROWS_ON_A_PAGE = 24


def escaped(text: str) -> str:
    r"""Text that LaTeX sets as it stands, and never runs.

    >>> print(escaped(r"a_1 \x 5% --é中"))
    a\texttt{\char95}1 \texttt{\char92}x 5\% -{}-{}é[U+4E2D]
    """
    return "".join(map(_escaped_character, printable(text)))


def _escaped_character(character: str) -> str:
    if character in "#$%&":
        return f"\\{character}"
    if character in '\\{}_^~<>|"`':
        return f"\\texttt{{\\char{ord(character)}}}"
    if character in "-'":  # Two of them would merge into another sign.
        return character + "{}"
    return (
        character if character.isascii() or character in _LETTERS else f"[U+{ord(character):04X}]"
    )


def _name(text: str) -> str:
    joint = r"\allowbreak{}" if len(text) > _LONGEST_NAME else ""
    return rf"\texttt{{{joint.join(map(_escaped_character, printable(text)))}}}"


def _number(text: str) -> str:
    r"""
    >>> print(_number("2.5e-09"))
    $2.5 \times 10^{-9}$
    """
    return re.sub(r"(\d\.\d)e([-+]\d+)", lambda m: rf"${m[1]} \times 10^{{{int(m[2])}}}$", text)


def latex_report(report: Record, figure: str | None) -> str:
    files = [row["file"] for row in report["results"]]
    names, headings = dict(zip(files, short_names(files), strict=True)), phrases.headings(report)
    first = "p{7cm}" if max(map(len, names.values())) > _LONGEST_NAME else "l"
    sentences = [
        phrases.best_sentence(report),
        phrases.totals_sentence(report),
        *phrases.notes(report, with_advice=False),
    ]
    lines = [rf"\noindent {escaped(sentence)}\par" for sentence in sentences if sentence]
    for title, group in phrases.groups(report).items():
        for start in range(0, len(group), _ROWS_ON_A_PAGE):
            lines += [r"\clearpage"] * bool(start)
            lines += [
                r"\begin{table}[!ht]",
                r"\centering\small",
                rf"\caption{{{escaped(title)}{', continued' * bool(start)}.}}",
                rf"\begin{{tabular}}{{{first}l{'r' * (len(headings) - 2)}}}",
                r"\hline",
                " & ".join(headings) + r" \\",
                r"\hline",
            ]
            for row in group[start : start + _ROWS_ON_A_PAGE]:
                numbers = (_number(cell.text) for cell in phrases.cells(report, row)[1:])
                lines.append(" & ".join((_name(names[row["file"]]), *numbers)) + r" \\")
            lines += [r"\hline", r"\end{tabular}", r"\end{table}"]
    warnings = ((names[row["file"]], text) for row in report["results"] for text in row["warnings"])
    lines += [
        rf"\noindent Warning on {_name(name)}: {escaped(text)}.\par" for name, text in warnings
    ]
    ending = _FIGURE.replace("NAME", figure) if figure else ""
    return _PREAMBLE + "\n".join(lines) + "\n" + ending + "\\end{document}\n"
