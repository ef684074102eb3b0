"""The reference solver against pycaputo's PECE, and against itself on a longer horizon."""

from collections.abc import Iterator

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

import seriesfrac as sf
from benchmarks.harness import Row, faster, require, timed, within

TIMES = np.array([1.0, 10, 50, 100])


def hiv(_t: float, y: np.ndarray) -> np.ndarray:
    """The right side of hiv-treatment-abc, written out for pycaputo."""
    S, I, A, T, R = y
    return np.array(
        [
            0.55 - 0.03 * I * S - 0.0496 * S,
            0.03 * I * S + 0.08 * T - 0.5196 * I,
            0.15 * I - 0.1105 * A + 0.03 * T,
            0.35 * I - 0.1963 * T,
            0.03 * S - 0.0196 * R,
        ]
    )


def pece(step: float) -> np.ndarray:
    """Return pycaputo's solution at TIMES."""
    method = caputo.PECE(
        ds=(CaputoDerivative(0.9),) * 5,
        control=make_fixed_controller(step, tstart=0.0, tfinal=100.0),
        source=hiv,
        y0=(np.array([35.0, 24, 15, 8, 0]),),
        corrector_iterations=1,
    )
    events = [event for event in evolve(method, dtinit=step) if isinstance(event, StepCompleted)]
    t, y = np.array([e.t for e in events]), np.array([e.y for e in events])
    return np.array([np.interp(TIMES, t, column) for column in y.T])


def rows() -> Iterator[Row]:
    """Find the largest step at which PECE reaches 1e-5 at t = 100, where it is at its best."""
    model = sf.load("hiv-treatment-abc").with_options(operator="caputo")
    true = sf.simulate(model, TIMES, rtol=1e-12)
    pade = sf.derive(model, 81, method="pade").lambdify()(1.0)
    require(np.abs(true[:, 0] / pade - 1).max() < 1e-12, "the solver and the series disagree")
    ours, values = timed(lambda: sf.simulate(model, TIMES, rtol=1e-10), 7)
    require(np.abs(values / true - 1).max() < 1e-10, "the solver missed 1e-10")
    for step in (1 / 64, 1 / 80, 1 / 100, 1 / 125, 1 / 160, 1 / 200):
        theirs, values = timed(lambda step=step: pece(step))
        if (error := np.abs(values / true - 1)[:, -1].max()) < 1e-5:
            break
    require(error < 1e-5, "PECE missed 1e-5")
    yield faster(f"Solver at 1e-10, against PECE at 1e-5 (step {step:g})", ours, theirs, 50)
    sides = {"x": "1 - 4*x + x^2*y", "y": "3*x - x^2*y"}
    cycle = sf.Model(sides, order=0.95, initial={"x": 1.2, "y": 2.8})
    short, _ = timed(lambda: sf.simulate(cycle, [100], rtol=1e-8), 3)
    long, values = timed(lambda: sf.simulate(cycle, np.linspace(980, 1000), rtol=1e-8), 2)
    require(np.ptp(values[0]) > 1, "the Brusselator stopped oscillating")
    yield within("Brusselator limit cycle to t = 1000, against t = 100", long, short, 15)
