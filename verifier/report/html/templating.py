"""Rendering the HTML templates, with every value escaped."""

from functools import cache
from typing import Any

import jinja2

from verifier.text import counted, file_name, listed, printable
from verifier.version import __version__


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("verifier.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        counted=counted, file_name=file_name, listed=listed, printable=printable
    )
    return environment
