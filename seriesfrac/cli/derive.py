"""`seriesfrac derive`."""

from typing import Annotated

from typer import Option

from seriesfrac.cli import options
from seriesfrac.cli.results import json_text, note, show
from seriesfrac.errors import InputError


def derive(
    model: options.ModelName,
    terms: options.Terms = 4,
    symbolic: Annotated[
        str, Option(metavar="all|none|NAMES", help="Which names stay symbols, with commas between.")
    ] = "all",
    method: Annotated[str, Option(help="adomian, picard, power or pade.")] = "adomian",
    degree: options.Degree = None,
    output: options.Folder = None,
    pdf: options.Pdf = False,
    settings: options.Settings = None,
    operator: options.OperatorName = None,
    transform: options.TransformName = None,
    normalization: options.Normalization = None,
    as_json: options.Json = False,
) -> None:
    """Print the terms of the series. With -o, write the derivation."""
    from seriesfrac.algebra.text import plain
    from seriesfrac.cli.inputs import load_model, model_path
    from seriesfrac.reports.terminal import series_text
    from seriesfrac.series.series import derive as derive_series

    if pdf and output is None:
        raise InputError("--pdf needs a folder to write into. Add -o DIR.")
    loaded = load_model(model, settings, operator, transform, normalization)
    series = derive_series(loaded, terms, symbolic=symbolic, method=method, degree=degree)
    if as_json:
        written = {
            state.name: [plain(series.term(state, n), sort=False) for n in range(terms)]
            for state in loaded.states
        }
        result = json_text({"terms": written, "method": series.method, "notes": series.notes})
    else:
        result = series_text(series)
    for message in series.notes:
        note(message)
    if output is not None:
        from seriesfrac.reports.derivation import derivation
        from seriesfrac.reports.publish import publish

        files = publish(derivation(series), output, "derivation", [model_path(model)], pdf=pdf)
        note("Wrote " + ", ".join(map(str, files)) + ".")
    show(result)
