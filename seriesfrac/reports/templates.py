"""Loads the Jinja2 templates."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import FileSystemLoader, StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from seriesfrac.errors import InputError
from seriesfrac.model.files import read_source
from seriesfrac.reports.document import Document
from seriesfrac.resources import data_folder

# Jinja's usual braces are everywhere in LaTeX.
_LATEX_SYNTAX: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def render_template(
    template: str | Path,
    document: Document,
    filters: Mapping[str, Callable[..., Any]],
    *,
    latex: bool,
) -> str:
    """Render a bundled template, given by name, or a user's own, given by its path."""
    environment = SandboxedEnvironment(
        loader=FileSystemLoader(data_folder("templates")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        autoescape=not latex,
        **(_LATEX_SYNTAX if latex else {}),
    )
    environment.filters.update(filters, kind=lambda block: type(block).__name__.lower())
    if not isinstance(template, Path):
        return environment.get_template(template).render(document=document)
    try:
        return environment.from_string(read_source(template, []).text).render(document=document)
    except (TemplateError, ArithmeticError, AttributeError, TypeError, ValueError) as error:
        line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
        raise InputError(
            f"{template}{line}: the template fails: {error}. docs/derivations.md lists what a "
            "template may use."
        ) from None
