"""Writes the documents of the commands."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seriesfrac.cli.results import note
from seriesfrac.errors import InputError
from seriesfrac.model.model import Model
from seriesfrac.reports.document import Block, Document, literal


def check_pdf(pdf: bool, output: Path | None) -> None:
    """Refuse --pdf without a folder."""
    if pdf and output is None:
        raise InputError("--pdf needs a folder to write into. Add -o DIR.")


def publish_document(
    document: Document, folder: Path, stem: str, inputs: Iterable[Path], **options: Any
) -> None:
    """Write a document in every format, and say where."""
    from seriesfrac.reports.publish import publish

    note("Wrote " + ", ".join(map(str, publish(document, folder, stem, inputs, **options))) + ".")


def publish_blocks(
    model: Model, stem: str, blocks: Iterable[Block], folder: Path, source: Path, *, pdf: bool
) -> None:
    """Write a document that states the model and its operator, and then has these blocks."""
    from seriesfrac.reports.sections.model import model_section, operator_section
    from seriesfrac.reports.sections.notation import Notation
    from seriesfrac.series.problem import Problem

    tex = Notation(model)
    whole = (*model_section(tex), *operator_section(tex, Problem(model, {})), *blocks)
    document = Document(literal(model.title or "Model"), stem.capitalize(), whole)
    publish_document(document, folder, stem, [source], pdf=pdf)
