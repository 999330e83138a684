"""Write the two reference pages from the code: `python -m docs.generate`."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import verifier
from verifier.cli.app import app_for

FOLDER = Path(__file__).parent
_NOTE = "<!-- Written by `make references`. Change the code, and not this page. -->"
_ENTRY = re.compile(r"(?m)^    (\w+): (.*(?:\n        .*)*)")


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def command_reference() -> Iterator[str]:
    yield f"# Command reference\n\n{_NOTE}\n"
    yield "Each is a command of `ldpc-verify`. [Conventions](commands.md) has what they share.\n"
    group: Any = typer.main.get_command(app_for([]))
    for name, command in group.commands.items():
        text, _, examples = command.help.partition("\b")
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        usage = " ".join(["ldpc-verify", name, *(one.metavar for one in arguments), "[OPTIONS]"])
        yield f"## {name}\n\n{_as_markdown(text.strip())}\n"
        lines = inspect.cleandoc(examples).splitlines()[1:]
        yield "\n".join(["```text", usage, "", *(line[2:] for line in lines), "```\n"])
        yield "| argument or option | meaning | default |\n|---|---|---|"
        for one in command.params:
            flags = [] if one in arguments else [" / ".join([*one.opts, *one.secondary_opts])]
            spelled = " ".join([*flags, one.metavar or ""]).strip()
            default = "" if one.default is None or one.default is False else f"`{one.default}`"
            meaning = _cell(_as_markdown(one.help or ""))
            yield f"| `{spelled}` | {meaning} | {'required' if one.required else default} |"
        yield ""


def _as_markdown(text: str) -> str:
    return re.sub(r"(?<![\w`-])--[a-z][a-z-]*", r"`\g<0>`", text).replace("*", "\\*")


def described_fields(kind: type) -> dict[str, str]:
    """From the class's own docstring and those of its bases."""
    texts = (inspect.cleandoc(vars(base).get("__doc__") or "") for base in reversed(kind.__mro__))
    return {name: text for doc in texts for name, text in _ENTRY.findall(doc)}


def _type_name(kind: Any) -> str:
    text = inspect.formatannotation(kind)
    return re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", text)


def _prose(doc: str) -> tuple[str, str]:
    """Its text without the list of entries, and its example."""
    text, mark, example = doc.partition("\n\n>>>")
    text = re.sub(r"(?m)^(Returns|Raises):", r"**\1:**", re.split(r"\n\nA\w+s:\n", text)[0])
    return f"{text}\n", f"```pycon\n>>>{example}\n\n```\n" if mark else ""


def _function(name: str, function: Any) -> Iterator[str]:
    doc = inspect.getdoc(function) or ""
    (text, example), meanings = _prose(doc), dict(_ENTRY.findall(doc))
    yield f"### {name}\n\n{text}\n| argument | type | default | meaning |\n|---|---|---|---|"
    for one in inspect.signature(function).parameters.values():
        default = "required" if one.default is one.empty else f"`{one.default!r}`"
        spelled = one.name + ("=" if one.kind is one.KEYWORD_ONLY else "")
        kind = "a matrix" if one.annotation is Any else f"`{_cell(_type_name(one.annotation))}`"
        yield f"| `{spelled}` | {kind} | {default} | {_cell(meanings[one.name])} |"
    yield f"\n{example}"


def _class(name: str, kind: type) -> Iterator[str]:
    (text, example), meanings = _prose(inspect.getdoc(kind) or ""), described_fields(kind)
    types = {
        key: one
        for base in reversed(kind.__mro__)
        for key, one in inspect.get_annotations(base).items()
    }
    yield f"### {name}\n\n{text}"
    if meanings:
        yield "| field | type | meaning |\n|---|---|---|"
        yield from (
            f"| `{key}` | `{_cell(_type_name(types[key]))}` | {_cell(meaning)} |"
            for key, meaning in meanings.items()
        )
        yield ""
    is_decoder = issubclass(kind, verifier.Decoder)
    for key in (
        ("run", "for_code", "description")
        if kind is verifier.Decoder
        else ()
        if is_decoder
        else vars(kind)
    ):
        if not key.startswith("_") and key not in types and key != "to_dict":
            member = getattr(kind, key)
            given = inspect.signature(member).parameters if callable(member) else None
            call = "" if given is None else f"({', '.join(one for one in given if one != 'self')})"
            summary = (inspect.getdoc(member) or "").partition("\n\n")[0]
            yield from [f"- `{key}{call}`: {_cell(summary)}"] if summary else []
    yield f"\n{example}"


def api_reference() -> Iterator[str]:
    yield f"# Python reference\n\n{_NOTE}\n"
    yield (
        "These are the public names of `verifier`. An argument with `=` is given by keyword.\n"
        "Results and decoders have `to_dict()` and `to_json()`.\n"
    )
    public = {
        name: getattr(verifier, name)
        for name in sorted(vars(verifier)["__all__"])
        if name[0] != "_"
    }
    groups: dict[str, list[str]] = {
        "Functions": [],
        "Matrices and decoders": [],
        "Results": [],
        "Errors": [],
    }
    for name, one in public.items():
        if inspect.isfunction(one):
            groups["Functions"] += _function(name, one)
        elif issubclass(one, verifier.Code | verifier.BaseMatrix | verifier.Decoder):
            groups["Matrices and decoders"] += _class(name, one)
        else:
            groups["Results" if dataclasses.is_dataclass(one) else "Errors"] += _class(name, one)
    for title, lines in groups.items():
        yield from (f"## {title}\n", *lines)


def pages() -> dict[Path, str]:
    lines = {"command-reference.md": command_reference(), "api-reference.md": api_reference()}
    return {
        FOLDER / name: re.sub(r"\n{3,}", "\n\n", "\n".join(own)).strip() + "\n"
        for name, own in lines.items()
    }


if __name__ == "__main__":
    for path, content in pages().items():
        path.write_text(content, encoding="utf-8")
