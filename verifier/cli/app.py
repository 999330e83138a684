"""The table of commands. They import their work lazily, so that --help is quick."""

import dataclasses
import importlib
import inspect
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from verifier.cli import steps
from verifier.cli.decoder_flags import DecoderFlags
from verifier.cli.exits import Finished
from verifier.errors import OutputError
from verifier.runtime.files import collecting_failed_writes
from verifier.text import listed
from verifier.version import __version__

GROUPS = {
    "Certify a code": ("capability", "certify", "check", "decode", "batch"),
    "Measure it": ("info", "simulate", "floor", "plot", "sets", "distance"),
    "Make or change one": ("repair", "tune", "construct", "convert", "codewords", "example"),
    "Work with the graph conditions": ("prove", "expansion", "formula"),
}
# These keep working, but the help shows only their new names.
_RENAMED = {"encode": "formula"}
COMMANDS = tuple(name for names in GROUPS.values() for name in names) + tuple(_RENAMED)


class _GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(10), self.commands[name].get_short_help_str(66)) for name in names]
                )


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """With only the command that they name, if they do, since each takes a while to set up."""
    app = typer.Typer(
        cls=_GroupedCommands,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_ldpc_verify)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"verifier.cli.{_RENAMED.get(name, name)}")
        _register(app, name, module.command)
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
    flags = values.get("decoding")
    given = [values["file"]] if "file" in values else values.get("files") or values.get("paths")
    if flags is None or not given or "decoder" in flags:
        return values
    from verifier.decoders.choice import FOR_STANDARDS
    from verifier.formats.names import is_standard

    if "paths" in values:
        from verifier.batch.discovery import are_standards

        if not are_standards(given):
            return values
    elif not all(map(is_standard, given)):
        return values
    name = [FOR_STANDARDS] if flags.takes_lists or flags.takes_two_names else FOR_STANDARDS
    return values | {"decoding": type(flags)(decoder=name, **flags)}


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Say so when a later value of an option takes the place of an earlier one."""
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            is_plain_flag = getattr(option, "is_flag", False) and not option.secondary_opts
            if times > 1 and not option.multiple and not is_plain_flag:
                last = values[option.name]
                if option.secondary_opts:
                    last = (option.opts if last else option.secondary_opts)[0]
                steps.note_repeated(option.opts[0], last)
        return super().parse_args(ctx, args)


def _members_of(group: Any) -> list[inspect.Parameter]:
    if isinstance(group, type) and issubclass(group, DecoderFlags):
        return list(group.parameters())
    is_group = isinstance(group, type) and dataclasses.is_dataclass(group)
    return list(inspect.signature(group).parameters.values()) if is_group else []


def _register(app: typer.Typer, name: str, function: Callable[..., int]) -> None:
    """Spread each parameter that is a group of options, so that commands can share them."""
    own = inspect.signature(function).parameters
    groups = {key: members for key, p in own.items() if (members := _members_of(p.annotation))}
    flat = [parameter for key, parameter in own.items() if key not in groups]
    flat += [member for members in groups.values() for member in members]

    def command(**values: Any) -> None:
        for key, members in groups.items():
            values[key] = own[key].annotation(**{one.name: values.pop(one.name) for one in members})
        try:
            with collecting_failed_writes() as failures:
                status = function(**_with_default_decoder(values))
            if failures:  # The result has been printed by now.
                raise OutputError(listed(failures, 3))
        except BaseException as error:
            raise Finished(error) from None
        raise Finished(status)

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    vars(command)["__signature__"] = inspect.Signature(keywords)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    app.command(name, cls=_Command, help=inspect.getdoc(function))(command)
