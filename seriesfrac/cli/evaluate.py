"""`seriesfrac evaluate`."""

from typing import Annotated

from typer import Option

from seriesfrac.cli import options
from seriesfrac.cli.results import json_text, show


def evaluate(
    model: options.ModelName,
    t: Annotated[str, Option("--t", help="Times: 0,0.5,1 or START:STOP:STEP.")],
    terms: options.Terms = 4,
    method: Annotated[str, Option(help="adomian, picard, power or pade.")] = "adomian",
    degree: options.Degree = None,
    settings: options.Settings = None,
    operator: options.OperatorName = None,
    transform: options.TransformName = None,
    normalization: options.Normalization = None,
    as_json: options.Json = False,
) -> None:
    """Print a table of values."""
    from seriesfrac.cli.inputs import load_variants
    from seriesfrac.model.times import parse_times
    from seriesfrac.reports.terminal import columns
    from seriesfrac.series.series import derive

    times, runs, tables = parse_times(t), [], []
    for variant in load_variants(model, settings, operator, transform, normalization):
        values = derive(variant.model, terms, method=method, degree=degree).lambdify()(times)
        names = [state.name for state in variant.model.states]
        runs.append({"t": times, "values": dict(zip(names, values, strict=True))})
        rows = [[f"{x:.10g}" for x in row] for row in zip(times, *values, strict=True)]
        tables.append(columns([["t", *names], *rows]))
    show(json_text({"runs": runs}) if as_json else "\n\n".join(tables))
