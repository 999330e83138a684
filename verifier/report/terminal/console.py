"""Printing. Everything goes through here as plain text, so nothing a user named is markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from verifier.text import printable

STYLES = {
    **dict.fromkeys(("certified", "holds", "valid", "true", "proved"), "green"),
    **dict.fromkeys(("refuted", "violated", "invalid", "false", "error", "contradiction"), "red"),
    **dict.fromkeys(("undecided", "unknown", "incomplete", "unchecked", "bounded"), "yellow"),
}
# Piped output is read by programs too, so its lines are never folded.
_UNFOLDED = 10_000


def new_console(*, stderr: bool = False) -> Console:
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr,
        highlight=False,
        markup=False,
        emoji=False,
        width=None if is_terminal else _UNFOLDED,
    )


def console_into(text: TextIO) -> Console:
    """It writes what a pipe would get, also inside a notebook."""
    return Console(file=text, width=_UNFOLDED, force_terminal=False, force_jupyter=False)


class Printer:
    def __init__(self, console: Console | None = None, warnings: Iterable[str] = ()) -> None:
        """`warnings` follow the first headline, where nobody can read one without the other."""
        self._console, self._warnings = console or new_console(), list(warnings)

    def line(self, text: str = "", style: str = "", *, is_unbroken: bool = False) -> None:
        self._console.print(Text(printable(text), style), soft_wrap=is_unbroken)

    def headline(self, text: str, status: str) -> None:
        self.line(text, f"bold {STYLES.get(status, '')}")
        self.warn()

    def warn(self) -> None:
        """Print the warnings that are still held back."""
        while self._warnings:
            self.line(f"Warning: {self._warnings.pop(0)}", "yellow")

    def field(self, label: str, text: str) -> None:
        self._console.print(Text.assemble((f"{label}: ", "bold"), printable(text)))

    def command(self, purpose: str, command: str) -> None:
        self.line(f"{purpose}:", "bold")
        self._console.print(Text(f"  {printable(command)}", "cyan"), soft_wrap=True)

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int] = ()
    ) -> None:
        rule = box.SIMPLE_HEAD if self._console.is_terminal else None
        table, numeric = Table(box=rule, pad_edge=False, show_edge=False), set(right)
        for index, heading in enumerate(headings):
            table.add_column(
                heading, justify="right" if index in numeric else "left", overflow="fold"
            )
        for row in rows:
            table.add_row(
                *(Text(printable(cell), STYLES.get(cell.partition(" for ")[0], "")) for cell in row)
            )
        self.line()
        for line in self._console.render_lines(table, pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
            text.rstrip()
            self._console.print(text, soft_wrap=True)
