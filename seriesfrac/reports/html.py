"""Renders a document as one self-contained page, with MathML and embedded figures."""

import base64
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markupsafe import Markup, escape

from seriesfrac.algebra.latex import BREAK, unbroken, width
from seriesfrac.reports.document import Document, Figure, runs
from seriesfrac.reports.templates import render_template

_WIDEST_UNBROKEN = 30


@lru_cache(maxsize=4096)
def _element(latex: str, display: bool) -> str:
    # The converter knows no spacing between the rows of a matrix, and wants a left operand.
    latex = re.sub(r"\\\\\[[^\]]*\]", r"\\\\", latex).strip()
    markup = convert(
        "{}" + latex if latex.startswith(("+ ", "- ", "=", r"\cdot", r"\approx")) else latex
    )
    inner = re.sub(r"^<math[^>]*>", "", markup).replace(
        "<mo>&#x0007C;", '<mo stretchy="false" lspace="0" rspace="0">|'
    )
    return ('<math displaystyle="true">' if display else "<math>") + inner


def mathml(latex: str, display: bool = True) -> Markup:
    """Return LaTeX as MathML. Browsers break no formula, so a long one comes in pieces."""
    pieces = latex.split(BREAK) if width(latex) > _WIDEST_UNBROKEN else [latex]
    return Markup(
        "<wbr>".join(_element(text, display) for p in pieces if (text := unbroken(p).strip()))
    )


def prose(text: str) -> Markup:
    """Return prose as HTML."""
    return Markup("").join(
        mathml(piece, False) if math else escape(piece) for piece, math in runs(text)
    )


def _embedded(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure.png).decode()


def render_html(document: Document, template: str | Path = "document.html.j2") -> str:
    """Return the document through the bundled template, or through the user's own file."""
    filters: dict[str, Any] = {
        "prose": prose,
        "math": mathml,
        "embedded": _embedded,
        "text": lambda text: "".join(piece for piece, _ in runs(text)),
    }
    return render_template(template, document, filters, latex=False)
