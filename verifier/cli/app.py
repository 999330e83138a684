"""The table of commands. They import their work lazily, so that --help is quick."""

import dataclasses
import importlib
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from verifier.cli.exits import Finished
from verifier.cli.options import Rules
from verifier.version import __version__

COMMANDS = (
    *("certify", "capability", "distance", "check", "prove", "decode", "expansion", "encode"),
    *("info", "convert", "example", "repair", "construct", "batch", "sets", "simulate"),
)


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """With only the command that they name, if they do, since each takes a while to set up."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_ldpc_verify)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        _register(app, name, importlib.import_module(f"verifier.cli.{name}").command)
    return app


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"ldpc-verifier {__version__}")
        raise typer.Exit


def _ldpc_verify(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How many bit errors is a decoder sure to correct in an LDPC code?

    Exit status: 0 yes, 1 no, 2 bad input, 3 undecided, 4 contradiction.

    \b
    Examples:
      ldpc-verify capability ccsds-tc-128
      ldpc-verify certify code.alist
    """


def _with_default_decoder(values: dict[str, Any]) -> dict[str, Any]:
    """Min-sum's options need no --decoder when every matrix is a standard's."""
    key = next((key for key in ("decoding", "rules") if key in values), None)
    given = [values["file"]] if "file" in values else values.get("files") or values.get("paths")
    if key is None or not given or values[key].decoder:
        return values
    from verifier.decoders.choice import FOR_STANDARDS
    from verifier.formats.names import is_standard

    if "paths" in values:
        from verifier.batch.discovery import are_standards

        if not are_standards(given):
            return values
    elif not all(map(is_standard, given)):
        return values
    name = FOR_STANDARDS if isinstance(values[key], Rules) else [FOR_STANDARDS]
    return values | {key: dataclasses.replace(values[key], decoder=name)}


def _register(app: typer.Typer, name: str, function: Callable[..., int]) -> None:
    """Spread each parameter that is a dataclass into its fields, so that commands share options."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        key: p.annotation for key, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    flat = [parameter for key, parameter in own.items() if key not in groups]
    flat += [
        field for group in groups.values() for field in inspect.signature(group).parameters.values()
    ]

    def command(**values: Any) -> None:
        for key, group in groups.items():
            values[key] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
        try:
            status = function(**_with_default_decoder(values))
        except BaseException as error:
            raise Finished(error) from None
        raise Finished(status)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    vars(command)["__signature__"] = inspect.Signature(keywords)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    app.command(name, help=inspect.getdoc(function))(command)
