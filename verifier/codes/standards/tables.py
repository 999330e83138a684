"""The standards' tables, from the text files beside this one."""

from functools import cache
from importlib import resources

# Rows of cells. A cell has one number, or none, or the several of a sum.
Cells = list[list[list[int]]]


@cache
def _texts(family: str) -> dict[str, str]:
    text = resources.files(__package__).joinpath(f"{family}.txt").read_text(encoding="ascii")
    return dict(part.split("]\n") for part in text.split("\n[")[1:])


def cells(family: str, title: str) -> Cells:
    return [
        [[] if cell == "-" else [int(term) for term in cell.split("+")] for cell in line.split()]
        for line in _texts(family)[title].splitlines()
    ]


def numbers(family: str, title: str) -> list[list[int]]:
    return [[number for (number,) in row] for row in cells(family, title)]
