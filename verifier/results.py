"""What every result object can do."""

import dataclasses
import html
import json
import pkgutil
from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeVar

# For a field that the JSON has only where it is used, so that other records stay as released.
IF_USED = {"if_used": True}
AnyResult = TypeVar("AnyResult", bound="Result")


def to_json_value(value: Any) -> Any:
    """Results, tuples and mappings as the lists and dicts that JSON has."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): to_json_value(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_json_value(item) for item in value]
    is_numpy_integer = isinstance(value, Integral) and not isinstance(value, int)
    return int(value) if is_numpy_integer else value


@dataclasses.dataclass(frozen=True)
class Result:
    """A frozen record with a JSON form, and a summary for `print` and notebooks."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Fields hidden from `repr` are left out."""
        return {
            field.name: to_json_value(getattr(self, field.name))
            for field in dataclasses.fields(self)
            if field.repr
            and (not field.metadata.get("if_used") or getattr(self, field.name) != field.default)
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2) + "\n"

    def __str__(self) -> str:
        """The summary that the command prints, if it has one."""
        return summary_of(self) or repr(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        if summary := summary_of(self):
            return f"<pre>{html.escape(summary)}</pre>"
        return f"<b>{type(self).__name__}</b>{_as_html(self.to_dict())}"


def summary_of(result: Result) -> str | None:
    # The one call that points up the layers. By name, it loads only when a result is printed.
    summary: str | None = pkgutil.resolve_name("verifier.report.terminal.summaries:summary")(result)
    return summary


def with_inputs(result: AnyResult, **inputs: Any) -> AnyResult:
    """Keep what its summary needs beside the fields, so that no comparison or JSON sees it."""
    vars(result)["_inputs"] = inputs
    return result


def _as_html(value: Any) -> str:
    if isinstance(value, dict):
        rows = (f"<tr><th>{_as_html(k)}</th><td>{_as_html(v)}</td></tr>" for k, v in value.items())
        return f"<table>{''.join(rows)}</table>"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        head = "".join(f"<th>{_as_html(key)}</th>" for key in value[0])
        body = "".join(
            "<tr>" + "".join(f"<td>{_as_html(row.get(key))}</td>" for key in value[0]) + "</tr>"
            for row in value
        )
        return f"<table><tr>{head}</tr>{body}</table>"
    text = "" if value is None else str(value)
    return html.escape(text if len(text) <= 120 else text[:117] + "...")
