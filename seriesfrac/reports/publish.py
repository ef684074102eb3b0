"""Writes a document into a folder, in every format."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from seriesfrac.reports.document import Document, Figure
from seriesfrac.reports.latex import render_latex
from seriesfrac.reports.output import write_files
from seriesfrac.reports.pdf import compile_pdf


def publish(
    document: Document, folder: Path, stem: str, inputs: Iterable[Path], *, pdf: bool = False
) -> list[Path]:
    """Write the document and its figures. Return the paths of the documents."""
    blocks = (
        replace(b, name=f"{stem}-{b.name}") if isinstance(b, Figure) else b for b in document.blocks
    )
    document = replace(document, blocks=tuple(blocks))
    latex, inputs = render_latex(document), list(inputs)
    figures = {f"{figure.name}.pdf": figure.pdf for figure in document.figures}
    texts = {folder / f"{stem}.tex": latex}
    write_files({**texts, **{folder / name: data for name, data in figures.items()}}, inputs)
    if not pdf:
        return list(texts)
    write_files({folder / f"{stem}.pdf": compile_pdf(latex, figures)[0]}, inputs)
    return [*texts, folder / f"{stem}.pdf"]
