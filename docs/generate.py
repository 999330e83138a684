"""Write the two reference pages from the code: `python -m docs.generate`."""

import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, cast

import typer

import verifier
from verifier.cli.app import GROUPS, app_for
from verifier.cli.channel_flags import Quantizing
from verifier.cli.options import Reading, Running
from verifier.decoders.options import OPTIONS

FOLDER = Path(__file__).parent
_NOTE = "<!-- Written by `make references`. Change the code, and not this page. -->"
_ENTRY = re.compile(r"(?m)^    (\w+): (.*(?:\n        .*)*)")
_SHARED_OPTIONS = {
    "Decoder options": ["decoder", *OPTIONS],
    "Quantizer options": list(vars(Quantizing())),
    "Reading options": list(vars(Reading())),
    "Running options": list(vars(Running())),
}


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def command_reference() -> Iterator[str]:
    yield f"# Command reference\n\n{_NOTE}\n"
    yield "These are the commands of `ldpc-verify`. See also [the conventions](commands.md).\n"
    commands: Any = cast(Any, typer.main.get_command(app_for([]))).commands
    shared = {
        title: [one for one in commands["decode"].params if one.name in names]
        for title, names in _SHARED_OPTIONS.items()
    }
    for title, names in GROUPS.items():
        yield f"## {title}\n"
        for name in names:
            yield from _command(name, commands[name], shared)
    yield "## Shared options\n"
    for title, options in shared.items():
        yield f"### {title}\n"
        yield from _option_table(options)


def _command(name: str, command: Any, shared: dict[str, list[Any]]) -> Iterator[str]:
    text, _, examples = command.help.partition("\b")
    arguments = [one.metavar for one in command.params if one.param_type_name == "argument"]
    yield f"### {name}\n\n{_as_markdown(text.strip())}\n"
    usage = " ".join(["ldpc-verify", name, *arguments, "[OPTIONS]"])
    lines = inspect.cleandoc(examples).splitlines()[1:]
    yield "\n".join(["```text", usage, "", *(line[2:] for line in lines), "```\n"])
    own, links = {one.name: one for one in command.params if not getattr(one, "hidden", False)}, []
    for title, options in shared.items():
        if all(one.name in own for one in options):
            links.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
            own = {key: one for key, one in own.items() if key not in _SHARED_OPTIONS[title]}
    yield from _option_table(own.values())
    if links:
        yield f"It also takes the {', and the '.join(links)}.\n"


def _option_table(options: Iterable[Any]) -> Iterator[str]:
    yield "| argument or option | meaning | default |\n|---|---|---|"
    for one in options:
        is_argument = one.param_type_name == "argument"
        flags = [] if is_argument else [" / ".join([*one.opts, *one.secondary_opts])]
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
        elif issubclass(one, verifier.Code | verifier.BaseMatrix | verifier.Decoder) or name in (
            "Encoder",
            "Quantizer",
        ):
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
