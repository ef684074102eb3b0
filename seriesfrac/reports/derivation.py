"""Assembles the derivation of a series."""

from collections.abc import Iterable, Iterator

from seriesfrac.reports.document import Block, Document, literal
from seriesfrac.reports.sections.adomian import polynomial_section, recursion_section
from seriesfrac.reports.sections.model import model_section, operator_section
from seriesfrac.reports.sections.notation import Notation
from seriesfrac.reports.sections.terms import numbers_section, sum_section, terms_section
from seriesfrac.reports.sections.transform import transform_section
from seriesfrac.series.images import Images
from seriesfrac.series.recursion import Recursion
from seriesfrac.series.series import Series

_POLYNOMIALS_SHOWN = 4


def _solution(tex: Notation, series: Series) -> Iterator[Block]:
    images = Images(series.problem)
    yield from transform_section(tex, images)
    separator = "_" if series.in_decimals else series.named.separator
    recursion = Recursion(
        series.problem, separator, max(1, min(series.terms - 1, _POLYNOMIALS_SHOWN))
    )
    yield from polynomial_section(tex, recursion)
    yield from recursion_section(tex, recursion, images)
    if not series.in_decimals:
        yield from terms_section(tex, series, images, "term")
        yield from sum_section(tex, series)
    yield from numbers_section(tex, series)


def derivation(series: Series, further: Iterable[Block] = ()) -> Document:
    """Return the derivation of a series, followed by any further blocks."""
    model = series.model
    tex = Notation(model)
    blocks = (*model_section(tex), *operator_section(tex, series.problem), *_solution(tex, series))
    subtitle = f"Solution by the {model.transform.title} transform and Adomian decomposition"
    return Document(literal(model.title or "Series solution"), subtitle, (*blocks, *further))
