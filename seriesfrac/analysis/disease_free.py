"""The disease-free point at which R0 is taken."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, S, Symbol

from seriesfrac.algebra.balls import ball
from seriesfrac.algebra.exact import differentiate, is_real, substitute
from seriesfrac.algebra.rational import simplified
from seriesfrac.algebra.text import plain
from seriesfrac.analysis.flows import Flow, Setting, flows
from seriesfrac.analysis.stability import eigenvalues
from seriesfrac.analysis.steady_states import Search, SteadyState
from seriesfrac.errors import UnsupportedError


@dataclass(frozen=True)
class DiseaseFree:
    """The value of each state: a formula, or the state itself where the equations leave it open."""

    formulas: Mapping[Symbol, Expr]
    general: bool
    warnings: tuple[str, ...]


def _check_invariance(setting: Setting, healthy: Mapping[Symbol, Expr]) -> None:
    """Assumption A4: nobody enters an infected state while all of those are empty."""
    for state in setting.model.infected:
        inflow = substitute(setting.rhs[setting.states.index(state)], healthy)
        if not is_real(inflow):
            raise UnsupportedError(f"The equation of {state} is undefined without infection.")
        inflow = simplified(inflow)
        if feeders := [s.name for s in setting.states if inflow.has(s)]:
            raise UnsupportedError(
                f"Assumption A4 fails: {', '.join(feeders)} feeds {state} through {plain(inflow)} "
                f"but is not listed as infected. Add {', '.join(feeders)} to `infected` if it "
                "carries the infection, as with relapse."
            )
        if inflow != 0:
            raise UnsupportedError(
                f"There is no disease-free point: {state} has the constant inflow {plain(inflow)} "
                "(assumption A4 fails). Set it to 0 to get the R0 of the model without it."
            )


def disease_free(setting: Setting) -> DiseaseFree:
    """Return the disease-free point at which R0 is taken."""
    model = setting.model
    healthy = dict.fromkeys(model.infected, S.Zero)
    _check_invariance(setting, healthy)
    others = [state for state in setting.states if state not in healthy]
    sides = {s: substitute(setting.rhs[setting.states.index(s)], healthy) for s in others}
    equations: list[tuple[Symbol | None, list[Flow]]] = [
        (s, flows(f, setting.varying)) for s, f in sides.items()
    ]
    equations += [
        (None, flows(substitute(s - v, healthy), setting.varying))
        for s, v in model.disease_free.items()
    ]
    if not others:
        return DiseaseFree(healthy, True, ())
    search = Search(setting, others, equations, lambda f, r: f.expression(r, setting.is_negative))
    found = [state for state in search.run() if _is_admissible(setting, state, healthy)]
    if not found:
        hint = (
            "The values under [disease_free] are not steady."
            if model.disease_free
            else "Check the inflows and outflows of the healthy states."
        )
        raise UnsupportedError(f"There is no disease-free point without negative states. {hint}")
    jacobian = [[differentiate(side, state) for state in others] for side in sides.values()]
    spectra = [eigenvalues(jacobian, {**setting.typical, **state.point}) or [1] for state in found]
    growth = [max(complex(z).real for z in spectrum) for spectrum in spectra]
    chosen = found[growth.index(min(growth))]
    formulas = {**healthy, **_formulas(chosen)}
    warnings = []
    if len(found) > 1:
        rivals = sum(rate <= 0 for rate in growth)
        said = (
            "the one that is stable without infection"
            if rivals == 1
            else "the most stable; choose another under [disease_free]"
        )
        shown = ", ".join(f"{s} = {plain(setting.in_full(formulas[s]))}" for s in others)
        warnings.append(f"There are {len(found)} disease-free points. R0 uses {said}: {shown}.")
    return DiseaseFree(
        formulas,
        chosen.general and not any(len(p) > 2 for p in chosen.branch.polynomials.values())
        if chosen.branch
        else False,
        tuple(warnings),
    )


def _is_admissible(setting: Setting, state: SteadyState, healthy: Mapping[Symbol, Expr]) -> bool:
    """Whether no state is negative and the whole model is defined there."""
    values = {**setting.typical, **state.point, **healthy}
    signs = bool(state.free) or all(value >= 0 for value in state.point.values())
    return signs and all(
        ball(f, values, 1).is_finite()
        for f in setting.rhs
        if f.find(lambda e: e.is_Pow and e.exp.is_negative)
    )


def _formulas(state: SteadyState) -> dict[Symbol, Expr]:
    branch = state.branch
    if branch is None or any(len(parts) > 2 for parts in branch.polynomials.values()):
        return {symbol: value.evalf(17) for symbol, value in state.point.items()}
    roots = {unknown: -parts[0] / parts[1] for unknown, parts in branch.polynomials.items()}
    return (
        {s: s for s in branch.free}
        | roots
        | {s: f.xreplace(roots) for s, f in branch.formulas.items()}
    )
