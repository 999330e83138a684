"""A digest of all the source code that a kernel's machine code can depend on."""

import functools
import hashlib
import importlib.util
import os
import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"import (\([^)]*|.*)")
_NAME = re.compile(rb"[\w.]+")


@functools.cache
def digest_of(module: str) -> str:
    """Of the module and all that it imports, however indirectly.

    A hook's bodies lie in modules that import the hook, and not the other way round. So with a
    module that declares one come all those that implement any.
    """
    sources, reached, waiting = _sources(), set[str](), [module]
    while waiting:
        if (name := waiting.pop()) in sources and name not in reached:
            reached.add(name)
            waiting += _imports_of(name)
            if b"\n@hook" in sources[name]:
                waiting += _implementers()
    return hashlib.sha256(b"\0".join(sources[name] for name in sorted(reached))).hexdigest()[:16]


@functools.cache
def _sources() -> dict[str, bytes]:
    """By module. A package's own file has the name `package.__init__`."""
    sources = {}
    for folder, children, files in os.walk(_PACKAGE):
        children[:] = [child for child in children if child != "__pycache__"]
        package = ".".join(Path(folder).relative_to(_PACKAGE.parent).parts)
        for file in files:
            if file.endswith(".py"):
                sources[f"{package}.{file[:-3]}"] = Path(folder, file).read_bytes()
    return sources


@functools.cache
def _implementers() -> list[str]:
    return [name for name, text in _sources().items() if b"implements(" in text]


@functools.cache
def _imports_of(module: str) -> list[str]:
    """Every name that may be a module. A parser would take longer than a small command does."""
    text, names = _sources()[module], []
    for found in _IMPORT.finditer(text):
        before = text[text.rfind(b"\n", 0, found.start()) + 1 : found.start()].split()
        imported = [name.decode() for name in _NAME.findall(found[1])]
        if len(before) == 2 and before[0] == b"from":
            origin = importlib.util.resolve_name(before[1].decode(), module.rpartition(".")[0])
            names += [origin, *(f"{origin}.{name}" for name in imported)]
        elif not before:
            names += imported
    return [*names, *(f"{name}.__init__" for name in names)]
