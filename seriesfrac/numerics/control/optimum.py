"""The optimal control that users hold, and `optimize`, which finds one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from seriesfrac import limits
from seriesfrac.algebra.exact import differentiate
from seriesfrac.algebra.latex import display
from seriesfrac.algebra.text import plain
from seriesfrac.analysis.flows import Setting
from seriesfrac.analysis.signs import never_negative
from seriesfrac.errors import InputError, SolverError
from seriesfrac.frozen import FrozenMap
from seriesfrac.model.field import Array, Field, constant_values
from seriesfrac.model.integral_system import IntegralSystem
from seriesfrac.model.model import Model, require_model
from seriesfrac.numerics.control.conditions import control_of
from seriesfrac.numerics.control.discrete import Discretisation, Trajectory, running_cost
from seriesfrac.numerics.control.sweep import Swept, sweep
from seriesfrac.numerics.panel import gauss_rule
from seriesfrac.numerics.solver import Solution, check_tolerance, solve_system

_AGREEMENT = 1e-5
_MOST_INTERVALS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """A control that is linear between the times `t`, and what it achieves.

    `cost` and `uncontrolled_cost` come from the reference solver, and `costs` from the sweep's own
    discretisation, one for each iteration. The optimum is a local one.
    """

    model: Model
    cost: float
    uncontrolled_cost: float
    t: Array
    controls: FrozenMap[str, Array]
    states: FrozenMap[str, Array]
    uncontrolled_states: FrozenMap[str, Array]
    costs: tuple[float, ...]
    iterations: int
    residual: float
    converged: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        for table in (self.controls, self.states, self.uncontrolled_states):
            for array in (self.t, *table.values()):
                array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Optimum: cost {self.cost:.8g}, against {self.uncontrolled_cost:.8g} uncontrolled>"

    def _repr_latex_(self) -> str:
        return display([("C(u^*)", f"{self.cost:.8g}"), ("C(0)", f"{self.uncontrolled_cost:.8g}")])


class _Problem:
    """A model's control problem in doubles."""

    def __init__(self, model: Model) -> None:
        require_model(model)
        table = control_of(model)
        self.model, self.names = model, list(table.bounds)
        constants = [table.horizon, *(bound for pair in table.bounds.values() for bound in pair)]
        model.require_values([*constants, *(table.cost.free_symbols & set(model.constants))])
        values = constant_values(model, constants)
        self.horizon, self.bounds = float(values[0]), values[1:].reshape(-1, 2)
        if not (
            0 < self.horizon < limits.HORIZON and (self.bounds[:, 0] <= self.bounds[:, 1]).all()
        ):
            raise InputError(
                "Under [control], make the horizon positive and list each lowest bound first."
            )
        self.system = IntegralSystem(model, self.names)
        self.idle = np.array([0, self.horizon]), np.zeros((len(self.names), 2))

    def reference(self, mesh: Array, controls: Array, rtol: float) -> tuple[Solution, float]:
        """Return the true solution under a control, and its cost: infinite if it blows up."""

        def inputs(t: Array) -> Array:
            return np.array([np.interp(t, mesh, row) for row in controls])

        bends = np.diff(np.diff(controls) / np.diff(mesh)).any(axis=0)
        solution = solve_system(self.system, [*mesh[1:-1][bends], self.horizon], rtol, inputs)
        if solution.stopped:
            return solution, np.inf
        (points, weights), edges = gauss_rule(20), solution.path.edges
        t = (edges[:-1, None] + np.diff(edges)[:, None] * points).ravel()
        variables = np.concatenate([self.system.states(solution.path(t)), inputs(t)])
        with np.errstate(all="ignore"):
            values = running_cost(self.system)(t, variables).reshape(-1, points.size)
        return solution, float(np.diff(edges) @ values @ weights)

    def mesh(self, intervals: int, solution: Solution) -> Array:
        """Return equal steps, and shorter ones where the solver needed those and near the end."""
        step, edges = self.horizon / intervals, solution.path.edges
        lengths = np.diff(edges) / 4
        points = [
            0.0,
            1e-7 * self.horizon
            if (self.system.theta < 1).any()
            else min([step, *lengths[-1:], *lengths[lengths > 1e-4 * step][:1]]),
        ]
        while (t := points[-1]) < self.horizon:
            needed = (
                float(np.interp(t, edges[1:], lengths))
                if t < 0.9 * solution.until or not solution.stopped
                else step
            )
            # The adjoint is steep just before the horizon, as the states are just after 0.
            ahead = min(
                step, max(needed, min(t / 3, step / 8)), max((self.horizon - t) / 2, step / 16)
            )
            points.append(self.horizon if t + 1.3 * ahead > self.horizon else t + ahead)
        return np.array(points)

    def curvature(self, discrete: Discretisation, path: Trajectory) -> Array:
        """Return the running cost's curvature in each control, or a scale for it if it has none."""
        cost = control_of(self.model).cost
        field = Field(
            self.model,
            [differentiate(differentiate(cost, u), u) for u in self.names],
            (*self.system.variables, *self.names),
        )
        variables = np.concatenate([self.system.states(path.z), discrete.at_nodes(path.controls)])
        with np.errstate(all="ignore"):
            typical = np.nan_to_num(field(discrete.t, variables), posinf=0).mean(axis=1)
        widths = np.ptp(self.bounds, axis=1)
        least = 1e-3 * (abs(path.cost) or 1) / self.horizon / np.where(widths, widths, 1) ** 2
        return np.asarray(np.maximum(typical, least))


def uncontrolled_cost(model: Model) -> tuple[float, float]:
    """Return the objective with every control at 0, and its estimated relative error."""
    problem = _Problem(model)
    solution, cost = problem.reference(*problem.idle, 1e-10)
    if solution.stopped:
        raise SolverError(solution.stopped)
    return cost, max(10 * solution.error, 1e-9)


def _start(discrete: Discretisation, guesses: list[Array]) -> Trajectory:
    paths = []
    for guess in guesses:
        with suppress(SolverError):
            paths.append(discrete.forward(np.broadcast_to(guess, (len(guess), discrete.mesh.size))))
    if not any(path is not None for path in paths):
        raise SolverError(
            "The states cannot be followed to the horizon under any control that was "
            "tried. Shorten the horizon, or raise --intervals."
        )
    return min((path for path in paths if path is not None), key=lambda path: path.cost)


def optimize(
    model: Model, *, intervals: int = 200, iterations: int = 300, tol: float = 1e-5
) -> Optimum:
    """Minimise the objective of the model's [control] table.

    The mesh has at least `intervals` steps. The sweep ends when the optimality residual is below
    `tol`, or after `iterations`.
    """
    intervals = limits.check_count(intervals, "intervals", _MOST_INTERVALS, 4)
    iterations = limits.check_count(iterations, "iterations", 100_000, 0)
    problem, tol = _Problem(model), check_tolerance(tol, "tol", 1e-12)
    idle, baseline = problem.reference(*problem.idle, 1e-10)
    mesh, (low, high) = problem.mesh(intervals, idle), problem.bounds.T[:, :, None]
    # With two stable states, a short early effort can pay where no constant one does.
    idle_level = np.clip(0, low, high)
    pulses = (np.where(mesh <= share * mesh[-1], high, idle_level) for share in (0.03, 0.1, 0.3))
    guesses, done = [idle_level, (low + high) / 2, high, *pulses], 0
    while True:
        discrete = Discretisation(problem.system, mesh)
        path = _start(discrete, guesses)
        best = sweep(
            discrete,
            path,
            problem.bounds,
            problem.curvature(discrete, path),
            tol,
            iterations - done,
        )
        done, controls = done + len(best.costs) - 1, np.array(best.path.controls)
        solution, cost = (
            problem.reference(mesh, controls, 1e-7) if controls.any() else (idle, baseline)
        )
        if solution.stopped:
            raise SolverError(f"The best control fails its check. {solution.stopped}")
        mismatch = abs(best.path.cost - cost) / (abs(cost) or 1)
        if mismatch <= _AGREEMENT or mesh.size > _MOST_INTERVALS // 2:
            break
        finer = np.sort(np.append(mesh, (mesh[1:] + mesh[:-1]) / 2))
        mesh, guesses = finer, [np.array([np.interp(finer, mesh, row) for row in controls])]
    without = np.full((len(model.states), mesh.size), np.nan)
    without[:, mesh <= idle.until] = idle(mesh[mesh <= idle.until])

    def table(names: tuple[Symbol, ...] | list[Symbol], rows: Array) -> FrozenMap[str, Array]:
        return FrozenMap((name.name, row) for name, row in zip(names, rows, strict=True))

    converged = best.residual <= tol
    return Optimum(
        model,
        cost,
        baseline,
        mesh,
        table(problem.names, controls),
        table(model.states, solution(mesh)),
        table(model.states, without),
        tuple(best.costs),
        done,
        best.residual,
        converged,
        tuple(_notes(problem, controls) if converged else ()),
        tuple(_warnings(best, converged, mismatch, idle)),
    )


def _notes(problem: _Problem, controls: Array) -> Iterator[str]:
    if controls.any():
        return
    model, names = problem.model, ", ".join(name.name for name in problem.names)
    yield (
        f"No control helps: moving {names} away from 0 at any time raises the cost, "
        f"so {names} = 0 is optimal among nearby controls, and beats every other start tried."
    )
    setting = Setting(model)
    for name in problem.names:
        for state in model.infected:
            slope = differentiate(model.rhs[model.index(state)], name)
            if (
                slope != 0
                and not slope.has(*problem.names)
                and never_negative(setting, slope).holds
            ):
                yield f"The control adds infections: the term {plain(name * slope)} feeds {state}."


def _warnings(best: Swept, converged: bool, mismatch: float, idle: Solution) -> Iterator[str]:
    if not converged:
        yield (
            f"The sweep did not converge: its optimality residual is {best.residual:.2g}. This is "
            "the best control found. Raise --iterations or --tol."
        )
    if mismatch > _AGREEMENT:
        yield (
            "The sweep's cost differs from the reference solver's by a share of "
            f"{mismatch:.2g}, so "
            "the mesh is too coarse. The cost given is true for this control, which may not "
            "be the best."
        )
    if idle.stopped:
        yield f"Without control there is no cost. {idle.stopped}"
