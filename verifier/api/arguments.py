"""The arguments that public functions share, described once."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

SHARED = {
    "matrix": "A `Code`, a path, a numpy array, a scipy sparse matrix or a networkx graph.",
    "errors": "The most bit flips that must be corrected.",
    "decoder": "A name such as `min-sum`, or a `Decoder`. By default, Gallager's for the matrix.",
    "decision": "For Gallager's decoders: `unanimous` or `majority`.",
    "iterations": "The decoder's limit, in place of its own.",
    "thresholds": "For Gallager's decoders: `b` in iterations 2, 3 and on. The last repeats.",
    "engine": "What decides conditions: `auto` (search, then SAT), `sat`, `cpsat` or `search`.",
    "reduce": "Whether to narrow the graph before a solver gets it.",
    "proof": "Whether each condition that holds gets a CNF and a DRAT proof.",
    "format": "The file's format, if it is not to be detected.",
    "lift": "The circulant size of a base matrix of shifts.",
    "orientation": "Of an alist: `columns-first` or `rows-first`.",
    "variable": "Which matrix, of a file that has several.",
    "transpose": "Whether the file's rows are bits, and its columns checks.",
    "skip_rows": "How many leading lines to leave out.",
    "skip_columns": "How many leading cells of each line to leave out.",
    "length": "The code's length, for a DVB address table.",
    "base_lift": "The circulant size from which shifts are scaled. Otherwise they go modulo Z.",
    "scheduler": "The address of a Dask cluster to work on.",
    "seed": "The same seed gives the same result, unless time runs out.",
    "jobs": "Cores to use. None is all.",
    "timeout": "Seconds, after which it gives what is known. None is no limit.",
    "progress": "A function that gets a `Progress` now and then.",
}


def with_shared_arguments(function: Callable[..., Any]) -> str:
    """Its docstring, with a line for each shared argument that has none, above its examples."""
    text, mark, examples = (inspect.getdoc(function) or "").partition("\n\n>>>")
    names = (name for name in inspect.signature(function).parameters if name in SHARED)
    lines = [f"{name}: {SHARED[name]}" for name in names if f"\n    {name}: " not in text]
    heading = "\n" if "\nArguments:\n" in text else "\n\nArguments:\n"
    return (
        text + (heading + textwrap.indent("\n".join(lines), "    ")) * bool(lines) + mark + examples
    )
