"""How R0 responds to each parameter, and which way the endemic branch leaves R0 = 1."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from sympy import Add, Expr, Mul, Rational, Symbol

from seriesfrac.algebra.balls import number
from seriesfrac.algebra.doubles import Doubles
from seriesfrac.algebra.evaluation import tree_size
from seriesfrac.algebra.exact import differentiate, substitute
from seriesfrac.algebra.rational import simplified
from seriesfrac.analysis.reproduction import Reproduction
from seriesfrac.model.field import Array, Field
from seriesfrac.model.parts import written_out

_ZERO = np.float64(0)
_LARGEST_FORMULA = 500


@dataclass(frozen=True)
class Index:
    """The normalized sensitivity (p/R0) dR0/dp, in the names of the outflows and as a number."""

    parameter: Symbol
    expression: Expr | None
    value: float | None


def _scaled(values: Mapping[Symbol, Expr], parameter: Symbol, factor: float) -> dict[Symbol, Expr]:
    return {**values, parameter: values[parameter] * Rational(factor)}


def sensitivity(found: Reproduction) -> tuple[Index, ...]:
    """Return an index for each independent parameter. With several blocks, the largest counts."""
    setting, model = found.setting, found.setting.model
    if (
        not found.point.general
        or found.value == 0
        or (found.value is None and len(found.radii) != 1)
    ):
        return ()
    names = {**setting.outflows, **model.tied}
    full = written_out(names)
    values = {**model.values, **full}
    radius = (
        found.radii[0]
        if len(found.radii) == 1
        else max(found.radii, key=lambda r: number(r, values), default=None)
    )
    parts = (found.F, found.V) if radius is None else (radius,)
    used = set().union(*(part.xreplace(full).free_symbols for part in parts)) - setting.varying
    indices, parameters = [], sorted(used, key=lambda symbol: symbol.name)
    if radius is not None and found.value is not None and tree_size(radius) > _LARGEST_FORMULA:
        return _ranked(_by_differences(radius.xreplace(full), parameters, values))
    for parameter in parameters:
        if radius is None:
            up, down = (found.value_at(_scaled(values, parameter, 1 + h)) for h in (1e-5, -1e-5))
            indices.append(Index(parameter, None, (up - down) / (2e-5 * found.value_at(values))))
            continue
        formula = simplified(parameter * _logarithmic_derivative(radius, parameter, full))
        indices.append(
            Index(parameter, formula, None if found.value is None else number(formula, values))
        )
    return _ranked(indices)


def _ranked(indices: Iterable[Index]) -> tuple[Index, ...]:
    return tuple(sorted(indices, key=lambda index: -round(abs(index.value or 0), 9)))


def _by_differences(
    radius: Expr, parameters: list[Symbol], values: Mapping[Symbol, Expr]
) -> Iterator[Index]:
    """Move every parameter up and down in one pass over arrays."""
    steps = 1e-5 * np.eye(len(parameters))
    moved = {
        s: number(values[s]) * (1 + np.array([h, -h]))
        for s, h in zip(parameters, steps, strict=True)
    }
    up, down = Doubles(moved).value(radius)
    for parameter, index in zip(parameters, (up - down) / (up + down) / 1e-5, strict=True):
        yield Index(parameter, None, float(index))


def _logarithmic_derivative(expr: Expr, parameter: Symbol, names: Mapping[Symbol, Expr]) -> Expr:
    if expr.is_Mul:
        return Add(*(_logarithmic_derivative(f, parameter, names) for f in Mul.make_args(expr)))
    if expr.is_Pow and expr.exp.is_Number:
        return expr.exp * _logarithmic_derivative(expr.base, parameter, names)
    chain = (
        differentiate(expr, name) * differentiate(value, parameter)
        for name, value in names.items()
        if value.has(parameter)
    )
    return Add(differentiate(expr, parameter), *chain) / expr


@dataclass(frozen=True)
class Bifurcation:
    """R0 is 1 when `parameter` is `threshold`. There the endemic branch goes backward, or not."""

    parameter: Symbol
    threshold: float
    backward: bool


def _threshold(found: Reproduction, parameter: Symbol) -> float | None:
    """Return the factor on a transmission rate that makes R0 equal to 1."""
    values, low, high = found.setting.model.values, -25.0, 25.0

    def excess(logarithm: float) -> float:
        return found.value_at(_scaled(values, parameter, float(np.exp(logarithm)))) - 1

    if not excess(low) < 0 < excess(high):
        return None
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    return float(np.exp(high))


def bifurcation(found: Reproduction, indices: tuple[Index, ...]) -> Bifurcation | None:
    """Find the direction by the centre manifold coefficient of Castillo-Chavez and Song (2004)."""
    setting, model = found.setting, found.setting.model
    others = [
        setting.in_full(found.V),
        *map(setting.in_full, found.point.formulas.values()),
        *model.parameters.values(),
    ]
    is_open = any(formula.has(*setting.states) for formula in found.point.formulas.values())
    if is_open or not setting.has_values:
        return None
    for index in indices:
        parameter = index.parameter
        if not index.value or index.value < 0 or any(part.has(parameter) for part in others):
            continue
        if (factor := _threshold(found, parameter)) is None:
            continue
        values = _scaled(model.values, parameter, factor)
        field = Field(model, [substitute(f, {parameter: values[parameter]}) for f in setting.rhs])
        point = np.array(
            [
                number(found.point.formulas[s], {**values, **setting.outflows})
                for s in setting.states
            ]
        )
        curvature = _curvature(field, point, [model.index(state) for state in model.infected])
        return (
            None
            if curvature is None
            else Bifurcation(parameter, number(values[parameter]), curvature > 0)
        )
    return None


def _curvature(field: Field, point: Array, infected: list[int]) -> float | None:
    """Return v . f''(w, w) for the null vectors of the Jacobian, if unique and not 0."""
    with np.errstate(all="ignore"):
        jacobian = field.jacobian(_ZERO, point)
        if not np.isfinite(jacobian).all():
            return None
        left, singular, right = np.linalg.svd(jacobian)
        if len(singular) > 1 and singular[-2] < 1e-11 * singular[0]:
            return None
        w = right[-1] * np.sign(right[-1][infected].sum())
        v = left[:, -1] * np.sign(left[:, -1] @ w)
        step = 1e-7 * (np.abs(point).max() or 1)
        bends = (
            field.jacobian(_ZERO, point + step * w) - field.jacobian(_ZERO, point - step * w)
        ) / step
    value = float(v @ bends @ w)
    return value if abs(value) > 1e-6 * float(np.abs(v) @ np.abs(bends) @ np.abs(w)) else None
