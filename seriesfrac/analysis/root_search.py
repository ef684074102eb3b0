"""A numeric hunt for steady states, where elimination does not apply. It can miss some."""

from collections.abc import Sequence

import numpy as np
from sympy import Expr, Float, S, Symbol

from seriesfrac import progress
from seriesfrac.analysis.flows import Flow, Setting, total
from seriesfrac.model.field import Array, Field

_STARTS = 120
_ZERO = np.float64(0)


def search_roots(
    setting: Setting, unknowns: Sequence[Symbol], sides: Sequence[Sequence[Flow]]
) -> list[dict[Symbol, Expr]]:
    """Run damped Newton from positive points of many sizes, with some infected states at 0."""
    field = Field(setting.model, [total(side) for side in sides], unknowns)
    infected = np.array([unknown in setting.model.infected for unknown in unknowns])
    rng, roots = np.random.default_rng(0), list[Array]()
    with np.errstate(all="ignore"):
        for trial in range(_STARTS):
            progress.report("Searching for equilibria", trial / _STARTS)
            start = 10 ** (rng.uniform(-2, 6) + rng.uniform(-2, 0, len(unknowns)))
            start[infected & (rng.random(len(unknowns)) < (0, 0, 0.5, 1)[trial % 4])] = 0
            root = _newton(field, start, keep_positive=trial % 8 < 6)
            if root is not None and not any(
                np.allclose(root, old, 1e-6, 1e-9 * np.abs(old).max()) for old in roots
            ):
                roots.append(root)
    roots.sort(key=lambda root: (bool((root < 0).any()), root[infected].sum()))
    return [
        {
            symbol: Float(value) if value else S.Zero
            for symbol, value in zip(unknowns, root.tolist(), strict=True)
        }
        for root in roots[:20]
    ]


def _newton(field: Field, y: Array, *, keep_positive: bool) -> Array | None:
    for _ in range(80):
        residual, jacobian = field(_ZERO, y), field.jacobian(_ZERO, y)
        if not np.isfinite(residual).all():
            return None
        step = np.linalg.lstsq(np.nan_to_num(jacobian, posinf=0, neginf=0), -residual)[0]
        y = np.maximum(y + step, y / 20) if keep_positive else y + step
        if np.abs(step).max() <= 1e-13 * np.abs(y).max() or np.abs(y).max() < 1e-30:
            y = np.where(np.abs(y) < max(1e-12 * np.abs(y).max(), 1e-30), 0, y)
            return y if (np.abs(field(_ZERO, y)) <= 1e-9 * field.addends(_ZERO, y)).all() else None
    return None
