"""Local stability, by the criterion of the model's own operator."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb_mat, ctx
from sympy import Expr, Rational, Symbol

from seriesfrac.algebra.balls import Balls, complex_roots, number
from seriesfrac.calculus.operators import ORDER
from seriesfrac.model.field import Array
from seriesfrac.model.model import Model

_MOST_EXACT = 20


@dataclass(frozen=True)
class Stability:
    """`stable` is None where linearisation cannot decide. `remark` gives the reason or a caveat.

    At each of `critical_orders` the verdict changes.
    """

    stable: bool | None
    eigenvalues: tuple[complex, ...] = ()
    critical_orders: tuple[float, ...] = ()
    remark: str = ""


def eigenvalues(
    entries: Sequence[Sequence[Expr]], values: Mapping[Symbol, Expr]
) -> list[complex] | None:
    """Return the eigenvalues, with mere rounding errors set to 0, or None if undefined."""
    if not entries:
        return []
    with ctx.workprec(400):
        balls = Balls(values)
        matrix = arb_mat([[balls.value(entry) for entry in row] for row in entries])
        doubles = np.array([[float(entry) for entry in row] for row in matrix.tolist()])
        if not np.isfinite(doubles).all():
            return None
        precise = len(entries) <= _MOST_EXACT
        found = [
            complex(z)
            for z in (
                complex_roots(matrix.charpoly().coeffs()) if precise else np.linalg.eigvals(doubles)
            )
        ]
    noise = np.abs(doubles).max() * (1e-13 if precise else 1e-9)
    cleaned = (complex(*(0 if abs(x) <= noise else x for x in (z.real, z.imag))) for z in found)
    return sorted(cleaned, key=lambda z: (-z.real, z.imag))


def _margin(spectrum: Sequence[complex], a: float, b: float, theta: float) -> float:
    """Return the least |arg(b z/(1 - a z))| - theta pi/2, which is 0 for a marginal z."""
    margins = [
        0.0
        if z == 0 or abs(1 - a * z) < 1e-12
        else abs(cmath.phase(b * z / (1 - a * z))) - theta * math.pi / 2
        for z in spectrum
    ]
    return min(margins)


def _critical_orders(model: Model, spectrum: Sequence[complex]) -> tuple[float, ...]:
    if 0 in spectrum or any(f.has(*model.orders[0].free_symbols) for f in model.rhs):
        return ()
    if not model.operator.has_local_term:
        critical = 2 * min(abs(cmath.phase(z)) for z in spectrum) / math.pi
        return (critical,) if 0 < critical < 2 else ()
    form = model.operator.integral_form(ORDER, model.normalization(ORDER))

    def is_stable(order: float) -> bool:
        balls = Balls({**model.values, ORDER: Rational(order)})
        return _margin(spectrum, *(float(balls.value(part)) for part in form)) > 0

    orders = [*np.linspace(0.005, 0.995, 100).tolist(), 1.0]
    verdicts, found = [is_stable(order) for order in orders], []
    for k in range(len(orders) - 1):
        low, high = orders[k : k + 2]
        if verdicts[k] != verdicts[k + 1]:
            for _ in range(42):
                middle = (low + high) / 2
                low, high = (middle, high) if is_stable(middle) == verdicts[k] else (low, middle)
            found.append(high)
    return tuple(found)


def unstable_roots(jacobian: Array, a: Array, b: Array, theta: Array) -> int | None:
    """Count the zeros of det(s^theta (1 - a J) - b J) with Re s > 0, by the argument principle."""
    leading, trailing = np.eye(len(a)) - a[:, None] * jacobian, b[:, None] * jacobian
    if min(np.linalg.matrix_rank(leading), np.linalg.matrix_rank(trailing)) < len(a):
        return None

    def phases(logarithms: Array) -> Array:
        powers = np.exp(theta * (logarithms[:, None] + 0.5j * np.pi))
        # Dividing by (1 + s)^theta, which has no zeros here, gives the curve a limit.
        damping = (1 + 1j * np.exp(logarithms[:, None])) ** -theta
        matrices = damping[:, :, None] * (powers[:, :, None] * leading - trailing)
        return np.asarray(np.angle(np.linalg.slogdet(matrices)[0]))

    spread = np.log(
        [
            np.linalg.norm(np.linalg.solve(x, y), 2)
            for x, y in ((leading, trailing), (trailing, leading))
        ]
    )
    reach = min(600.0, (np.abs(spread).max() + 12) / min(1, theta.min()))
    grid = np.linspace(-reach, reach, 1500)
    angles = phases(grid)
    for _ in range(30):
        turns = (np.diff(angles) + np.pi) % (2 * np.pi) - np.pi
        if not (rough := np.flatnonzero(np.abs(turns) > 0.3)).size:
            count = -turns.sum() / np.pi
            return round(count) if abs(count - round(count)) < 0.05 else None
        middles = (grid[rough] + grid[rough + 1]) / 2
        grid, angles = (
            np.insert(grid, rough + 1, middles),
            np.insert(angles, rough + 1, phases(middles)),
        )
    return None


def stability(
    model: Model, jacobian: Sequence[Sequence[Expr]], point: Mapping[Symbol, Expr]
) -> Stability:
    """Decide at the model's values. `jacobian` is that of the right sides."""
    forms = [model.integral_form(equation) for equation in model.equations]
    exponents = [model.at_values(e.phi_exponent) for e in model.equations]
    values = {**model.values, **point}
    if any(model.at_values(part).free_symbols for form in forms for part in form) or any(
        p.free_symbols for p in exponents
    ):
        return Stability(None, remark="The order, or p, has no value.")
    if any(p != 2 and point[s] == 0 for p, s in zip(exponents, model.states, strict=True)):
        return Stability(None, remark="Phi_p cannot be linearised where a state is 0.")
    slopes = [
        1 if p == 2 else abs(point[s]) ** (2 - p) / (p - 1)
        for p, s in zip(exponents, model.states, strict=True)
    ]
    scaled = [[entry * slope for entry, slope in zip(row, slopes, strict=True)] for row in jacobian]
    if (spectrum := eigenvalues(scaled, values)) is None:
        return Stability(None, remark="The right sides have no derivative here.")
    numbers = {form: tuple(number(part, model.values) for part in form) for form in set(forms)}
    if len(set(numbers.values())) > 1:
        matrix = np.array([[number(entry, values) for entry in row] for row in scaled])
        count = unstable_roots(matrix, *np.array([numbers[form] for form in forms]).T)
        said = (
            "has a root on or too near the boundary"
            if count is None
            else f"has {count} roots with positive real part"
        )
        return Stability(
            None if count is None else count == 0,
            tuple(spectrum),
            (),
            f"The characteristic equation {said}.",
        )
    a, b, theta = numbers[forms[0]]
    margin, remark = _margin(spectrum, a, b, theta), ""
    stable = None if abs(margin) < 1e-10 else margin > 0
    if stable is None:
        remark = "An eigenvalue lies on the boundary of the stable region."
    elif stable and any(z.imag == 0 and z.real > 0 for z in spectrum):
        remark = (
            "Real eigenvalues above 1/a count as stable, an artefact of the kernel. "
            "A solution that starts nearby can still jump away at t = 0."
        )
    critical = _critical_orders(model, spectrum) if len(model.orders) == 1 else ()
    return Stability(stable, tuple(spectrum), critical, remark)
