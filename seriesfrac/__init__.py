"""Series solutions of fractional differential equations. docs/api.md describes each name."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seriesfrac.errors import SeriesfracError as SeriesfracError

# Imported on first use, so that `seriesfrac --help` does not wait for SymPy.
_HOMES = {
    "SeriesfracError": "errors",
    "InputError": "errors",
    "LimitError": "errors",
    "SolverError": "errors",
    "UnsupportedError": "errors",
    "MittagLeffler": "calculus.mittag_leffler",
    "Model": "model.model",
    "load": "model.reader",
    "loads": "model.reader",
    "Series": "series.series",
    "derive": "series.series",
    "ExactSolution": "series.exact_solution",
    "exact_solution": "series.exact_solution",
    "PoleWarning": "series.poles",
    "AccuracyWarning": "numerics.solver",
    "Solution": "numerics.solver",
    "simulate": "numerics.solver",
    "solve": "numerics.solver",
    "Run": "numerics.runs",
    "evaluate": "numerics.runs",
    "reliable_until": "numerics.reliability",
    "Analysis": "analysis.analysis",
    "analyze": "analysis.analysis",
    "error_bound": "numerics.error_bound",
    "Optimum": "numerics.control.optimum",
    "optimize": "numerics.control.optimum",
    "adomian_polynomials": "series.polynomials",
    "Export": "codegen.export",
    "export": "codegen.export",
    "Audit": "claims.findings",
    "Finding": "claims.findings",
    "verify": "claims.audit",
}
__all__ = list(_HOMES)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seriesfrac' has no attribute '{name}'")
    return getattr(import_module(f"seriesfrac.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
